"""Removes a phase error from a finished range-Doppler image, as if from every pulse.

The image's 2-D spectrum is the phase history in polar form: each pulse is a ray. The error at the patch centre is taken
as one of range, so it grows along the ray, and the range walk that goes with it is removed too:

    spectrum[ka, k] *= exp(-j k path(-ka / k))

What other ranges see beyond that is removed as phase alone.
"""

from collections.abc import Callable

import numpy as np
import scipy.fft

from radar_sim.model.aperture import Aperture
from radar_sim.numerics.jit import kernel
from radar_sim.numerics.phasor import phasor, phasors
from realtime.dsp.fft import fast_length, fft_columns, fft_tables
from realtime.dsp.simd import SIMD_WIDTH, aligned_rows, inner, item, load, prefetch, product, store
from realtime.dsp.transposition import transpose_into
from realtime.dsp.workers import Workers, blocks
from realtime.focus.phase_error import PhaseError, shares_at
from realtime.image.range_doppler_grid import RangeDopplerGrid

_TABLE_STEPS_PER_PULSE = 2
_ROWS_PER_BLOCK = 64
_TABLES = "Tuple((i8[::1], c8[::1], i8[::1]))"
_Arrays = tuple[np.ndarray, np.ndarray, np.ndarray]


def correct_spectrum(
    image: np.ndarray, rd_grid: RangeDopplerGrid, aperture: Aperture, error: PhaseError, workers: Workers
) -> None:
    """Remove `error` from a contiguous (cross_ranges, ranges) image, in place."""
    grid, centre_rad_m = aperture.grid, aperture.grid.centre_wavenumber_rad_m
    across, down = (fft_tables(fast_length(side)) for side in image.shape)
    # The spectrum has a few more rows than the image, whose memory holds the rest.
    spill = np.zeros((len(across.rows) - len(image), rd_grid.ranges), np.complex64)
    cross_range_rad_m = 2 * np.pi * scipy.fft.fftfreq(len(across.rows), rd_grid.cross_range_step_m)
    offsets_rad_m = 2 * np.pi * scipy.fft.fftfreq(len(down.rows), rd_grid.range_step_m)
    wavenumbers_rad_m = np.maximum(centre_rad_m + offsets_rad_m, centre_rad_m / 100)
    steps = _TABLE_STEPS_PER_PULSE * min(grid.pulses, 4 * len(error.tangents))
    tangents = np.linspace(-0.5, 0.5, steps) * grid.tangent_span
    path_m = error.at(tangents)[0] / centre_rad_m
    rays = (
        (path_m + 1j * np.diff(path_m, append=path_m[-1])).astype(np.complex64),  # each entry with its step to the next
        (-1 / (wavenumbers_rad_m * (tangents[1] - tangents[0]))).astype(np.float32),
        (-wavenumbers_rad_m / (2 * np.pi)).astype(np.float32),
    )
    by_range = shares_at(aperture, rd_grid.ranges_m) - [1, 0] if error.phase_rad[1].any() else None

    def correct(lines: np.ndarray, rad_m: np.ndarray) -> None:
        _correct_lines(lines, rad_m, rays, down[:])
        if by_range is not None:
            for some in blocks(len(lines), _ROWS_PER_BLOCK):
                lines[some] *= phasors(-error.at(-rad_m[some] / centre_rad_m).T @ by_range.T)

    def share_out(job: Callable[[slice], None], count: int) -> None:
        workers.run(job, blocks(count, SIMD_WIDTH * -(-count // (SIMD_WIDTH * workers.count))))

    share_out(lambda some: _transform_across(image, spill, some.start, some.stop, 1, across[:]), rd_grid.ranges)
    share_out(lambda some: correct(image[some], cross_range_rad_m[some]), len(image))
    correct(spill, cross_range_rad_m[len(image) :])
    share_out(lambda some: _transform_across(image, spill, some.start, some.stop, -1, across[:]), rd_grid.ranges)


@inner
def _take(work: np.ndarray, first: int, lines: np.ndarray, column: int, width: int) -> None:
    """Copy `width` columns of the lines into `work`, from its row `first` on."""
    for n in range(len(lines)):
        place = n * lines.shape[1] + column
        if width == SIMD_WIDTH:
            store(work, (first + n) * SIMD_WIDTH, load(lines, place))
            prefetch(lines, place + 2 * SIMD_WIDTH)
        else:
            for i in range(width):
                work[first + n, i] = item(lines, place + i)


@inner
def _give(lines: np.ndarray, column: int, width: int, work: np.ndarray, rows: np.ndarray, scale: np.float32) -> None:
    """Copy these `rows` of `work`, times `scale`, into `width` columns of the lines."""
    for n in range(len(lines)):
        if width == SIMD_WIDTH:
            store(lines, n * lines.shape[1] + column, load(work, item(rows, n) * SIMD_WIDTH) * scale)
        else:
            for i in range(width):
                lines[n, column + i] = work[rows[n], i] * scale


@kernel(f"void(c8[:,::1], c8[:,::1], i8, i8, i8, {_TABLES})")
def _transform_across(image: np.ndarray, spill: np.ndarray, first: int, stop: int, sign: int, tables: _Arrays) -> None:
    """Transform some columns of the image and of the spill below it, in place. A `sign` of -1 is the inverse."""
    radices, twiddles, rows = tables
    work, order = aligned_rows(len(rows)), rows[sign * np.arange(len(rows))]
    scale = np.float32(1 / np.sqrt(len(rows)))
    for column in range(first, stop, SIMD_WIDTH):
        width = min(SIMD_WIDTH, stop - column)
        _take(work, 0, image, column, width)
        _take(work, len(image), spill, column, width)
        fft_columns(work, radices, twiddles)
        _give(image, column, width, work, order, scale)
        _give(spill, column, width, work, order[len(image) :], scale)


@kernel(f"void(c8[:,::1], f8[::1], Tuple((c8[::1], f4[::1], f4[::1])), {_TABLES})")
def _correct_lines(lines: np.ndarray, rad_m: np.ndarray, rays: _Arrays, tables: _Arrays) -> None:
    """Turn frequency `f` of line `n` by `cycles_per_m[f]` times a path, in place.

    The path is read from its table at `rad_m[n] * per_rad_m[f]` entries from the middle, or else at the nearer end.
    """
    (path_m, per_rad_m, cycles_per_m), (radices, twiddles, rows) = rays, tables
    length, ranges, last = len(rows), lines.shape[1], np.float32(len(path_m) - 1)
    work, spectrum, scale = aligned_rows(length), aligned_rows(length), np.float32(1 / length)
    places, factors = np.empty(length, np.float32), np.zeros((SIMD_WIDTH, length), np.complex64)
    for first in range(0, len(lines), SIMD_WIDTH):
        some = lines[first : first + SIMD_WIDTH]
        for lane in range(len(some)):  # only the look-up cannot be vectorised, so it has a loop of its own
            turns, across = factors[lane], np.float32(rad_m[first + lane])
            for f in range(length):
                places[f] = min(max(across * per_rad_m[f] + last * np.float32(0.5), np.float32(0)), last)
            for f in range(length):
                turns[f] = item(path_m, np.int32(places[f]))
            for f in range(length):
                turns[f] = phasor((turns[f].real + turns[f].imag * (places[f] - np.floor(places[f]))) * cycles_per_m[f])
        work[ranges:] = 0
        transpose_into(work[:ranges, : len(some)], some)
        fft_columns(work, radices, twiddles)
        transpose_into(spectrum, factors)
        for f in range(length):
            store(spectrum, f * SIMD_WIDTH, product(load(work, rows[f] * SIMD_WIDTH), load(spectrum, f * SIMD_WIDTH)))
        fft_columns(spectrum, radices, twiddles)
        for i in range(ranges):
            store(work, i * SIMD_WIDTH, load(spectrum, rows[-i] * SIMD_WIDTH) * scale)
        transpose_into(some, work[:ranges, : len(some)])
