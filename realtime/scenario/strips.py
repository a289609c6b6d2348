"""Lays out the strip of a mosaic or stripmap scenario."""

from dataclasses import replace
from math import ceil

import numpy as np
from scipy.integrate import cumulative_trapezoid

from ins_sim.paths import Delayed
from radar_sim.control import stripmap
from radar_sim.control.stripmap import StripmapTiming
from radar_sim.control.waveform import Tasking, antenna_for, too_nearly_over
from radar_sim.model.area import Swath
from radar_sim.model.strip import Strip
from realtime.findings import Finding
from realtime.scenario.model import Scenario
from realtime.scenario.routes import Route

_MOST_SLIP = 0.25  # of the ground range; a mosaic that falls further behind takes longer patches
_SECTION_OF_APERTURE = 0.6  # so that neighbouring sections share pulses, by which autofocus joins them
_SHORTEST_SECTION_CELLS = 64
_LEAST_BEND = 0.25  # of the swath. A strip that would leave a straight line by less than this is straight
_TIGHTEST_RADIUS = 2.5  # times the longer of the swath and a look
_ALONG_PER_FLOWN = (0.25, 4.0)  # least and most. Far enough inside a turn, the beam would move backwards
_HARMLESS_TURN_RAD = 0.3
_LONGEST_TURN_RAD = 1.6 * np.pi  # which leaves room for the lead-in
_MOST_CURVED_CELLS = 1e8  # in the rectangle that holds a curved strip


def along_a_strip(scenario: Scenario, route: Route, tasking: Tasking) -> tuple[Route, Tasking, StripmapTiming | None]:
    """Return the route and the tasking made over for a strip, and the timing if its beam is fixed."""
    extent_m, middle_m = scenario.scene.extent_m, route.middle_m
    velocity_m_s = route.path.motion(np.array([route.middle_s])).velocity_m_s[0, :2]
    speed_m_s, ground_m = float(np.hypot(*velocity_m_s)), float(np.hypot(*middle_m[:2]))
    abeam_m = float(velocity_m_s[0] * middle_m[1] - velocity_m_s[1] * middle_m[0]) / speed_m_s
    if abs(abeam_m) < extent_m:
        raise too_nearly_over("swath", extent_m, abs(abeam_m))
    strip = Strip(
        mode=scenario.mode,
        heading_rad=float(np.arctan2(*velocity_m_s)),
        to_the_right=1 if abeam_m > 0 else -1,
        swath_m=extent_m,
        frame_m=extent_m,
        length_m=scenario.frames * extent_m,
        cell_m=tasking.cell_m,
        antenna_m=(float(middle_m[0]), float(middle_m[1]), float(middle_m[2])),
        aperture_m=tasking.tangent_span(middle_m) * ground_m**2 / abs(abeam_m),
    )
    strip = _following_the_turn(strip, route, speed_m_s)
    if scenario.mode == "mosaic":
        slip_m = (strip.look_m - extent_m) * (strip.frames - 1 if strip.frames else np.inf)
        if slip_m > _MOST_SLIP * ground_m * min(strip.along_per_flown, 1):
            strip = replace(strip, frame_m=1.02 * strip.look_m)
            Finding.SCENARIO.warn(
                f"an aperture outruns scene.extent_m, so each frame of the mosaic is {strip.frame_m:.0f} m long"
            )
        range_m = float(np.linalg.norm(middle_m))
        antenna = antenna_for(strip.frame_m, range_m, np.arcsin(middle_m[2] / range_m))
        return route, replace(tasking, strip=strip, antenna=antenna, speed_m_s=speed_m_s), None

    section_m = max(_SECTION_OF_APERTURE * strip.look_m, _SHORTEST_SECTION_CELLS * strip.cell_m)
    strip = replace(strip, sections=ceil(extent_m / section_m))
    beamwidth_deg = scenario.radar.beamwidth_deg
    antenna = stripmap.antenna_for(strip, scenario.processing.looks, beamwidth_deg and np.radians(beamwidth_deg))
    tasking = replace(tasking, strip=strip, antenna=antenna, speed_m_s=speed_m_s)
    # The first pulse must see the strip's start from as far back as any look will want.
    beam_m = np.linalg.norm(middle_m) * np.tan(min(antenna.azimuth_width_rad / 2, 1)) * ground_m / abs(abeam_m)
    lead_m = extent_m * (0.5 + np.sqrt(ground_m**2 - abeam_m**2 + 1e-6) / abs(abeam_m)) + max(beam_m, strip.look_m)
    lead_s = lead_m / strip.along_per_flown / speed_m_s
    route = replace(route, path=Delayed(route.path, lead_s - route.middle_s), middle_s=lead_s)
    return route, tasking, StripmapTiming.of(tasking, scenario.radar.prf_hz)


