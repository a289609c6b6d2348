"""Chooses the pixels of an area, and weights the pulses of any track for it."""

from dataclasses import replace
from math import inf

import numpy as np
from scipy.spatial import KDTree

from radar_sim.model import geometry
from radar_sim.model.aperture import TRACK_POINTS, AreaAperture
from radar_sim.model.beam import Beam
from radar_sim.model.constants import RAD_PER_M_HZ
from radar_sim.model.kspace import KSpaceGrid
from radar_sim.model.patch import Patch
from radar_sim.model.phase_history import PhaseHistory
from realtime.dsp.windows import Window
from realtime.errors import InputError
from realtime.findings import Finding
from realtime.plan.illumination import Illumination
from realtime.plan.layout import Layout, rounded_down
from realtime.pulses.track import Track, raster_shares

_PIXELS_PER_CELL = 1.25
_WELL_LIT = 0.3  # of its beam, that a pixel needs for its resolution to count
_PULSES_CHECKED, _POINTS_CHECKED = 33, 8193


class AreaDesign:
    """One track, beam and window, for which areas can be laid out. Positions are from the input's own origin."""

    def __init__(self, outline: PhaseHistory, beam: Beam, window: Window, track: Track | None = None) -> None:
        self.outline, self.beam, self._window = outline, beam, window
        self.track = track = track or Track.of(outline.position_m, outline.forward)
        # A beam has its own window, and a loop has no ends to taper.
        self.weights = track.share_m
        if beam.width_rad is None:
            self.weights = track.share_m * (1 if track.is_closed else window.at(track.places)) / track.length_m
            if axes := raster_shares(track.position_m):
                self.weights = len(outline) * np.prod([shares * window.at(places) for places, shares in axes], axis=0)
        band_hz = outline.frequency_step_hz * outline.samples.shape[1]
        lowest_hz = outline.start_frequency_hz - outline.frequency_step_hz / 2
        self._band_rad_m = (
            RAD_PER_M_HZ * float(np.median(lowest_hz)),
            RAD_PER_M_HZ * float(np.median(lowest_hz + band_hz)),
        )

    def with_pixels(self, layout: Layout) -> Layout:
        """Return a layout with its pixel size filled in, if it has none."""
        if layout.pixel_m is not None:
            return layout
        lit, _, is_counted = self._survey(layout)
        centre_rad_m = np.mean(self._band_rad_m) * lit.mean_cosines[..., None]
        pixel_m = float(
            np.pi / _PIXELS_PER_CELL / np.abs(lit.bands_rad_m(self._band_rad_m) - centre_rad_m)[is_counted].max()
        )
        pixel_m = min(rounded_down(pixel_m), float(f"{min(layout.patch.sides_m) / 8:.2g}"))
        return replace(layout, pixel_m=(pixel_m, pixel_m))

    def aperture(self, layout: Layout) -> AreaAperture:
        """Return the header for all of an area, whose layout is in whole pixels."""
        assert layout.pixel_m is not None
        lit, distance_m, is_counted = self._survey(layout)
        track, (lowest_rad_m, highest_rad_m) = self._in_frame_of(layout.patch), self._band_rad_m
        central = np.argmin(np.linalg.norm(lit.points_m[is_counted], axis=-1))
        cells_m = 2 * np.pi / np.ptp(lit.bands_rad_m(self._band_rad_m)[is_counted][central], axis=-1)
        centre_rad_m, (pulses, samples) = (lowest_rad_m + highest_rad_m) / 2, self.outline.samples.shape
        return AreaAperture(
            index=0,
            patch=layout.patch,
            grid=KSpaceGrid(centre_rad_m, (highest_rad_m - lowest_rad_m) / samples, samples, 0.0, pulses),
            cell_m=(float(cells_m[0]), float(cells_m[1])),
            track_m=track.at_even_steps(TRACK_POINTS),
            antenna=self.outline.metadata.antenna,
            beam=self.beam,
            pixel_m=layout.pixel_m,
            shape=layout.shape,
            box=layout.grid.box,
            spotlight=layout.spotlight,
            surface=layout.surface,
            carrier_rad=centre_rad_m * lit.path_m,
            carrier_by_height=centre_rad_m * lit.by_height,
            gain=lit.gain,
            reach_m=np.minimum(layout.ranges_m[1] - distance_m, distance_m.max()),
        )

    def _in_frame_of(self, patch: Patch) -> Track:
        position_m = (self.track.position_m - patch.centre_m) @ patch.axes.T
        return replace(self.track, position_m=position_m, heading=self.track.heading @ patch.axes.T)

    def _survey(self, layout: Layout) -> tuple[Illumination, np.ndarray, np.ndarray]:
        """Return the illumination, each of its points' distance from the track, and whether its resolution counts."""
        track = self._in_frame_of(layout.patch)
        lit = Illumination.of(track, self.weights, self.beam, self._window, layout.patch.sides_m)
        if not lit.seen.any():
            raise InputError(
                "no pulse sees any of that ground; check that --look is the side of the direction of travel that it "
                "lies on, and that --beam and --squint reach it"
            )
        points_m = geometry.level_points_m(*np.moveaxis(lit.points_m, -1, 0))
        distance_m = KDTree(track.at_even_steps(4 * TRACK_POINTS)).query(points_m)[0]
        is_counted = lit.seen > 0
        share = lit.seen / lit.gain
        for is_wanted in ((distance_m >= layout.ranges_m[0]), share >= _WELL_LIT * share.max()):
            is_counted = is_counted & is_wanted if (is_counted & is_wanted).any() else is_counted
        return lit, distance_m, is_counted

    def warn_of_aliases(self, aperture: AreaAperture) -> None:
        """Warn if the pulses' sampling, in frequency or along the track, makes an area repeat itself."""
        axes_m = (
            np.linspace(-side / 2, side / 2, count)
            for side, count in zip(aperture.patch.sides_m, aperture.gain.shape, strict=True)
        )
        points_m = np.stack(np.meshgrid(*axes_m, indexing="ij"), axis=-1)[aperture.reach_m >= 0]
        points_m, track = points_m[:: len(points_m) // _POINTS_CHECKED + 1], self._in_frame_of(aperture.patch)
        some = np.linspace(0, len(self.outline) - 1, _PULSES_CHECKED).astype(int)
        sight_m = geometry.level_points_m(*points_m.T)[:, None] - track.position_m[some]
        range_m = np.linalg.norm(sight_m, axis=-1) + 1e-12
        sine, is_seen = (
            np.sum(sight_m * track.heading[some], axis=-1) / range_m,
            self.beam.sees(sight_m, track.heading[some]),
        )
        depth_m, width = (
            np.max(np.max(each, axis=0, where=is_seen, initial=-inf) - np.min(each, axis=0, where=is_seen, initial=inf))
            for each in (range_m, sine)
        )
        window_m = 2 * np.pi * self.outline.samples.shape[1] / np.ptp(self._band_rad_m)
        if depth_m > window_m:
            message = (
                f"frequency_step_hz is unambiguous over {window_m:.4g} m of range, and the area is {depth_m:.4g} m deep"
            )
            Finding.AMBIGUITY.warn(f"{message}, so it repeats itself; give a smaller --area")
        if (most_m := 2 * np.pi / np.mean(self._band_rad_m) / max(width, 1e-12)) < 0.95 * track.spacing_m:
            message = (
                f"the pulses are {track.spacing_m:.3g} m apart, and so wide a view needs them within {most_m:.3g} m"
            )
            Finding.AMBIGUITY.warn(f"{message}, so it repeats itself; give a smaller --area or --beam")
