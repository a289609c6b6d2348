"""Removes a phase error from a finished range-Doppler image, as if from every pulse."""

import numpy as np
import scipy.fft

from realtime.autofocus.phase_error import PhaseError
from realtime.imaging.phases import phasors
from realtime.imaging.plan import Plan
from realtime.imaging.workers import Workers, blocks

_ROWS_PER_BLOCK = 32


def correct_spectrum(image: np.ndarray, plan: Plan, error: PhaseError, workers: Workers) -> np.ndarray:
    """The (dopplers, range_bins) image without `error`.

    The image's 2-D spectrum is the phase history in polar form: each pulse is a ray. The error is taken as one of
    range, so it grows along the ray, and the range walk that goes with it is removed too.
    """
    grid = plan.aperture.grid
    shape = [scipy.fft.next_fast_len(side, real=True) for side in image.shape]
    spectrum = scipy.fft.fft2(image, shape, workers=workers.count)
    doppler_rad_m = 2 * np.pi * scipy.fft.fftfreq(shape[0], plan.doppler_step_m)
    wavenumber_rad_m = grid.centre_wavenumber_rad_m + 2 * np.pi * scipy.fft.fftfreq(shape[1], plan.range_step_m)
    tangents = np.sort(grid.tangents(np.arange(grid.pulses)))
    path_m = error.at(tangents) / grid.centre_wavenumber_rad_m

    def correct(rows: slice) -> None:
        rays = -doppler_rad_m[rows, None] / wavenumber_rad_m
        spectrum[rows] *= phasors(-wavenumber_rad_m * np.interp(rays, tangents, path_m))

    workers.run(correct, blocks(shape[0], _ROWS_PER_BLOCK))
    return scipy.fft.ifft2(spectrum, overwrite_x=True, workers=workers.count)[: image.shape[0], : image.shape[1]]
