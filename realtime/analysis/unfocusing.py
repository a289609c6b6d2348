"""Shows what autofocus did, by putting back the error that it took out."""

from dataclasses import replace

import numpy as np
import scipy.fft

from radar_sim.model.constants import RAD_PER_M_HZ
from realtime.image.frame import Frame


def before_autofocus(frame: Frame) -> Frame:
    """Return the frame with its estimated phase error put back.

    That is exact at the centre, and close to it wherever the patch is small beside its range.
    """
    steps_m = frame.pixel_m
    centre_m = frame.centre_m
    ground_m, height_m = np.hypot(*(frame.antenna_m - centre_m)[:2]), frame.antenna_m[2]
    centre_rad_m = RAD_PER_M_HZ * frame.center_frequency_hz * ground_m / np.hypot(ground_m, height_m)
    tangents = np.linspace(-np.pi, np.pi, len(frame.autofocus_rad)) / (centre_rad_m * frame.cell_m[1])
    in_order = slice(None, None, 1 if (frame.track_m[-1] - frame.track_m[0]) @ frame.col_step_m > 0 else -1)
    range_rad_m, azimuth_rad_m = (
        2 * np.pi * scipy.fft.fftfreq(*axis) for axis in zip(frame.image.shape, steps_m, strict=True)
    )
    wavenumber_rad_m = np.maximum(centre_rad_m + range_rad_m[:, None], centre_rad_m / 100)

    spectrum = scipy.fft.fft2(frame.image)
    path_m = np.interp(-azimuth_rad_m / wavenumber_rad_m, tangents, frame.autofocus_rad[in_order]) / centre_rad_m
    lines = scipy.fft.ifft(spectrum * np.exp(1j * (wavenumber_rad_m * path_m).astype(np.float32)), axis=0)
    if frame.autofocus_by_range_rad.any():
        rows_m = (np.arange(len(lines)) - len(lines) // 2) * steps_m[0]
        tilt_rad = np.arctan2(ground_m + rows_m, height_m) - np.arctan2(ground_m, height_m)
        components_rad = (frame.autofocus_rad, frame.autofocus_by_range_rad)
        errors_rad = [np.interp(-azimuth_rad_m / centre_rad_m, tangents, rad[in_order]) for rad in components_rad]
        lines *= np.exp(1j * np.c_[np.cos(tilt_rad) - 1, np.sin(tilt_rad)] @ errors_rad)
    return replace(
        frame, image=scipy.fft.ifft(lines, axis=1), autofocus_rad=np.empty(0), autofocus_by_range_rad=np.empty(0)
    )
