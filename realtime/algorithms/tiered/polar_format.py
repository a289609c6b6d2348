"""The last step of every tile: polar format about the tile's own centre.

With the paths of `LocalPaths`, and the centre's removed, the image at `(a, r)` from the centre is

    image[a, r] = sum over n, i of history[n, i] exp(-j k[i] (a cross_range_scale[n] - r range_scale[n]))

Each pulse is first read at even steps of `K = k range_scale`. The sum over pulses is then a chirp-z transform whose
step follows `K`. A tile's own tangents are not evenly spaced, so it is done by gridding them for an FFT. The sum over
`K` is an FFT too. A kernel does each of these three steps, a few lines at a time.
"""

from math import prod
from threading import local

import numpy as np

from radar_sim.numerics.jit import kernel
from realtime.algorithms.tiered.plan import TieredPlan, centred
from realtime.algorithms.tiered.tiles import LocalPaths
from realtime.dsp.fft import fft_columns, fft_tables
from realtime.dsp.interpolation import KNOT_EVERY, ONE_SAMPLE, read_line
from realtime.dsp.interpolators import gridding_gain, gridding_kernel, interpolator_for
from realtime.dsp.phases import ramp_into, ramp_room
from realtime.dsp.simd import SIMD_WIDTH, aligned_rows, clear, inner, item, load, prefetch, store, turned
from realtime.dsp.spreading import SPARE, locate, spread_line, to_first_tap
from realtime.dsp.transposition import copy_columns, transpose_into


