"""How the radar saw one place in a frame: which ways its range and its azimuth run, and how fine each is."""

from typing import NamedTuple

import numpy as np

from radar_sim.model.constants import SPEED_OF_LIGHT_M_S
from realtime.dsp.windows import window_named
from realtime.image.frame import Frame

_WIDEST_RAD = np.pi / 2  # ground that is seen from further round has no one direction of range
_ASIDE_RAD = 0.05  # within which the axes of a patch serve as those of its points


class View(NamedTuple):
    """A point's own axes: down-range, and then azimuth."""

    steps: np.ndarray  # (2, 2) the rows and columns that one width spans, along each axis
    widths_m: np.ndarray  # (2,) at 3 dB, of a point in focus
    widest_rad: float = 0.0  # of its aperture and its beam, in an area


def view_at(frame: Frame, place_m: np.ndarray, keeps_patch_axes: bool = False) -> View:
    """Return the view of a (3,) ENU place. In a strip, or a narrow patch, it is that of the frame's own axes.

    Elsewhere, range runs from the middle of the place's aperture. With a band `B`, a grazing angle `g` and an aperture
    that subtends `a`, the unweighted widths are `c / (2 B cos(g))` and `wavelength / (4 sin(a / 2))`.
    """
    own = View(np.diag(frame.resolution_m / frame.pixel_m), frame.resolution_m)
    sight_m, sights_m = place_m - frame.antenna_m, place_m - frame.track_m
    down_m, across_m = frame.axes @ sight_m
    is_aside = frame.carrier_series.size and not keeps_patch_axes and abs(across_m) > _ASIDE_RAD * abs(down_m)
    if len(frame.track_m) < 2 or not (frame.is_north_up or frame.bandwidth_hz or is_aside):
        return own
    sights = sights_m / (np.linalg.norm(sights_m, axis=1, keepdims=True) + 1e-12)
    swept_rad = np.r_[0, np.cumsum(np.linalg.norm(np.diff(sights, axis=0), axis=1))]
    span_rad = float(swept_rad[-1])
    if frame.beam_rad.size:
        sight_m, span_rad = _in_beam(frame, sights_m, swept_rad)
    if not (0 < span_rad < _WIDEST_RAD and (ground_m := np.hypot(*sight_m[:2])) > 0):
        return own._replace(widest_rad=span_rad)
    widths_m, (east, north) = frame.resolution_m, sight_m[:2] / ground_m
    if frame.bandwidth_hz:
        range_hz = 2 * frame.bandwidth_hz * ground_m / np.linalg.norm(sight_m)
        bands_hz = np.array([range_hz, 4 * frame.center_frequency_hz * np.sin(span_rad / 2)])
        widths_m = SPEED_OF_LIGHT_M_S / bands_hz * window_named(frame.window).width_cells
    axes_m = np.array([[east, north], [-north, east]]) * widths_m[:, None]
    return View(frame.pixel_at(frame.origin_m[:2] + axes_m), widths_m, max([span_rad, *frame.beam_rad[:1]]))


def _in_beam(frame: Frame, sights_m: np.ndarray, swept_rad: np.ndarray) -> tuple[np.ndarray, float]:
    """Return the (3,) line of sight to a place in mid-beam, and the angle through which it turns within the beam.

    The arguments give it from each point of the track. A platform that turns drags its beam, and changes that angle.
    """
    headings = np.gradient(frame.track_m, axis=0)
    headings /= np.linalg.norm(headings, axis=1, keepdims=True) + 1e-12
    ahead_m = np.sum(sights_m * headings, axis=1)
    abeam_m = np.linalg.norm(sights_m - ahead_m[:, None] * headings, axis=1)
    to_go_m = ahead_m - abeam_m * np.tan(frame.beam_rad[1])
    nearest = np.argmin(np.abs(to_go_m) + abeam_m / 100)  # a track that loops passes it again, from further off
    near = slice(max(nearest - 2, 0), nearest + 3)
    share = np.ptp(swept_rad[near]) / max(np.ptp(np.arctan2(ahead_m, abeam_m)[near]), 1e-12)
    return sights_m[nearest] - to_go_m[nearest] * headings[nearest], min(share * frame.beam_rad[0], swept_rad[-1])