def _following_the_turn(strip: Strip, route: Route, speed_m_s: float) -> Strip:
    """Return a straight strip bent about the centre of its route's turn, if that turn matters and can be followed."""
    flown_m = strip.length_m or np.inf
    if route.stretch:
        flown_m = min(flown_m, speed_m_s * (route.stretch.stop_s - route.stretch.start_s))
    if not (track_curvature := _mean_curvature_per_m(route, min(flown_m, 1e4) / speed_m_s if route.stretch else 1.0)):
        return strip
    pivot_m = (strip.antenna_m - strip.line.axes_at(0)[1] / track_curvature)[:2]
    curvature = float(np.sign(track_curvature) / np.hypot(*pivot_m))
    heading_rad = float(np.arctan2(*pivot_m) - np.sign(curvature) * np.pi / 2)
    curved = replace(strip, heading_rad=heading_rad, curvature_per_m=curvature, length_m=strip.swath_m)
    if abs(track_curvature) * flown_m**2 / 2 < _LEAST_BEND * strip.swath_m:
        return strip
    is_ahead = np.cos(heading_rad - strip.heading_rad) > 0.5
    is_gentle = _TIGHTEST_RADIUS * max(strip.swath_m, curved.look_m) * abs(curvature) < 1
    if not (is_ahead and is_gentle and _ALONG_PER_FLOWN[0] < curved.along_per_flown < _ALONG_PER_FLOWN[1]):
        if abs(track_curvature) * flown_m > _HARMLESS_TURN_RAD:
            Finding.SCENARIO.warn(
                f"a turn of radius {1 / abs(track_curvature):.0f} m is too tight for the strip to follow, "
                "so the strip is straight, and is spoilt once the aircraft has left it; turn more gently"
            )
        return strip
    wanted_m = strip.length_m or flown_m * curved.along_per_flown
    frames = max(int(min(wanted_m, _LONGEST_TURN_RAD / abs(curvature)) / strip.frame_m + 1e-9), 1)
    while frames > 1 and _bounding_cells(curved, frames * strip.frame_m) > _MOST_CURVED_CELLS:
        frames -= 1
    if frames < (strip.frames or np.inf):
        Finding.SCENARIO.warn(
            f"the strip curves, so it ends after {frames} frames, before it closes or its image grows too large"
        )
    return replace(curved, length_m=frames * strip.frame_m)


def _mean_curvature_per_m(route: Route, duration_s: float) -> float:
    """Return the curvature of the arc that best fits a route's headings from the middle of its first aperture on."""
    time_s = np.linspace(0, duration_s, 129)
    east_m_s, north_m_s, _ = route.path.motion(route.middle_s + time_s).velocity_m_s.T
    heading_rad = np.unwrap(np.arctan2(east_m_s, north_m_s))
    flown_m = cumulative_trapezoid(np.hypot(east_m_s, north_m_s), time_s, initial=0)
    curvature = float(flown_m @ (heading_rad - heading_rad[0]) / (flown_m @ flown_m))
    return curvature if abs(curvature) > 1e-7 else 0.0


def _bounding_cells(strip: Strip, length_m: float) -> float:
    """Return how many resolution cells are in the rectangle that holds so much of a strip."""
    outline_m = Swath(strip.line, -length_m / 2, length_m / 2, strip.swath_m).outline_m
    return float(np.prod(np.ptp(outline_m @ strip.line.axes_at(0)[:2].T, axis=0)) / strip.cell_m**2)
