"""The flight that a scenario describes, and what its radar is asked to do. Time 0 starts the first aperture."""

from collections.abc import Iterator
from dataclasses import replace
from enum import IntEnum

import numpy as np

from ins_sim.earth import Earth
from ins_sim.estimates import Navigation
from ins_sim.flight import Flight, Turbulence
from ins_sim.grades import GRADES
from ins_sim.stream import navigate, navigate_perfectly
from radar_sim.aperture import ApertureError
from radar_sim.motion_compensation import Compensation, MotionCompensator
from radar_sim.navigation_log import NavigationLog
from radar_sim.waveform import Tasking, antenna_for
from realtime.errors import InputError
from realtime.imaging.windows import window_named
from realtime.scenario.model import Scenario
from realtime.scenario.routes import logged_route, steady_route

_ALIGNMENT_S = 30.0  # the navigator settles for this long before the first pulse
_LONGEST_CATCH_UP_S = 600.0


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
        try:
            self.route = (logged_route if scenario.flight.is_logged else steady_route)(scenario, self.tasking)
        except ApertureError as error:
            raise unflyable(error) from error
        if scenario.flight.is_logged:
            middle_m = self.route.path.motion(np.array([self.route.middle_s])).position_m[0]
            range_m = float(np.linalg.norm(middle_m))
            antenna = antenna_for(scenario.scene.extent_m, range_m, np.arcsin(middle_m[2] / range_m))
            self.tasking = replace(self.tasking, antenna=antenna)
        self.flight = Flight(
            Earth(np.radians(self.route.site.latitude_deg), self.route.site.height_m),
            self.route.path,
            Turbulence(scenario.flight.gusts_m, self.random(Chance.TURBULENCE)),
            np.array(scenario.ins.lever_arm_m),
        )

    def random(self, chance: Chance) -> np.random.Generator:
        return np.random.default_rng([self.scenario.seed, chance])

    def navigation(self, needed_s: float = 0.0) -> Iterator[Navigation]:
        """Estimates from some time before `needed_s`. They are the same whatever that is, unless it is very late."""
        grade = self.scenario.ins.grade
        start_s = (round(needed_s) if needed_s > _LONGEST_CATCH_UP_S else 0) - _ALIGNMENT_S
        if grade == "perfect":
            return navigate_perfectly(self.flight, start_s)
        return navigate(self.flight, GRADES[grade], start_s, self.random(Chance.SENSORS))

    def first_aperture(self) -> MotionCompensator:
        """As the radar will design it."""
        try:
            return MotionCompensator(0, self.tasking, self.compensation, NavigationLog(self.navigation()), 0.0)
        except ApertureError as error:
            raise unflyable(error) from error


def unflyable(error: ApertureError) -> InputError:
    return InputError(f"the scenario cannot be flown: {error}; see its [radar], [geometry], [flight] and [scene] keys")
