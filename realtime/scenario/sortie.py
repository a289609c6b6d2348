"""The flight that a scenario describes, and what its radar is asked to do. Time 0 starts the first aperture."""

from collections.abc import Iterator
from dataclasses import replace
from enum import IntEnum

import numpy as np

from ins_sim.earth import Earth
from ins_sim.estimates import Navigation
from ins_sim.flight import Flight, Turbulence
from ins_sim.grades import GRADES
from ins_sim.paths import SteadyTurn, heading_vector
from ins_sim.stream import navigate, navigate_perfectly
from radar_sim.aperture import ApertureError
from radar_sim.motion_compensation import Compensation, MotionCompensator
from radar_sim.navigation_log import NavigationLog
from radar_sim.waveform import Tasking, antenna_for, time_to_middle_s
from realtime.errors import InputError
from realtime.imaging.windows import window_named
from realtime.scenario.model import Scenario

_ALIGNMENT_S = 30.0  # the navigator settles for this long before the first pulse


class Chance(IntEnum):
    """Independent random streams, so that changing one part of a scenario leaves the others' draws alone."""

    TURBULENCE = 0
    SENSORS = 1
    SCENE = 2
    NOISE = 3


class Sortie:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        geometry = scenario.geometry
        self.compensation = Compensation(**scenario.radar.compensation.model_dump())
        self.tasking = Tasking(
            center_frequency_hz=scenario.radar.center_frequency_hz,
            cell_m=scenario.radar.resolution_m / window_named(scenario.processing.window).width_cells,
            scene_extent_m=scenario.scene.extent_m,
            antenna=antenna_for(scenario.scene.extent_m, geometry.slant_range_m, np.radians(geometry.depression_deg)),
        )
        path = _path_through_middle(scenario)
        try:
            self.middle_s = time_to_middle_s(self.tasking, lambda ago_s: path.motion(-ago_s).position_m, path.speed_m_s)
        except ApertureError as error:
            raise unflyable(error) from error
        self.flight = Flight(
            Earth(np.radians(scenario.site.latitude_deg), scenario.site.height_m),
            replace(path, time_s=self.middle_s),
            Turbulence(scenario.flight.turbulence_m, self.random(Chance.TURBULENCE)),
            np.array(scenario.ins.lever_arm_m),
        )

    def random(self, chance: Chance) -> np.random.Generator:
        return np.random.default_rng([self.scenario.seed, chance])

    def navigation(self) -> Iterator[Navigation]:
        grade = self.scenario.ins.grade
        if grade == "perfect":
            return navigate_perfectly(self.flight, -_ALIGNMENT_S)
        return navigate(self.flight, GRADES[grade], -_ALIGNMENT_S, self.random(Chance.SENSORS))

    def first_aperture(self) -> MotionCompensator:
        """As the radar will design it."""
        try:
            return MotionCompensator(0, self.tasking, self.compensation, NavigationLog(self.navigation()), 0.0)
        except ApertureError as error:
            raise unflyable(error) from error


def unflyable(error: ApertureError) -> InputError:
    return InputError(f"the scenario cannot be flown: {error}; see its [radar], [geometry], [flight] and [scene] keys")


def _path_through_middle(scenario: Scenario) -> SteadyTurn:
    """The intended path, with time 0 at the middle of the first aperture."""
    geometry, flight = scenario.geometry, scenario.flight
    heading_rad, squint_rad, depression_rad = np.radians(
        [flight.heading_deg, geometry.squint_deg, geometry.depression_deg]
    )
    to_the_right = 1 if geometry.look == "right" else -1
    ground_range_m = geometry.slant_range_m * np.cos(depression_rad)
    position_m = -ground_range_m * heading_vector(heading_rad + to_the_right * (np.pi / 2 - squint_rad))
    position_m[2] = geometry.slant_range_m * np.sin(depression_rad)
    turn_rate_rad_s = flight.cross_track_accel_m_s2 / flight.speed_m_s
    if flight.path == "orbit":
        turn_rate_rad_s += to_the_right * flight.speed_m_s * np.cos(squint_rad) / ground_range_m
    return SteadyTurn(0.0, position_m, heading_rad, flight.speed_m_s, turn_rate_rad_s)
