"""Backprojects a short run of pulses into two images at once, each with its own weights on the pulses.

A short run's image changes slowly along a line of equal range `R` from its middle, once that range's phase is taken
out. So it is summed directly on only a few *lines* of pixels, at equal steps of `R`:

    subimage(line, R) = exp(-j k0 R) * sum over the run's pulses

Every other line is a mixture of six of those, and each of its pixels is then read from it at its own range. The two
images share all that geometry. This needs level ground and lines that run roughly away from the radar, and is over
twice as fast as `factorised.add_run`, which takes any other case.
"""

from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from radar_sim.model.beam import Beam
from radar_sim.numerics.jit import inlined, kernel
from radar_sim.numerics.phasor import phasor
from realtime.dsp.simd import SIMD_WIDTH, load, pair_sums, store, times_j
from realtime.dsp.windows import Window
from realtime.dsp.workers import Workers, blocks
from realtime.formers.backprojection.direct import BEAT, CARRIER, DOPPLER, REFERENCE, BeamWindow, Profiles
from realtime.formers.backprojection.factorised import Tile, add_run
from realtime.formers.backprojection.subimages import least_squares_taps

_RANGE_TAPS, _LINE_TAPS = SIMD_WIDTH, 6
_RANGE_OVERSAMPLING, _LINE_OVERSAMPLING = 1.56, 1.9  # each interpolation then errs by about -50 dB
_RANGE_WEIGHTS = np.ascontiguousarray(least_squares_taps(_RANGE_TAPS, _RANGE_OVERSAMPLING) * (1 + 1j), np.complex64)
_LINE_WEIGHTS = np.ascontiguousarray(least_squares_taps(_LINE_TAPS, _LINE_OVERSAMPLING), np.float32)
_STEPS = len(_RANGE_WEIGHTS) - 1
_MOST_SLANT = 2.0  # the tangent of the angle between a line and the direction to the radar
_WIDEST_LINE_STEP = 0.02  # of the ground range
_F = np.float32
_NO_BEAM = BeamWindow.of(Beam(), Window((1.0,)))


@dataclass(frozen=True)
class Lines:
    """Pixels in the look frame, as lines that run along one of its level axes."""

    axis: int  # 0 if each line is one of the frame's columns, and 1 if each is a row
    across_m: np.ndarray  # (lines,)
    along_m: np.ndarray  # (pixels,)
    heights_m: np.ndarray  # (lines, pixels) float32, or empty on the plane z = 0

    def suits(self, antenna_m: np.ndarray) -> bool:
        """Return whether the lines run roughly away from a (3,) position."""
        return bool(abs(antenna_m[1 - self.axis]) < 1.2 * abs(antenna_m[self.axis]))


