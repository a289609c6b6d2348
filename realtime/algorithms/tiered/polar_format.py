"""The last step of every tile: polar format about the tile's own centre.

With the paths of `LocalPaths`, and the centre's removed, the image at `(a, r)` from the centre is

    image[a, r] = sum over n, i of history[n, i] exp(-j k[i] (a cross_range_scale[n] - r range_scale[n]))

Each pulse is first read at even steps of `K = k range_scale`. The sum over pulses is then a chirp-z transform whose
step follows `K`. The sum over `K` is an FFT. A kernel does each of these three steps, a few lines at a time.
"""

from threading import local

import numpy as np

from radar_sim.numerics.jit import kernel
from realtime.algorithms.tiered.plan import TieredPlan, centred
from realtime.algorithms.tiered.tiles import LocalPaths
from realtime.dsp.chirp_z import ChirpZ
from realtime.dsp.interpolation import KNOT_EVERY, ONE_SAMPLE, read_line
from realtime.dsp.interpolators import interpolator_for
from realtime.dsp.phases import ramp_into, ramp_room
from realtime.dsp.row_transforms import RowTransform
from realtime.dsp.simd import SIMD_WIDTH, aligned_rows, prefetch


class PolarFormatter:
    """Forms tiles whose histories have (samples,) evenly spaced wavenumbers. Several threads may use it at once."""

    def __init__(self, plan: TieredPlan, wavenumbers_rad_m: np.ndarray) -> None:
        (by_cross_range, by_range), error = (
            (centred(n).astype(int) for n in plan.tile_shape),
            plan.processing.filter_error,
        )
        self._centre_rad_m, self._spacing_rad_m = wavenumbers_rad_m.mean(), wavenumbers_rad_m[1] - wavenumbers_rad_m[0]
        self._ends_rad_m, self._cross_range_step_m = wavenumbers_rad_m[[0, -1]], plan.rd_grid.cross_range_step_m
        self._step_rad_m = 2 * np.pi / (plan.range_transform * plan.rd_grid.range_step_m)
        self._reader = interpolator_for(error, plan.range_fill).for_reading
        self._azimuth, self._range = ChirpZ(by_cross_range, error), RowTransform(plan.range_transform, by_range)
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
        self._azimuth.into(profiles, lines, steps.astype(np.float32), even_rad_m, turns_m)
        self._range.into(out, profiles, len(even_rad_m), np.exp(-1j * self._centre_rad_m * range_m), np.empty((2, 0)))

    def _room(self, pulses: int, cross_ranges: int, samples: int) -> tuple[np.ndarray, np.ndarray]:
        """This thread's scratch space. Rows an odd number of vectors apart share no place in the cache."""
        width = (samples // SIMD_WIDTH | 1) * SIMD_WIDTH
        if len(room := getattr(self._scratch, "room", np.empty(0))) < (size := (pulses + cross_ranges) * width):
            room = self._scratch.room = aligned_rows(size // (SIMD_WIDTH - 1)).reshape(-1)
        rows = room[:size].reshape(-1, width)
        return rows[:pulses], rows[pulses:]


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
        ramp_into(padded[padding:], history[n], start_rad[n], step_rad[n], room)
        for sample in range(0, samples, SIMD_WIDTH):
            prefetch(history, (n + 1) * samples + sample)
        first, rise = int((padding + first_places[n]) * ONE_SAMPLE), int(steps[n] * (KNOT_EVERY * ONE_SAMPLE))
        for k in range(len(knots)):
            knots[k] = first + k * rise
        read_line(lines[n, :count], padded, knots, table)
