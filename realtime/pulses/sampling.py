"""Where uncompensated pulses sample a patch's spectrum, and the patch and the aperture that this supports."""

from dataclasses import replace

import numpy as np

from radar_sim.model import geometry
from radar_sim.model.aperture import TRACK_POINTS, Aperture, PatchSection
from radar_sim.model.constants import RAD_PER_M_HZ
from radar_sim.model.kspace import PATCH_FILL, KSpaceGrid
from radar_sim.model.patch import ORIGIN_M, Patch, Vector
from radar_sim.model.phase_history import PhaseHistory
from realtime.dsp.interpolators import MOST_TAPS
from realtime.dsp.windows import Window
from realtime.errors import InputError
from realtime.findings import Finding
from realtime.pulses.track import Shares, usual_step

WIDEST_APERTURE_DEG = 90.0


class Sampling:
    """The place of each of n pulses in ground wavenumber and tangent. Their positions are from the patch's centre.

    A pulse's weight is the window at its tangent times the interval that it stands for, and the weights sum to 1.
    """

    def __init__(self, pulses: PhaseHistory, patch: Patch, window: Window) -> None:
        self.track_m = pulses.position_m @ patch.axes.T  # (n, 3) look frame
        self.tangents = geometry.tangent(self.track_m)  # (n,)
        direction = np.sign(self.tangents[-1] - self.tangents[0])
        self.order = np.argsort(direction * self.tangents, kind="stable")  # of the pulses, across the aperture
        shares = Shares.of(direction * self.tangents[self.order])
        span, self._places = shares.span, shares.places
        self.signed_span = direction * span  # in tangent; negative for a radar that looks left

        self.pulse_weights = np.empty(len(pulses))
        self.pulse_weights[self.order] = shares.intervals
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
        return float(self.unambiguous_sides_m.min())

    @property
    def unambiguous_sides_m(self) -> np.ndarray:
        """The (2,) distances after which the image repeats, down-range and in azimuth."""
        return 2 * np.pi / np.array([self.usual_step_rad_m, self.centre_rad_m * abs(self.signed_span) / self._places])


def facing_patch(pulses: PhaseHistory, centre_m: Vector, extent_m: tuple[float, ...] | None, window: Window) -> Patch:
    """Return the rectangle about a centre that one aperture's pulses are imaged on. They may see it from any angle.

    With no `extent_m`, it is the file's own scene, or the square that the radar was set for, or else the one that
    the sampling supports.
    """
    patch, pulses = Patch.facing(pulses.position_m, centre_m, (0.0, 0.0)), pulses.moved(-np.array(centre_m))
    if extent_m is not None:
        return replace(patch, sides_m=(extent_m[0], extent_m[1]))
    if (scene := pulses.metadata.scene) and centre_m == ORIGIN_M:
        return Patch.facing(pulses.position_m, scene.centre_m, scene.sides_m)
    if has_one_direction(pulses.position_m):
        sampling = Sampling(pulses, patch, window)
        unambiguous_m, ground_range_m = sampling.unambiguous_m, float(-sampling.track_m[:, 0].max())
    else:  # the square's diagonal has to fit
        range_m = np.linalg.norm(pulses.position_m, axis=1)
        step_rad = usual_step(np.linalg.norm(np.diff(pulses.position_m / range_m[:, None], axis=0), axis=1))
        step_hz = max(np.median(pulses.frequency_step_hz), np.median(pulses.start_frequency_hz) * step_rad)
        unambiguous_m = float(np.sqrt(2) * np.pi / (RAD_PER_M_HZ * step_hz))
        ground_range_m = float(np.median(np.hypot(*pulses.position_m[:, :2].T)))
    if (side_m := pulses.metadata.extent_m) is None or side_m > min(unambiguous_m, ground_range_m):
        side_m = min(PATCH_FILL * unambiguous_m, ground_range_m / 2)
    return replace(patch, sides_m=(float(side_m), float(side_m)))


def has_one_direction(position_m: np.ndarray) -> bool:
    """Return whether (n, 3) positions see the origin from few enough directions to share a down-range axis."""
    span_deg = np.degrees(np.ptp(geometry.bearings_rad(position_m)))
    return bool(np.hypot(*position_m[:, :2].T).all() and 1e-6 < span_deg <= WIDEST_APERTURE_DEG)