class PolarFormatter:
    """Forms tiles whose histories have (samples,) evenly spaced wavenumbers. Several threads may use it at once."""

    def __init__(self, plan: TieredPlan, wavenumbers_rad_m: np.ndarray) -> None:
        (across, down), error = map(fft_tables, plan.transforms), plan.processing.filter_error
        by_cross_range, by_range = (centred(side).astype(int) for side in plan.tile_shape)
        self._centre_rad_m, self._spacing_rad_m = wavenumbers_rad_m.mean(), wavenumbers_rad_m[1] - wavenumbers_rad_m[0]
        self._ends_rad_m, self._cross_range_step_m = wavenumbers_rad_m[[0, -1]], plan.rd_grid.cross_range_step_m
        self._step_rad_m = 2 * np.pi / (plan.transforms[1] * plan.rd_grid.range_step_m)
        self._reader = interpolator_for(error, plan.range_fill).for_reading
        gains = (1 / gridding_gain(by_cross_range / plan.transforms[0])).astype(np.float32)
        self._azimuth = gridding_kernel(error).for_spreading, *across[:2], across.rows[by_cross_range], gains
        self._range = *down[:2], down.rows[-by_range]
        self._scratch = local()

    def form(
        self, out: np.ndarray, history: np.ndarray, paths: LocalPaths, removed_m: np.ndarray, range_m: float
    ) -> None:
        """Fill a tile of the image from its (pulses, samples) history, which has had the path `removed_m` taken out.

        `range_m` is that of its centre, whose phase is put back.
        """
        scale, step_rad_m, spacing_rad_m = paths.range_scale, self._step_rad_m, self._spacing_rad_m
        reach_rad_m = np.abs(self._ends_rad_m * [scale.min(), scale.max()] - self._centre_rad_m).max()
        half = int((reach_rad_m + 3 * spacing_rad_m) / step_rad_m / SIMD_WIDTH * 2 + 1) * SIMD_WIDTH // 2
        even_rad_m = self._centre_rad_m + np.arange(-half, half) * step_rad_m
        lines, profiles = self._room(len(history), len(out), len(even_rad_m))

        left_m, first_places = paths.centre_m - removed_m, (even_rad_m[0] / scale - self._ends_rad_m[0]) / spacing_rad_m
        steps = step_rad_m / spacing_rad_m / scale
        ramps_rad = -self._ends_rad_m[0] * left_m, -spacing_rad_m * left_m
        turns_m = paths.cross_range_scale / scale * (self._cross_range_step_m / (2 * np.pi))
        _on_even_wavenumbers(lines, len(even_rad_m), history, *ramps_rad, first_places, steps, self._reader)
        _resolve_cross_range(profiles, lines, even_rad_m, turns_m, *self._azimuth)
        _resolve_range(out, profiles, np.complex64(np.exp(-1j * self._centre_rad_m * range_m)), *self._range)

    def _room(self, pulses: int, cross_ranges: int, samples: int) -> tuple[np.ndarray, np.ndarray]:
        """This thread's scratch space. Rows an odd number of vectors apart share no place in the cache."""
        shapes = (
            (pulses, (samples // SIMD_WIDTH | 1) * SIMD_WIDTH),
            (samples, (cross_ranges // SIMD_WIDTH + 1 | 1) * SIMD_WIDTH),
        )
        first, second = map(prod, shapes)
        if len(room := getattr(self._scratch, "room", np.empty(0))) < first + second:
            room = self._scratch.room = aligned_rows((first + second) // (SIMD_WIDTH - 1)).reshape(-1)
        return room[:first].reshape(shapes[0]), room[first : first + second].reshape(shapes[1])


@kernel("void(c8[:,::1], i8, c8[:,::1], f8[::1], f8[::1], f8[::1], f8[::1], c8[:,::1])")
def _on_even_wavenumbers(
    lines: np.ndarray,
    count: int,
    history: np.ndarray,
    start_rad: np.ndarray,
    step_rad: np.ndarray,
    first_places: np.ndarray,
    steps: np.ndarray,
    table: np.ndarray,
) -> None:
    """Give each pulse a ramp of phase, and read it into a line at `count` even places."""
    samples, padding = history.shape[1], table.shape[1] + 2 * SIMD_WIDTH
    padded = aligned_rows((samples + 2 * padding) // SIMD_WIDTH + 1).reshape(-1)
    room, knots = ramp_room(samples), np.empty(count // KNOT_EVERY + 2, np.int64)
    for n in range(len(history)):
        ramp_into(padded[padding:], history[n], steps[n], start_rad[n], step_rad[n], room)
        for sample in range(0, samples, SIMD_WIDTH):
            prefetch(history, (n + 1) * samples + sample)
        first, rise = int((padding + first_places[n]) * ONE_SAMPLE), int(steps[n] * (KNOT_EVERY * ONE_SAMPLE))
        for k in range(len(knots)):
            knots[k] = first + k * rise
        read_line(lines[n, :count], padded, knots, table)


@inner
def _grid(
    circle: np.ndarray,
    length: int,
    column: np.ndarray,
    turns: np.ndarray,
    rad_m: float,
    room: np.ndarray,
    table: np.ndarray,
) -> None:
    """Spread a column round a circle. Sample `n` lies `rad_m * turns[n]` of the way round."""
    shift, starts, rows = to_first_tap(table) / length, room[0], room[1]
    for n in range(len(turns)):
        turn = turns[n] * rad_m + shift
        locate(starts, rows, n, (turn - np.floor(turn)) * length, table)
    clear(circle)
    spread_line(circle, column, SIMD_WIDTH, starts, rows, table)
    for i in range(SIMD_WIDTH + 1):
        circle[i] += circle[length + i]


@kernel("void(c8[:,::1], c8[:,::1], f8[::1], f8[::1], f4[:,::1], i8[::1], c8[::1], i8[::1], f4[::1])")
def _resolve_cross_range(
    profiles: np.ndarray,
    lines: np.ndarray,
    even_rad_m: np.ndarray,
    turns_m: np.ndarray,
    table: np.ndarray,
    radices: np.ndarray,
    twiddles: np.ndarray,
    rows: np.ndarray,
    gains: np.ndarray,
) -> None:
    """Turn (pulses, wavenumbers) lines into (wavenumbers, cross_ranges) profiles."""
    length, order = len(twiddles), 1 if turns_m[-1] > turns_m[0] else -1
    # Spreading is quickest when its places rise, so if they fall the circle is mirrored and read backwards.
    turns, room = turns_m * order, np.empty((2, len(lines)), np.int32)
    columns, work, kept = aligned_rows(len(lines)), aligned_rows(length), aligned_rows(len(rows))
    circles = aligned_rows(((length + SPARE) // SIMD_WIDTH + 1 | 1) * SIMD_WIDTH).reshape(SIMD_WIDTH, -1)
    by_pulse = columns.reshape(-1)
    for first in range(0, len(even_rad_m), SIMD_WIDTH):
        copy_columns(columns, lines, first)
        for lane in range(SIMD_WIDTH):
            _grid(circles[lane], length, by_pulse[lane:], turns, even_rad_m[first + lane], room, table)
        transpose_into(work, circles[:, :length])
        fft_columns(work, radices, twiddles)
        for a in range(len(rows)):
            row = item(rows, a if order > 0 else len(rows) - 1 - a)
            store(kept, a * SIMD_WIDTH, load(work, row * SIMD_WIDTH) * item(gains, a))
        transpose_into(profiles[first : first + SIMD_WIDTH, : len(rows)], kept)


@kernel("void(c8[:,:], c8[:,::1], c8, i8[::1], c8[::1], i8[::1])")
def _resolve_range(
    out: np.ndarray, profiles: np.ndarray, gain: complex, radices: np.ndarray, twiddles: np.ndarray, rows: np.ndarray
) -> None:
    """Turn (wavenumbers, cross_ranges) profiles, whose middle row is the centre wavenumber, into a tile."""
    (count, width), length = profiles.shape, len(twiddles)
    work, kept = aligned_rows(length), aligned_rows(len(rows))
    for first in range(0, len(out), SIMD_WIDTH):
        clear(work)
        row = -(count // 2) % length
        for i in range(count):
            store(work, row * SIMD_WIDTH, load(work, row * SIMD_WIDTH) + load(profiles, i * width + first))
            prefetch(profiles, i * width + first + SIMD_WIDTH)
            row = row + 1 if row + 1 < length else 0
        fft_columns(work, radices, twiddles)
        for r in range(len(rows)):
            store(kept, r * SIMD_WIDTH, turned(load(work, item(rows, r) * SIMD_WIDTH), gain))
        transpose_into(out[first : first + SIMD_WIDTH], kept[:, : len(out) - first])
