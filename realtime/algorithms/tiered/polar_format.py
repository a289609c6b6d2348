"""The last step of every tile: polar format about the tile's own centre."""

import numpy as np
import scipy.fft

from realtime.algorithms.tiered.plan import TieredPlan
from realtime.algorithms.tiered.tiles import LocalPaths
from realtime.dsp import gridding
from realtime.dsp.interpolation import KNOT_EVERY, REACH, interpolate_between
from realtime.dsp.phases import apply_gains, apply_ramps
from realtime.dsp.transposition import transposed
from realtime.dsp.workers import blocks

_LINES_PER_BLOCK = 128  # each block goes through several steps while it is in the cache
_PADDING = 2 * REACH


def polar_format(
    image: np.ndarray,
    first_column: int,
    history: np.ndarray,
    wavenumbers_rad_m: np.ndarray,
    unremoved_m: np.ndarray,
    paths: LocalPaths,
    gains: tuple[np.ndarray, np.ndarray],
    plan: TieredPlan,
) -> None:
    """Form a tile from its (pulses, samples) history, times a gain along each axis, in its rows of the `image`.

    `unremoved_m` is what the history still holds of its centre's path.
    """
    (across, down), (cross_ranges, ranges) = plan.transforms, plan.tile_shape
    step_rad_m = 2 * np.pi / (down * plan.rd_grid.range_step_m)
    lines, even_rad_m = _on_own_wavenumbers(history, wavenumbers_rad_m, unremoved_m, paths.range_scale, step_rad_m)

    # The azimuth transform is a chirp-z whose step follows the wavenumber. A tile's own tangents are not evenly
    # spaced, so it is done by gridding them for an FFT.
    turns_m = paths.cross_range_scale / paths.range_scale * plan.rd_grid.cross_range_step_m / (2 * np.pi)
    profiles = np.zeros((cross_ranges, max(down, len(lines))), np.complex64)
    for some in blocks(len(lines), _LINES_PER_BLOCK):
        spectra = scipy.fft.fft(gridding.gridded(lines[some], even_rad_m[some], turns_m, across), overwrite_x=True)
        for ordered, wrapped in _halves(cross_ranges):
            transposed(spectra[:, wrapped], profiles[ordered, some])

    profiles[:, : profiles.shape[1] - down] += profiles[:, down:]
    offsets = np.arange(ranges) - ranges // 2
    to_baseband = np.exp(-2j * np.pi * (len(lines) // 2) * offsets / down)
    spacing_rad_m = wavenumbers_rad_m[1] - wavenumbers_rad_m[0]
    by_range = (gains[1] * to_baseband * step_rad_m / spacing_rad_m).astype(np.complex64)
    by_cross_range = (gains[0] / gridding.response((np.arange(cross_ranges) - cross_ranges // 2) / across)).astype(
        np.float32
    )
    for some in blocks(cross_ranges, _LINES_PER_BLOCK):
        spectra = np.ascontiguousarray(scipy.fft.ifft(profiles[some, :down], norm="forward", overwrite_x=True))
        for ordered, wrapped in _halves(ranges):
            target, source = first_column + ordered.start, wrapped.start % down
            apply_gains(image[some], target, spectra, source, by_cross_range[some], by_range[ordered])


def _on_own_wavenumbers(
    history: np.ndarray, wavenumbers_rad_m: np.ndarray, unremoved_m: np.ndarray, scale: np.ndarray, step_rad_m: float
) -> tuple[np.ndarray, np.ndarray]:
    """(samples, pulses) lines at even steps of the wavenumber that the tile's centre sees, and those wavenumbers."""
    centre_rad_m, spacing_rad_m = wavenumbers_rad_m.mean(), wavenumbers_rad_m[1] - wavenumbers_rad_m[0]
    middle = int(np.abs(np.outer(wavenumbers_rad_m[[0, -1]], scale) - centre_rad_m).max() / step_rad_m) + REACH // 2
    even_rad_m = centre_rad_m + np.arange(-middle, middle + 1) * step_rad_m
    knots_rad_m = even_rad_m[0] + np.arange(0, len(even_rad_m) + KNOT_EVERY, KNOT_EVERY) * step_rad_m
    knots = (np.outer(1 / scale, knots_rad_m) - wavenumbers_rad_m[0]) / spacing_rad_m + _PADDING
    first_rad, step_rad = (_PADDING * spacing_rad_m - wavenumbers_rad_m[0]) * unremoved_m, -spacing_rad_m * unremoved_m

    lines = np.empty((len(even_rad_m), len(history)), np.complex64)
    padded = np.zeros((_LINES_PER_BLOCK, history.shape[1] + 2 * _PADDING), np.complex64)
    even = np.empty((_LINES_PER_BLOCK, len(even_rad_m)), np.complex64)
    for some in blocks(len(history), _LINES_PER_BLOCK):
        count = some.stop - some.start
        padded[:count, _PADDING:-_PADDING] = history[some]
        apply_ramps(padded[:count], padded.shape[1], first_rad[some], step_rad[some])
        interpolate_between(even[:count], padded[:count], knots[some])
        transposed(even[:count], lines[:, some])
    return lines, even_rad_m


def _halves(count: int) -> list[tuple[slice, slice]]:
    """Where the negative and the other offsets from the centre lie: in order, and in an FFT's output."""
    half = count // 2
    return [(slice(0, half), slice(-half, None)), (slice(half, None), slice(0, half + 1))]
