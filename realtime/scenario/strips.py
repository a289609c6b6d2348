"""Lays out the strip of a mosaic or stripmap scenario."""

import warnings
from dataclasses import replace
from math import ceil

import numpy as np

from ins_sim.paths import Delayed
from radar_sim.control import stripmap
from radar_sim.control.stripmap import StripmapTiming
from radar_sim.control.waveform import Tasking, antenna_for
from radar_sim.model.aperture import ApertureError
from radar_sim.model.strip import Strip
from realtime.errors import ImagingWarning
from realtime.scenario.model import Scenario
from realtime.scenario.routes import Route

_MOST_SLIP = 0.25  # of the ground range; a mosaic that falls further behind takes longer patches
_SECTION_OF_APERTURE = 0.6  # so that neighbouring sections share pulses, by which autofocus joins them
_SHORTEST_SECTION_CELLS = 64


def along_a_strip(scenario: Scenario, route: Route, tasking: Tasking) -> tuple[Route, Tasking, StripmapTiming | None]:
    """Return the route and the tasking made over for a strip, and the timing if its beam is fixed."""
    extent_m, middle_m = scenario.scene.extent_m, route.middle_m
    velocity_m_s = route.path.motion(np.array([route.middle_s])).velocity_m_s[0, :2]
    speed_m_s, ground_m = float(np.hypot(*velocity_m_s)), float(np.hypot(*middle_m[:2]))
    abeam_m = float(velocity_m_s[0] * middle_m[1] - velocity_m_s[1] * middle_m[0]) / speed_m_s
    if abs(abeam_m) < extent_m:
        raise ApertureError(f"the aircraft is too nearly over the {extent_m:.0f} m swath to image it")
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
    if scenario.mode == "mosaic":
        slip_m = (strip.aperture_m - extent_m) * (scenario.frames - 1 if scenario.frames else np.inf)
        if slip_m > _MOST_SLIP * ground_m:
            strip = replace(strip, frame_m=1.02 * strip.aperture_m)
            message = f"an aperture outruns scene.extent_m, so each frame of the mosaic is {strip.frame_m:.0f} m long"
            warnings.warn(message, ImagingWarning, stacklevel=2)
        range_m = float(np.linalg.norm(middle_m))
        antenna = antenna_for(strip.frame_m, range_m, np.arcsin(middle_m[2] / range_m))
        return route, replace(tasking, strip=strip, antenna=antenna, speed_m_s=speed_m_s), None

    section_m = max(_SECTION_OF_APERTURE * strip.aperture_m, _SHORTEST_SECTION_CELLS * strip.cell_m)
    strip = replace(strip, sections=ceil(extent_m / section_m))
    beamwidth_deg = scenario.radar.beamwidth_deg
    antenna = stripmap.antenna_for(strip, scenario.processing.looks, beamwidth_deg and np.radians(beamwidth_deg))
    tasking = replace(tasking, strip=strip, antenna=antenna, speed_m_s=speed_m_s)
    # The first pulse must see the strip's start from as far back as any look will want.
    beam_m = np.linalg.norm(middle_m) * np.tan(min(antenna.azimuth_width_rad / 2, 1)) * ground_m / abs(abeam_m)
    lead_s = (
        extent_m * (0.5 + np.sqrt(ground_m**2 - abeam_m**2 + 1e-6) / abs(abeam_m)) + max(beam_m, strip.aperture_m)
    ) / speed_m_s
    route = replace(route, path=Delayed(route.path, lead_s - route.middle_s), middle_s=lead_s)
    return route, tasking, StripmapTiming.of(tasking, scenario.radar.prf_hz)
