"""The path that a scenario's aircraft means to fly: a steady one, or a stretch of a real flight's log."""

from dataclasses import dataclass, replace
from pathlib import Path as File

import numpy as np

from ins_sim.logged_path import LoggedPath, smoothed
from ins_sim.paths import Path, SteadyTurn, heading_vector
from radar_sim.control.waveform import Tasking, time_to_middle_s
from radar_sim.model.geodesy import Site
from realtime.errors import InputError
from realtime.findings import Finding
from realtime.formats.tracks import read_track
from realtime.formats.tracks.log import TrackLog
from realtime.scenario.model import SLOWEST_SPEED_PER_TURBULENCE_HZ, GeometryTable, Scenario
from realtime.scenario.stretches import Aim, LogSurvey, Stretch

_SAME_COUNTRY_M = 2e5
_NEARLY_AS_CLOSE = 3.0


@dataclass(frozen=True)
class Route:
    """A path in the scene's own ENU frame, and where on Earth that frame is."""

    path: Path  # time 0 starts the first aperture
    middle_s: float  # of the first aperture
    site: Site
    stretch: Stretch | None = None  # of a log

    @property
    def middle_m(self) -> np.ndarray:
        """The aircraft's (3,) ENU position at the middle of the first aperture."""
        return np.asarray(self.path.motion(np.array([self.middle_s])).position_m[0])


def steady_route(scenario: Scenario, tasking: Tasking) -> Route:
    """Return the straight line, turn or orbit on which `[geometry]` holds at the middle of the first aperture."""
    geometry, flight = scenario.geometry, scenario.flight
    heading_rad = np.radians(flight.heading_deg)
    position_m = _from_scene_m(geometry, heading_rad)
    turn_rate_rad_s = flight.cross_track_accel_m_s2 / flight.speed_m_s
    if flight.path == "orbit" and scenario.mode == "spotlight":  # a strip does not circle the site
        across_m_s = flight.speed_m_s * np.cos(np.radians(geometry.squint_deg))
        turn_rate_rad_s += geometry.to_the_right * across_m_s / np.hypot(*position_m[:2])
    path = SteadyTurn(0.0, position_m, heading_rad, flight.speed_m_s, turn_rate_rad_s)
    middle_s = time_to_middle_s(tasking, lambda ago_s: path.motion(-ago_s).position_m, path.speed_m_s)
    return Route(replace(path, time_s=middle_s), middle_s, Site(**scenario.site.model_dump()))


def logged_route(scenario: Scenario, tasking: Tasking) -> Route:
    """Return a usable stretch of the scenario's track file.

    It stays where it was flown if the scenario says where the scene is. Otherwise `[geometry]` places it.
    """
    flight, site = scenario.flight, Site(**scenario.site.model_dump())
    log = read_track(File(flight.path))
    has_site = bool({"latitude_deg", "longitude_deg"} & scenario.site.model_fields_set)
    if log.is_geodetic and "height_m" not in scenario.site.model_fields_set:
        site = replace(site, height_m=float(log.places[:, 2].min()))
    is_near = not log.is_geodetic or (
        has_site and np.linalg.norm(site.from_geodetic(log.places), axis=1).min() < _SAME_COUNTRY_M
    )
    stays = is_near and not scenario.geometry.model_fields_set - {"look"}
    origin = site if stays or not log.is_geodetic else Site(*log.places[len(log.places) // 2])
    spline = smoothed(log.time_s, origin.from_geodetic(log.places) if log.is_geodetic else log.places)
    survey = LogSurvey(log, spline, tasking, flight.gusts_m * SLOWEST_SPEED_PER_TURBULENCE_HZ)
    stretch = _chosen_stretch(
        scenario, log, survey, None if stays else _by_geometry(scenario.geometry, survey, tasking)
    )

    if log.is_geodetic and not has_site:
        site = replace(Site.at_ecef(origin.to_ecef(stretch.scene_m)), height_m=site.height_m)
    elif log.is_geodetic and not stays:
        why = "so that [geometry] holds; leave that out to fly it in place" if is_near else "which is far from it"
        Finding.SCENARIO.warn(f"{flight.path}: the track is moved to [site], {why}")
    path = LoggedPath(spline, stretch.start_s, stretch.stop_s - stretch.start_s, -stretch.scene_m)
    speed_m_s = float(np.linalg.norm(survey.velocity_m_s[stretch.first]))
    middle_s = time_to_middle_s(tasking, lambda ahead_s: path.motion(ahead_s).position_m, speed_m_s)
    return Route(path, middle_s, site, stretch)


def _from_scene_m(geometry: GeometryTable, heading_rad: float) -> np.ndarray:
    """Where an aircraft on a heading must be for `geometry` to hold."""
    squint_rad, depression_rad = np.radians([geometry.squint_deg, geometry.depression_deg])
    towards = heading_vector(heading_rad + geometry.to_the_right * (np.pi / 2 - squint_rad))
    return geometry.slant_range_m * (np.array([0, 0, np.sin(depression_rad)]) - np.cos(depression_rad) * towards)


def _by_geometry(geometry: GeometryTable, survey: LogSurvey, tasking: Tasking) -> Aim:
    nominal_m = _from_scene_m(geometry, 0.0)
    half_m = tasking.tangent_span(nominal_m) / 2 * np.hypot(*nominal_m[:2]) / np.cos(np.radians(geometry.squint_deg))

    def aim(first: int) -> np.ndarray:
        middle_m, velocity_m_s = (
            np.array([np.interp(survey.flown_m[first] + half_m, survey.flown_m, axis) for axis in vectors.T])
            for vectors in (survey.position_m, survey.velocity_m_s)
        )
        return middle_m - _from_scene_m(geometry, np.arctan2(*velocity_m_s[:2]))

    return aim


def _chosen_stretch(scenario: Scenario, log: TrackLog, survey: LogSurvey, aim: Aim | None) -> Stretch:
    """With no `aim`, the scene is at the origin."""
    flight, frames, samples = scenario.flight, scenario.frames, len(survey.time_s)
    starts = np.arange(samples)
    if aim is None:
        range_m = np.linalg.norm(survey.position_m, axis=1)
        starts = np.argsort(range_m > _NEARLY_AS_CLOSE * range_m.min(), kind="stable")
    aimed = aim or (lambda _: np.zeros(3))
    start = survey.sample_at(flight.start_s or 0)
    stop = samples if flight.stop_s is None else survey.sample_at(flight.stop_s) + 1
    if flight.start_s is None:
        chosen = survey.best(starts[starts < stop], stop, aimed, frames)
    else:
        chosen = survey.stretch(start, stop, aimed, frames)
    if chosen.frames:
        return chosen

    trouble = f"{flight.path}: no aperture can be formed from {chosen.start_s:.1f} s"
    trouble += f": {chosen.ended_by}" + (f", by {chosen.stop_s:.1f} s" if chosen.stop_s > chosen.start_s else "")
    if (other := survey.best(starts, samples, aimed, frames)).frames:
        raise InputError(
            f"{trouble}; one can with flight.start_s = {other.start_s:.1f} and flight.stop_s = {other.stop_s:.1f}"
        )
    remedy = "give [geometry], which places the scene beside the track" if aim is None else "give a longer track"
    raise InputError(
        f"{trouble}. Nor can any other stretch of its {log.time_s[-1]:.1f} s; {remedy}, "
        "or shorten the aperture with a smaller geometry.slant_range_m or a larger radar.resolution_m"
    )
