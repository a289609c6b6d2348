"""Removes a phase error from a finished range-Doppler image, as if from every pulse."""

import numpy as np
import scipy.fft

from radar_sim.model.aperture import Aperture
from radar_sim.numerics.phasor import phasors
from realtime.autofocus.phase_error import PhaseError, shares_at
from realtime.dsp.phases import apply_table
from realtime.dsp.workers import Workers, blocks
from realtime.image.range_doppler_grid import RangeDopplerGrid

_ROWS_PER_BLOCK = 32
_TABLE_STEPS_PER_PULSE = 2


def correct_spectrum(
    image: np.ndarray, rd_grid: RangeDopplerGrid, aperture: Aperture, error: PhaseError, workers: Workers
) -> np.ndarray:
    """Return the (cross_ranges, ranges) image without `error`.

    The image's 2-D spectrum is the phase history in polar form: each pulse is a ray. The error at the patch centre is
    taken as one of range, so it grows along the ray, and the range walk that goes with it is removed too. What other
    ranges see beyond that is removed as phase alone.
    """
    grid, centre_rad_m = aperture.grid, aperture.grid.centre_wavenumber_rad_m
    shape = [scipy.fft.next_fast_len(side, real=True) for side in image.shape]
    spectrum = scipy.fft.fft(image, shape[0], axis=0, workers=workers.count)
    cross_range_rad_m = 2 * np.pi * scipy.fft.fftfreq(shape[0], rd_grid.cross_range_step_m)
    offsets_rad_m = 2 * np.pi * scipy.fft.fftfreq(shape[1], rd_grid.range_step_m)
    wavenumbers_rad_m = np.maximum(centre_rad_m + offsets_rad_m, centre_rad_m / 100)
    tangents = (
        np.linspace(-0.5, 0.5, _TABLE_STEPS_PER_PULSE * min(grid.pulses, 4 * len(error.tangents))) * grid.tangent_span
    )
    path_m = error.at(tangents)[0] / centre_rad_m
    per_place = -1 / (wavenumbers_rad_m * (tangents[1] - tangents[0]))
    by_range = shares_at(aperture, rd_grid.ranges_m) - [1, 0] if error.phase_rad[1].any() else None

    def correct(rows: slice) -> None:
        lines = scipy.fft.fft(spectrum[rows], shape[1])
        apply_table(lines, -wavenumbers_rad_m, path_m, cross_range_rad_m[rows], per_place)
        spectrum[rows] = scipy.fft.ifft(lines, overwrite_x=True)[:, : rd_grid.ranges]
        if by_range is not None:
            spectrum[rows] *= phasors(-error.at(-cross_range_rad_m[rows] / centre_rad_m).T @ by_range.T)

    workers.run(correct, blocks(shape[0], _ROWS_PER_BLOCK))
    return scipy.fft.ifft(spectrum, axis=0, overwrite_x=True, workers=workers.count)[: rd_grid.cross_ranges]