def add_to_pair(
    images: tuple[np.ndarray, np.ndarray], weights: np.ndarray, run: Profiles, lines: Lines, workers: Workers
) -> None:
    """Add a run's pulses to two (lines, pixels) images, with (2, n) weights."""
    if lines.axis == 0:  # from here on, x is across the lines and y is along them
        run = replace(run, settings=np.ascontiguousarray(run.settings[:, [1, 0, 2, 4, 3, 5, 6, 7, 8, 10, 9, 11]]))
    weights, cycles_m = np.ascontiguousarray(weights, np.float32), float(run.settings[:, CARRIER].mean())
    middle_m, count = run.settings[:, :3].mean(axis=0), len(lines.across_m)
    if lines.heights_m.size or not (steps_m := _steps_m(run, middle_m, cycles_m, lines)):
        tiles = [Tile(image, lines.across_m, lines.along_m, lines.heights_m) for image in images]
        runs = [replace(run, profiles=run.profiles * each[:, None]) for each in weights]
        workers.run(lambda pair: add_run(*pair, _NO_BEAM, False), list(zip(tiles, runs, strict=True)))
        return
    line_step_m, range_step_m = steps_m
    across_m, ends_m = lines.across_m - middle_m[0], np.abs(lines.along_m[[0, -1]] - middle_m[1])
    summed_m = across_m[0] + line_step_m * (np.arange(int(np.ptp(across_m) / line_step_m) + _LINE_TAPS + 1) - 2)
    # A summed line is needed only at the ranges of the pixels that read it.
    reach_m = _LINE_TAPS // 2 * line_step_m
    low_m, high_m = (np.clip(summed_m + by_m, across_m[0], across_m[-1]) for by_m in (-reach_m, reach_m))
    near_m = np.sqrt(np.clip(0, low_m, high_m) ** 2 + ends_m.min() ** 2 + middle_m[2] ** 2)
    far_m = np.sqrt(np.maximum(low_m**2, high_m**2) + ends_m.max() ** 2 + middle_m[2] ** 2)
    first_m = near_m.min() - (_RANGE_TAPS // 2 + 1) * range_step_m
    needed = ((np.column_stack([near_m, far_m]) - first_m) / range_step_m).astype(np.int64)
    needed += [-_RANGE_TAPS // 2, _RANGE_TAPS // 2 + 2]
    subimage = np.zeros((len(summed_m), 2, needed.max()), np.complex64)
    grid = np.array([*middle_m, np.sign(lines.along_m[0] - middle_m[1]), first_m, range_step_m, cycles_m])
    workers.run(
        lambda some: _sum_lines(
            subimage[some], summed_m[some], needed[some], grid, weights, run.profiles, run.settings
        ),
        blocks(len(summed_m), ceil(len(summed_m) / workers.count)),
    )
    places = (across_m - summed_m[2]) / line_step_m
    workers.run(
        lambda some: _read_lines(
            images[0][some], images[1][some], subimage, across_m[some], places[some], lines.along_m, grid
        ),
        blocks(count, ceil(count / workers.count)),
    )


def _steps_m(run: Profiles, middle_m: np.ndarray, cycles_m: float, lines: Lines) -> tuple[float, float] | None:
    """Return the subimage's steps from line to line and in range, or None if the radar is too near or too far aside."""
    x_m, y_m = (np.linspace(axis_m[0], axis_m[-1], 3) for axis_m in (lines.across_m, lines.along_m))
    points_m = np.stack(np.meshgrid(x_m, y_m, [0.0]), axis=-1).reshape(-1, 1, 3)
    from_middle_m, sight_m = points_m - middle_m, points_m - run.settings[:, :3]
    across_m, along_m = from_middle_m[..., 0], from_middle_m[..., 1]
    if along_m.min() * along_m.max() <= 0 or (np.abs(across_m) > _MOST_SLANT * np.abs(along_m)).any():
        return None
    to_x, to_y, _ = np.moveaxis(sight_m / np.linalg.norm(sight_m, axis=-1, keepdims=True), -1, 0)
    # These are how fast each pulse's range changes from line to line at one R, and with R along one line.
    by_line, by_range = to_x - to_y * across_m / along_m, to_y * np.linalg.norm(from_middle_m, axis=-1) / along_m
    middle, half = run.settings[:, CARRIER], run.settings[:, BEAT] * run.samples / 2
    line_band = ((middle + half) * np.abs(by_line)).max() + 1e-30
    range_band = (np.abs(middle * by_range - cycles_m) + half * np.abs(by_range)).max()
    nearest_m = np.abs(along_m).min()
    line_step_m = min(1 / (2 * _LINE_OVERSAMPLING * line_band), _WIDEST_LINE_STEP * nearest_m, np.ptp(x_m))
    range_step_m = 1 / (2 * _RANGE_OVERSAMPLING * range_band)
    # The taps must not reach ranges so short that they have no place on the ground.
    is_clear = _RANGE_TAPS * range_step_m * np.linalg.norm(from_middle_m, axis=-1).max() < 0.1 * nearest_m**2
    return (float(line_step_m), float(range_step_m)) if is_clear else None


@kernel("void(c8[:,:,::1], f8[::1], i8[:,::1], f8[::1], f4[:,::1], c8[:,::1], f8[:,::1])")
def _sum_lines(
    subimage: np.ndarray,
    across_m: np.ndarray,
    needed: np.ndarray,
    grid: np.ndarray,
    weights: np.ndarray,
    profiles: np.ndarray,
    settings: np.ndarray,
) -> None:
    """Fill in the `needed` ranges of some lines of a (lines, 2, ranges) subimage.

    Single precision is enough for how much further a point is from a pulse than from the run's middle. With `q` the
    point and `d` the pulse, both from that middle, it is `N / (R + sqrt(R^2 + N))`, where `N = d . (d - 2 q)`.
    """
    from_x_m, from_y_m, height_m, side, first_m, step_m, cycles_m = grid
    cells, most = profiles.shape[1] - 1, subimage.shape[2]
    cell, work, pairs = np.empty(most, np.uint32), np.empty((9, most), _F), np.empty((2, most), np.complex64)
    range_m, y_m, share, real, imag = work[0], work[1], work[2], work[3], work[4]
    sum_real, sum_imag, other_real, other_imag, below, above = work[5], work[6], work[7], work[8], pairs[0], pairs[1]
    for line in range(len(subimage)):
        first, count, x_m = needed[line, 0], needed[line, 1] - needed[line, 0], across_m[line]
        near_m = first_m + step_m * first
        for c in range(count):
            range_m[c] = near_m + step_m * c
            y_m[c] = side * np.sqrt((near_m + step_m * c) ** 2 - (x_m**2 + height_m**2))
        work[5:] = 0
        for n in range(len(profiles)):
            own, profile = settings[n], profiles[n]
            d_x_m, d_y_m, d_z_m, beyond_m = (
                own[0] - from_x_m,
                own[1] - from_y_m,
                own[2] - height_m,
                near_m - own[REFERENCE],
            )
            fixed_m2, by_y_m = _F(d_x_m * (d_x_m - 2 * x_m) + d_y_m**2 + d_z_m * (d_z_m + 2 * height_m)), _F(-2 * d_y_m)
            shift_m2 = _F((x_m - d_x_m) * own[DOPPLER] - d_y_m * own[DOPPLER + 1] - own[2] * own[DOPPLER + 2])
            shift_y_m, carrier_m, beat_m = _F(own[DOPPLER + 1]), _F(own[CARRIER]), _F(own[BEAT])
            first_cycles, cycles_step = (
                _F((beyond_m * own[CARRIER] - near_m * cycles_m) % 1),
                _F(step_m * (own[CARRIER] - cycles_m)),
            )
            first_turns, turns_step = _F(beyond_m * own[BEAT] % 1), _F(step_m * own[BEAT])
            for c in range(count):
                excess_m2, steps = fixed_m2 + by_y_m * y_m[c], _F(np.int32(c))
                own_m = np.sqrt(range_m[c] * range_m[c] + excess_m2)
                further_m = excess_m2 / (range_m[c] + own_m)
                turns = (
                    first_turns + steps * turns_step + (further_m - (shift_m2 + shift_y_m * y_m[c]) / own_m) * beat_m
                )
                place = (turns - np.floor(turns)) * _F(cells)
                whole = min(np.int32(place), np.int32(cells - 1))
                cell[c], share[c], real[c] = (
                    whole,
                    place - _F(whole),
                    first_cycles + steps * cycles_step + further_m * carrier_m,
                )
            for c in range(count):
                carrier = phasor(real[c])
                real[c], imag[c] = carrier.real, carrier.imag
            # The arithmetic vectorises only while it is kept apart from the scattered reads.
            whole_pairs, lower, upper = profile.view(np.int64), below.view(np.int64), above.view(np.int64)
            for c in range(count):
                lower[c], upper[c] = whole_pairs[cell[c]], whole_pairs[cell[c] + np.uint32(1)]
            weight, other_weight = weights[0, n], weights[1, n]
            for c in range(count):
                echo_real = below[c].real + share[c] * (above[c].real - below[c].real)
                echo_imag = below[c].imag + share[c] * (above[c].imag - below[c].imag)
                real[c], imag[c] = echo_real * real[c] - echo_imag * imag[c], echo_real * imag[c] + echo_imag * real[c]
            for c in range(count):
                sum_real[c] += weight * real[c]
                other_real[c] += other_weight * real[c]
            for c in range(count):
                sum_imag[c] += weight * imag[c]
                other_imag[c] += other_weight * imag[c]
        for c in range(count):
            subimage[line, 0, first + c] = complex(sum_real[c], sum_imag[c])
            subimage[line, 1, first + c] = complex(other_real[c], other_imag[c])


@inlined
def _two_pixels(line: np.ndarray, places: np.ndarray, c: int):  # type: ignore[no-untyped-def]
    """Return a vector whose halves add up to a line's values at two successive places, in steps of the table."""
    place, following = places[c], places[c + 1]
    return pair_sums(
        load(line, np.int64(place // _STEPS)) * load(_RANGE_WEIGHTS, np.int64(place % _STEPS) * SIMD_WIDTH),
        load(line, np.int64(following // _STEPS)) * load(_RANGE_WEIGHTS, np.int64(following % _STEPS) * SIMD_WIDTH),
    )


@kernel("void(c8[:,::1], c8[:,::1], c8[:,:,::1], f8[::1], f8[::1], f8[::1], f8[::1])")
def _read_lines(
    image: np.ndarray,
    other_image: np.ndarray,
    subimage: np.ndarray,
    across_m: np.ndarray,
    line_places: np.ndarray,
    along_m: np.ndarray,
    grid: np.ndarray,
) -> None:
    """Add a subimage, with its carrier put back, to some lines of two images."""
    _, from_y_m, height_m, _, first_m, step_m, cycles_m = grid
    count, per_m, first_m = len(along_m), _STEPS / step_m, first_m + (_RANGE_TAPS // 2 - 1) * step_m
    places, last = np.zeros(count + SIMD_WIDTH, np.uint32), np.empty(SIMD_WIDTH, np.complex64)
    mixed = np.zeros(subimage.shape[2], np.complex64)
    # Each of the carrier's parts is held twice over, to multiply both parts of a value.
    cosines, sines = np.zeros(count + SIMD_WIDTH, np.complex64), np.zeros(count + SIMD_WIDTH, np.complex64)
    cycles = np.empty(count, np.float32)
    for line in range(len(image)):
        aside_m2 = across_m[line] ** 2 + height_m**2
        for c in range(count):
            range_m = np.sqrt((along_m[c] - from_y_m) ** 2 + aside_m2)
            places[c] = np.int32((range_m - first_m) * per_m + 0.5)
            cycles[c] = range_m * cycles_m - np.rint(range_m * cycles_m)
        for c in range(count):  # single precision vectorises twice as wide in a loop of its own
            carrier = phasor(cycles[c])
            cosines[c], sines[c] = complex(carrier.real, carrier.real), complex(carrier.imag, carrier.imag)
        first = np.int64(min(places[0], places[count - 1]) // _STEPS)
        stop = np.int64(max(places[0], places[count - 1]) // _STEPS) + _RANGE_TAPS
        top, row = divmod(int(line_places[line] * _STEPS + 0.5), _STEPS)
        w0, w1, w2, w3, w4, w5 = _LINE_WEIGHTS[row]
        for which in range(2):
            parts = mixed[first:stop].view(np.float32)
            s0, s1, s2 = (
                subimage[top, which, first:stop].view(np.float32),
                subimage[top + 1, which, first:stop].view(np.float32),
                subimage[top + 2, which, first:stop].view(np.float32),
            )
            s3, s4, s5 = (
                subimage[top + 3, which, first:stop].view(np.float32),
                subimage[top + 4, which, first:stop].view(np.float32),
                subimage[top + 5, which, first:stop].view(np.float32),
            )
            for i in range(len(parts)):
                parts[i] = w0 * s0[i] + w1 * s1[i] + w2 * s2[i] + w3 * s3[i] + w4 * s4[i] + w5 * s5[i]
            pixels = other_image[line] if which else image[line]
            for c in range(0, count, SIMD_WIDTH):
                early = pair_sums(_two_pixels(mixed, places, c), _two_pixels(mixed, places, c + 2))
                late = pair_sums(_two_pixels(mixed, places, c + 4), _two_pixels(mixed, places, c + 6))
                values = pair_sums(early, late)
                values = values * load(cosines, c) + times_j(values) * load(sines, c)
                if c + SIMD_WIDTH <= count:
                    store(pixels, c, load(pixels, c) + values)
                else:
                    store(last, 0, values)
                    pixels[c:] += last[: count - c]
