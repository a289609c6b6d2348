"""The ground that a scan covers, for inputs whose origin is not the centre of a spotlight."""

from dataclasses import replace
from math import prod

import numpy as np

from radar_sim.model.beam import Beam
from radar_sim.model.constants import SPEED_OF_LIGHT_M_S
from radar_sim.model.phase_history import PhaseHistory
from realtime.errors import InputError
from realtime.findings import Finding
from realtime.plan.area_design import AreaDesign
from realtime.plan.layout import Layout
from realtime.pulses.echoes import range_window_m
from realtime.pulses.track import Track

_CLEAR_CELLS = 3
_WIDEST_SINE = np.sqrt(0.5)  # of a beam that is not given
_LEAST_TURN_RAD = 0.5
_WINDOW_MARGIN = 0.04
_STEEPEST = 1.1  # least range, over the antenna's height
_USUAL_PIXELS, _MOST_PIXELS = 4e6, 25e6


class UnknownSideError(InputError):
    """The data is sound, but cannot tell which side of the track the scene is on."""


def side_of(track: Track, place_m: np.ndarray, clearance_m: float) -> int:
    """Return the side of the track that a (3,) place lies on, or 0 if it is on both or within `clearance_m`."""
    leftward_m = np.cross(track.heading, place_m - track.position_m)[:, 2]
    near_m = leftward_m[np.argsort(np.linalg.norm(place_m - track.position_m, axis=1))[: len(leftward_m) // 4 + 1]]
    return int(near_m.min() > clearance_m) - int(near_m.max() < -clearance_m)


def assumed_beam(outline: PhaseHistory, track: Track, beam: Beam) -> Beam:
    """Return a scan's beam, with its side filled in. One that looks outwards from a curve is given a width too."""
    beam = replace(beam, side=beam.side or _side_of_origin(outline, track))
    if beam.width_rad is None and _turns(track) and side_of(track, track.position_m.mean(axis=0), 0) == -beam.side:
        return replace(beam, width_rad=2 * float(np.arcsin(_widest_sine(outline, track))))
    return beam


def _turns(track: Track) -> bool:
    return bool(np.ptp(np.unwrap(np.arctan2(track.heading[:, 1], track.heading[:, 0]))) > _LEAST_TURN_RAD)


def _widest_sine(outline: PhaseHistory, track: Track) -> float:
    """Return how far from broadside a beam that is not given is taken to reach. Further out, the pulses may alias."""
    wavelength_m = SPEED_OF_LIGHT_M_S / float(np.median(outline.start_frequency_hz))
    return float(min(_WIDEST_SINE, 0.95 * wavelength_m / (4 * track.spacing_m)))


def _side_of_origin(outline: PhaseHistory, track: Track) -> int:
    """Return the side that the origin shows the antenna to look to. Raise InputError if it does not show one."""
    depth_m = range_window_m(outline)[1]
    side = side_of(track, np.zeros(3), _CLEAR_CELLS * depth_m / outline.samples.shape[1])
    # An arm that turns about the origin may look inwards or outwards.
    is_arm = _turns(track) and np.hypot(*outline.position_m[:, :2].T).max() < depth_m / 8
    if not side or is_arm:
        raise UnknownSideError(
            "the track runs through or closely round the origin, so the data cannot tell which side the scene is on; "
            "give --look left or --look right of the direction of travel, or give --area"
        )
    return side


def covered_area(design: AreaDesign, bright_m: np.ndarray, pixel_m: float | None, ground_m: float) -> Layout:
    """Return the north-up rectangle that holds the range window, across the beam, all along the track.

    The ground is taken to be level, at the height `ground_m`. If the rectangle takes very many pixels, it is
    cut down to the ranges `bright_m` at which echoes were found.
    """
    outline, track = design.outline, design.track
    starts_m, depth_m = range_window_m(outline)
    start_m, size_m = float(np.median(starts_m)), float(np.linalg.norm(np.ptp(track.position_m, axis=0)))
    near_m = start_m + (_WINDOW_MARGIN * depth_m if start_m else min(size_m, _WINDOW_MARGIN * depth_m))
    near_m = max(near_m, lowest_m := _STEEPEST * float(np.median(np.abs(track.position_m[:, 2] - ground_m))))
    far_m = start_m + (1 - _WINDOW_MARGIN) * depth_m
    if received_m := outline.metadata.ranges_m:
        near_m = max(received_m[0], min(size_m, _WINDOW_MARGIN * depth_m), lowest_m)
        far_m = received_m[1]
    if far_m <= near_m:
        raise InputError(
            f"a scan, or --beam, images the range window, and that ends at {far_m:.4g} m, short of the "
            f"ground at z = {ground_m:.4g}; check position_m and reference_range_m (in a capture, [track] and "
            "site.height_m), or give --area"
        )
    layout = _between(design, near_m, far_m, pixel_m, ground_m)
    if prod(layout.shape) > _USUAL_PIXELS and (bright_m := bright_m[(bright_m > near_m) & (bright_m < far_m)]).size:
        margin_m = 4 * depth_m / outline.samples.shape[1] + np.ptp(bright_m) / 4
        near_m, far_m = max(near_m, 0.7 * bright_m.min()), min(far_m, 1.2 * bright_m.max() + margin_m)
        layout = _between(design, near_m, far_m, pixel_m, ground_m)
    if pixel_m is None and layout.pixel_m and (excess := prod(layout.shape) / _MOST_PIXELS) > 1:
        needed_m, pixel_m = layout.pixel_m[0], float(f"{layout.pixel_m[0] * np.sqrt(excess):.2g}")
        message = f"the scan is shown with {pixel_m:g} m pixels, and its nearest ground needs {needed_m:g} m"
        Finding.AMBIGUITY.warn(f"{message}; give --area for a closer look, or --pixel")
        layout = replace(layout, pixel_m=(pixel_m, pixel_m))
    return layout


def _between(design: AreaDesign, near_m: float, far_m: float, pixel_m: float | None, ground_m: float) -> Layout:
    track, beam = design.track, design.beam
    widest = _widest_sine(design.outline, track)
    sines = np.linspace(*(beam.sines if beam.width_rad else (-widest, widest)), 9)
    some = np.linspace(0, len(track.position_m) - 1, 257).astype(int)
    range_m = np.array([near_m, far_m])[:, None, None]
    across_m = np.sqrt(np.maximum(range_m**2 * (1 - sines**2) - (track.position_m[some, 2:] - ground_m) ** 2, 0))
    course = np.exp(1j * np.arctan2(track.heading[some, 1:2], track.heading[some, :1]))
    places_m = track.position_m[some, :2] @ [[1], [1j]] + course * (range_m * sines + 1j * beam.side * across_m)
    area_m = places_m.real.min(), places_m.imag.min(), places_m.real.max(), places_m.imag.max()
    layout = Layout.north_up(area_m, pixel_m)
    patch = replace(layout.patch, centre_m=(*layout.patch.centre_m[:2], ground_m))
    return design.with_pixels(replace(layout, patch=patch, ranges_m=(near_m, far_m)))
