"""Where uncompensated pulses sample a patch's spectrum, and the patch and the aperture that this supports."""

import warnings
from dataclasses import replace

import numpy as np

from radar_sim.model import geometry
from radar_sim.model.aperture import TRACK_POINTS, Aperture
from radar_sim.model.constants import RAD_PER_M_HZ
from radar_sim.model.kspace import PATCH_FILL, KSpaceGrid
from radar_sim.model.patch import ORIGIN_M, Patch
from radar_sim.model.phase_history import Metadata, PhaseHistory
from realtime.dsp.interpolation import REACH
from realtime.dsp.windows import Window
from realtime.errors import ImagingWarning, InputError

_WIDEST_GAP = 3.0  # a pulse stands in for at most this many usual intervals


class Sampling:
    """The place of each of n pulses in ground wavenumber and tangent. Their positions are from the patch's centre.

    A pulse's weight is the window at its tangent times the interval that it stands for, and the weights sum to 1.
    """

    def __init__(self, pulses: PhaseHistory, patch: Patch, window: Window) -> None:
        self.track_m = pulses.position_m @ patch.axes.T  # (n, 3) look frame
        self.tangents = geometry.tangent(self.track_m)  # (n,)
        direction = np.sign(self.tangents[-1] - self.tangents[0])
        self.order = np.argsort(direction * self.tangents, kind="stable")  # of the pulses, across the aperture
        interval = np.abs(np.gradient(self.tangents[self.order]))
        span = float(np.ptp(self.tangents) + interval.mean())
        self.signed_span = direction * span  # in tangent; negative for a radar that looks left

        self.pulse_weights = np.empty(len(pulses))
        self.pulse_weights[self.order] = np.minimum(interval, _WIDEST_GAP * max(np.median(interval), interval.mean()))
        self.pulse_weights *= window.at(self.tangents / span)
        self.pulse_weights /= self.pulse_weights.sum()

        per_hz = RAD_PER_M_HZ * geometry.foreshortening(self.track_m)
        self.first_rad_m = per_hz * pulses.start_frequency_hz  # (n,) each, as are the next two
        self.step_rad_m = per_hz * pulses.frequency_step_hz
        self.last_rad_m = self.first_rad_m + (pulses.samples.shape[1] - 1) * self.step_rad_m
        self.centre_rad_m = float(self.pulse_weights @ (self.first_rad_m + self.last_rad_m)) / 2
        self.usual_step_rad_m = float(np.median(self.step_rad_m))

    @property
    def unambiguous_m(self) -> float:
        """The distance on the ground after which the image repeats, along whichever axis is sampled more coarsely."""
        across_rad_m = self.centre_rad_m * abs(self.signed_span) / len(self.tangents)
        return 2 * np.pi / max(self.usual_step_rad_m, across_rad_m)


def square_patch(pulses: PhaseHistory, extent_m: float | None, window: Window) -> Patch:
    """Return the square about the origin that one aperture's pulses are imaged on.

    With no `extent_m`, its side is the one that the radar was set for, or else what the sampling supports.
    """
    patch = Patch.facing(pulses.position_m, ORIGIN_M, (0.0, 0.0))
    sampling = Sampling(pulses, patch, window)
    unambiguous_m, ground_range_m = sampling.unambiguous_m, float(-sampling.track_m[:, 0].max())
    if extent_m is not None:
        _check_extent(extent_m, unambiguous_m, ground_range_m)
    elif (extent_m := pulses.metadata.extent_m) is None or extent_m > min(unambiguous_m, ground_range_m):
        extent_m = min(PATCH_FILL * unambiguous_m, ground_range_m / 2)
    return replace(patch, sides_m=(float(extent_m), float(extent_m)))


def design_aperture(index: int, pulses: PhaseHistory, patch: Patch, window: Window, metadata: Metadata) -> Aperture:
    """Return the header that a compensating radar would have sent, with the coarsest grid that holds the patch."""
    sampling = Sampling(pulses, patch, window)
    centre_rad_m, span = sampling.centre_rad_m, sampling.signed_span
    track_m = geometry.at_tangents(sampling.track_m, span * np.linspace(-0.5, 0.5, TRACK_POINTS))
    lowest_rad_m, highest_rad_m = float(sampling.first_rad_m.min()), float(sampling.last_rad_m.max())
    band_rad_m = 2 * max(centre_rad_m - lowest_rad_m, highest_rad_m - centre_rad_m)
    grid = KSpaceGrid.covering(track_m, patch, centre_rad_m, band_rad_m, span)
    range_band_rad_m = pulses.samples.shape[1] * sampling.usual_step_rad_m
    return Aperture(
        index=index,
        patch=patch,
        grid=replace(grid, samples=grid.samples + 2 * REACH, pulses=grid.pulses + 2 * REACH),
        cell_m=(2 * np.pi / range_band_rad_m, 2 * np.pi / (centre_rad_m * abs(span))),
        track_m=track_m,
        antenna=metadata.antenna,
        strip=metadata.strip,
    )


def _check_extent(extent_m: float, unambiguous_m: float, ground_range_m: float) -> None:
    if not 0 < extent_m < np.inf:
        raise InputError(f"the extent must be a positive number of metres, not {extent_m}")
    if extent_m > ground_range_m:
        raise InputError(
            f"an extent of {extent_m:g} m is more than the antenna's ground range of {ground_range_m:.0f} m; "
            "give a smaller extent"
        )
    if extent_m > unambiguous_m:
        message = (
            f"the input's sampling is unambiguous over {unambiguous_m:.0f} m, so a {extent_m:g} m patch repeats itself"
        )
        warnings.warn(message, ImagingWarning, stacklevel=2)
