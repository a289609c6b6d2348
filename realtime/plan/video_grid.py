"""The grid that a video's frames share, and each frame's header."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from radar_sim.model import geometry
from radar_sim.model.aperture import TRACK_POINTS, RadarAperture
from radar_sim.model.beam import Beam
from radar_sim.model.constants import RAD_PER_M_HZ
from radar_sim.model.kspace import KSpaceGrid
from radar_sim.model.patch import Vector
from radar_sim.model.phase_history import PhaseHistory
from radar_sim.model.video import VIDEO_PATCH, VideoAperture
from realtime.image.gains import steered_gain
from realtime.plan.layout import Layout, rounded_down

_PIXELS_PER_CELL = 1.25
_GAIN_POINTS = 33


def video_aperture(layout: Layout, pulses: PhaseHistory) -> VideoAperture:
    """Return the header of one frame, on a layout in whole pixels. The pulses' positions are from the site."""
    assert layout.pixel_m is not None
    patch, (count, samples), first = layout.patch, pulses.samples.shape, pulses[:1]
    track_m, (centre_rad_m, band_rad_m) = (pulses.position_m - patch.centre_m) @ patch.axes.T, _band_rad_m(first)
    swept_rad = np.maximum.accumulate(np.abs((bearings_rad := geometry.bearings_rad(track_m)) - bearings_rad[0]))
    wanted_rad = np.linspace(0, swept_rad[-1], TRACK_POINTS)
    track_m = np.column_stack([np.interp(wanted_rad, swept_rad, axis_m) for axis_m in track_m.T])
    middle_m = track_m[TRACK_POINTS // 2]
    # The response is an ellipse that faces the radar, and the frame gives its widths along its own axes.
    cosines = (middle_m[:2] / np.hypot(*middle_m[:2])) ** 2
    per_cell = _cells_m(first, middle_m, swept_rad[-1] * count / (count - 1)) ** -2
    aperture = VideoAperture(
        index=0,
        patch=patch,
        grid=KSpaceGrid(centre_rad_m, band_rad_m / samples, samples, 0.0, count),
        cell_m=(float(per_cell @ cosines) ** -0.5, float(per_cell[::-1] @ cosines) ** -0.5),
        track_m=track_m,
        antenna=pulses.metadata.antenna,
        beam=Beam(),
        pixel_m=layout.pixel_m,
        shape=layout.shape,
        box=layout.grid.box,
        surface=layout.surface,
        gain=np.ones((2, 2)),
    )
    if aperture.antenna is None:
        return aperture
    points_m = patch.lattice_m(np.linspace(-1, 1, _GAIN_POINTS))
    if layout.surface:
        points_m[..., 2] = layout.surface.at(patch.centre_m + points_m @ patch.axes) - patch.centre_m[2]
    return replace(aperture, gain=steered_gain(aperture, points_m))


def flown_span_deg(flown: RadarAperture) -> float:
    """Return the ground angle that gives the resolution which a radar was set for."""
    return float(np.degrees(2 * np.arctan(flown.tangent_span / 2)))


def flown_side_m(flown: RadarAperture, is_video: bool) -> float:
    """Return the side of the east-north square that a radar was set for. Its own patch faces it, and holds that."""
    return round(flown.patch.sides_m[0] / (VIDEO_PATCH if is_video else float(np.abs(flown.patch.axes[0]).sum())), 6)


def flown_pixel_m(flown: RadarAperture) -> float:
    """Return the pixel size that a video needs, at the resolution which a radar was set for."""
    return rounded_down(min(flown.cell_m) / _PIXELS_PER_CELL)


def flown_layout(flown: RadarAperture) -> Layout:
    """Return the pixels of the video that a radar was set for."""
    area_m = area_about(flown.patch.centre_m, [flown_side_m(flown, is_video=True)] * 2)
    return Layout.north_up(area_m, flown_pixel_m(flown)).in_whole_pixels()


def area_about(centre_m: Vector, sides_m: Sequence[float]) -> tuple[float, ...]:
    """Return the (west, south, east, north) of a rectangle, given its sides from north to south and across."""
    (east_m, north_m, _), (down_m, across_m) = centre_m, sides_m
    return east_m - across_m / 2, north_m - down_m / 2, east_m + across_m / 2, north_m + down_m / 2


def video_pixel_m(pulses: PhaseHistory, area_m: tuple[float, ...], span_deg: float) -> float:
    """Return the pixel size that a rectangle needs for frames of a span, given the first frame's pulses."""
    patch = Layout.north_up(area_m, None).patch
    middle_m = pulses.position_m[len(pulses) // 2] - patch.centre_m
    range_m = float(np.linalg.norm(middle_m))
    nearer = range_m / max(range_m - np.hypot(*patch.sides_m) / 2, range_m / 3)  # there the aperture looks wider
    range_cell_m, azimuth_cell_m = _cells_m(pulses, middle_m, np.radians(span_deg))
    pixel_m = min(range_cell_m, azimuth_cell_m * min(1.04 / nearer, 1)) / _PIXELS_PER_CELL
    return min(rounded_down(float(pixel_m)), float(f"{min(patch.sides_m) / 8:.2g}"))


def _band_rad_m(pulses: PhaseHistory) -> tuple[float, float]:
    """Return the middle and the width of some pulses' band, in slant wavenumber."""
    count, step_hz = pulses.samples.shape[1], float(np.median(pulses.frequency_step_hz))
    middle_hz = float(np.median(pulses.start_frequency_hz)) + (count - 1) / 2 * step_hz
    return RAD_PER_M_HZ * middle_hz, RAD_PER_M_HZ * count * step_hz


def _cells_m(pulses: PhaseHistory, middle_m: np.ndarray, span_rad: float) -> np.ndarray:
    """Return the (2,) unweighted resolution in range and in azimuth, from a (3,) position about the patch's centre."""
    (centre_rad_m, band_rad_m), half_rad = _band_rad_m(pulses), min(span_rad / 2, np.pi)
    bands_rad_m = np.array(
        [max(band_rad_m, centre_rad_m * (1 - np.cos(half_rad))), 2 * centre_rad_m * np.sin(min(half_rad, np.pi / 2))]
    )
    return 2 * np.pi / np.maximum(bands_rad_m * np.hypot(*middle_m[:2]) / np.linalg.norm(middle_m), 1e-9)