def fits_look_frame(pulses: PhaseHistory, patch: Patch) -> bool:
    """Return whether a patch is far enough from some pulses, and seen narrowly enough, to have a `KSpaceGrid`."""
    position_m = pulses.position_m - patch.centre_m
    return has_one_direction(position_m) and max(patch.sides_m) <= -(position_m @ patch.axes[0]).max()


def check_patch(pulses: PhaseHistory, patch: Patch, window: Window) -> None:
    """Raise InputError unless the patch fits the look frame, and warn if the pulses' sampling makes it repeat."""
    if not fits_look_frame(pulses, patch):
        raise InputError(
            f"this algorithm needs an aperture of at most {WIDEST_APERTURE_DEG:.0f} degrees, and a patch no wider than "
            "the antenna's ground range; use auto or bp, or give a smaller extent or aperture"
        )
    warn_of_repeats(pulses, patch, window)


def warn_of_repeats(pulses: PhaseHistory, patch: Patch, window: Window) -> None:
    """Warn if a rectangle, whichever way it faces, reaches further than some pulses sample with no ambiguity."""
    facing = Patch.facing(pulses.position_m, patch.centre_m, patch.sides_m)
    reach_m = np.abs(facing.axes[:2] @ patch.axes[:2].T) @ patch.sides_m
    repeats_m = Sampling(pulses.moved(-np.array(patch.centre_m)), facing, window).unambiguous_sides_m
    if reach_m[axis := np.argmax(reach_m / repeats_m)] > repeats_m[axis]:
        Finding.AMBIGUITY.warn(
            f"the input's sampling is unambiguous over {repeats_m[axis]:.4g} m, so a {reach_m[axis]:.4g} m patch "
            "repeats itself; give a smaller --extent or --area"
        )


def design_aperture(pulses: PhaseHistory, patch: Patch, window: Window) -> Aperture:
    """Return the header that a compensating radar would have sent, with the coarsest grid that holds the patch.

    The pulses' positions are from the site.
    """
    sampling = Sampling(pulses.moved(-np.array(patch.centre_m)), patch, window)
    centre_rad_m, span = sampling.centre_rad_m, sampling.signed_span
    track_m = geometry.at_tangents(sampling.track_m, span * np.linspace(-0.5, 0.5, TRACK_POINTS))
    lowest_rad_m, highest_rad_m = float(sampling.first_rad_m.min()), float(sampling.last_rad_m.max())
    band_rad_m = 2 * max(centre_rad_m - lowest_rad_m, highest_rad_m - centre_rad_m)
    range_band_rad_m = pulses.samples.shape[1] * sampling.usual_step_rad_m
    return Aperture(
        index=0,
        patch=patch,
        grid=_with_margins(KSpaceGrid.covering(patch.reach_m(track_m), centre_rad_m, band_rad_m, span)),
        cell_m=(2 * np.pi / range_band_rad_m, 2 * np.pi / (centre_rad_m * abs(span))),
        track_m=track_m,
        antenna=pulses.metadata.antenna,
        skew_rad_m=float(np.ptp(sampling.first_rad_m + sampling.last_rad_m)) / 2,
    )


def for_section(whole: Aperture, section: PatchSection) -> Aperture:
    """Return the header of a section of a patch, with the coarsest grid that holds that section."""
    aperture, bare = replace(whole, section=section), _with_margins(whole.grid, -1)
    reach_m = geometry.reach_m(aperture.lattice_m(np.linspace(-1, 1, 5)), whole.track_m, aperture.reference_m)
    grid = KSpaceGrid.covering(reach_m, bare.centre_wavenumber_rad_m, bare.band_rad_m, bare.pulses * bare.tangent_step)
    return replace(aperture, grid=_with_margins(grid))


def _with_margins(grid: KSpaceGrid, count: int = 1) -> KSpaceGrid:
    """Samples at the edges of the band and of the aperture are spread beyond them."""
    return replace(grid, samples=grid.samples + MOST_TAPS * count, pulses=grid.pulses + MOST_TAPS * count)
