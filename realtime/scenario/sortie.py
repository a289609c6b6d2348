"""The flight that a scenario describes, and what its radar is asked to do. Time 0 starts the first aperture."""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from enum import IntEnum

import numpy as np

from ins_sim.blending import blended
from ins_sim.earth import Earth
from ins_sim.estimates import Navigation
from ins_sim.flight import Flight, Turbulence, Vibration
from ins_sim.grades import GRADES
from ins_sim.handover import Fades, FadingTurbulence
from ins_sim.stream import navigate, navigate_perfectly
from radar_sim.control.motion_compensation import Compensation, MotionCompensator
from radar_sim.control.navigation_log import NavigationLog
from radar_sim.control.stripmap import StripmapBlock
from radar_sim.control.waveform import Tasking, antenna_for
from radar_sim.echoes.receiver import Receiver
from radar_sim.model.aperture import ApertureError, Changes
from radar_sim.model.surface import Surface
from radar_sim.radar import Radar
from realtime.dsp.windows import window_named
from realtime.errors import InputError
from realtime.findings import silenced
from realtime.scenario.changes import changed
from realtime.scenario.equivalents import cell_m
from realtime.scenario.model import Scenario
from realtime.scenario.pairs import baseline_m, second_route
from realtime.scenario.routes import logged_route, steady_route
from realtime.scenario.strips import along_a_strip
from realtime.scenario.terrain import over_terrain, with_site_on_terrain

_ALIGNMENT_S = 30.0  # the navigator settles for this long before the first pulse
_LONGEST_CATCH_UP_S = 600.0
_VIDEO_BLENDING_S = 10.0  # updates that came in faster would shake the picture, and slower would let it drift


class RandomStream(IntEnum):
    """Independent random streams, so that changing one part of a scenario leaves the others' draws alone."""

    TURBULENCE = 0
    SENSORS = 1
    SCENE = 2
    NOISE = 3
    VIBRATION = 4
    TRAFFIC = 16


_OF_ONE_PASS = (RandomStream.TURBULENCE, RandomStream.SENSORS, RandomStream.NOISE, RandomStream.VIBRATION)


class Sortie:
    """A scenario made flyable: its route, its terrain, its true flight and its radar.

    Making one raises InputError if it cannot be.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario = with_site_on_terrain(scenario)
        radar, flight, geometry = scenario.radar, scenario.flight, scenario.geometry
        tasking = Tasking(
            center_frequency_hz=radar.center_frequency_hz,
            cell_m=radar.resolution_m / window_named(scenario.processing.window).width_cells,
            scene_extent_m=scenario.scene.extent_m,
            antenna=antenna_for(scenario.scene.extent_m, geometry.slant_range_m, np.radians(geometry.depression_deg)),
            channels=radar.range_channels,
            has_offset_video=radar.video == "offset",
            is_video=bool(scenario.processing.frames_per_s),
        )
        timing = None
        try:
            route = (logged_route if flight.is_logged else steady_route)(scenario, tasking)
            if flight.is_logged and radar.bandwidth_hz:  # the track may have a depression of its own
                depression_rad = np.arcsin(route.middle_m[2] / np.linalg.norm(route.middle_m))
                tasking = replace(tasking, cell_m=cell_m(radar.bandwidth_hz, depression_rad))
                with silenced():  # the first reading gave them
                    route = logged_route(scenario, tasking)
            if flight.is_logged:
                range_m = float(np.linalg.norm(route.middle_m))
                tasking = replace(
                    tasking,
                    antenna=antenna_for(tasking.scene_extent_m, range_m, np.arcsin(route.middle_m[2] / range_m)),
                )
            if scenario.mode != "spotlight":
                route, tasking, timing = along_a_strip(scenario, route, tasking)
        except ApertureError as error:
            raise unflyable(error) from error
        self.route = route
        self.terrain: Surface | None = None
        if scenario.scene.terrain is not None:
            self.terrain, tasking = over_terrain(scenario, route, tasking)
        if scenario.second_pass.is_flown:  # the terrain and the tasking stay those of the first
            self.route = route = second_route(scenario, route)
        receiver = Receiver(radar.noise_equivalent_sigma0_db, radar.adc_bits)
        self.radar = Radar(tasking, Compensation(**radar.compensation.model_dump()), receiver, timing)
        self.radar = replace(self.radar, baseline_m=baseline_m(scenario, route))
        self.flight = Flight(
            Earth(np.radians(route.site.latitude_deg), route.site.height_m),
            route.path,
            Turbulence(flight.gusts_m, self.random(RandomStream.TURBULENCE)),
            np.array(scenario.ins.lever_arm_m),
            Vibration(flight.vibration_m, flight.vibration_hz, self.random(RandomStream.VIBRATION)),
        )

    def steered(self, changes: Changes, fades: Fades = ()) -> "Sortie":
        """Return the sortie with changes made in mid-flight. Its route, its waveform and its gusts' shape stay.

        With `fades`, the turbulence follows those. Otherwise it has always had its present strength.
        """
        if not (changes or fades):
            return self
        sortie = copy(self)
        sortie.scenario = scenario = changed(self.scenario, changes)
        sortie.radar = replace(self.radar, compensation=Compensation(**scenario.radar.compensation.model_dump()))
        rng, first_m = self.random(RandomStream.TURBULENCE), self.scenario.flight.gusts_m
        turbulence = FadingTurbulence(first_m, rng, fades) if fades else Turbulence(scenario.flight.gusts_m, rng)
        sortie.flight = replace(self.flight, turbulence=turbulence)
        return sortie

    def random(self, stream: RandomStream, *more: int) -> np.random.Generator:
        """Return a fresh generator for one of the scenario's random streams."""
        is_own = self.scenario.second_pass.is_flown and stream in _OF_ONE_PASS
        return np.random.default_rng([self.scenario.seed, stream, *more, *[2] * is_own])

    def navigation(self, needed_s: float = 0.0, is_new: bool = False) -> Iterator[Navigation]:
        """Return the estimates from some time before `needed_s`.

        They do not depend on that time, unless it is very late or the navigator `is_new`. Then it aligns just before.
        """
        grade = self.scenario.ins.grade
        start_s = (round(needed_s) if is_new or needed_s > _LONGEST_CATCH_UP_S else 0) - _ALIGNMENT_S
        if grade == "perfect":
            return navigate_perfectly(self.flight, start_s)
        stream = navigate(self.flight, GRADES[grade], start_s, self.random(RandomStream.SENSORS))
        if self.scenario.processing.frames_per_s:
            return blended(stream, _VIDEO_BLENDING_S)
        return blended(stream) if self.scenario.mode == "stripmap" else stream

    def first_aperture(self) -> MotionCompensator | StripmapBlock:
        """Return the steering of the first aperture, as the radar will design it."""
        try:
            return self.radar.steer(0, NavigationLog(self.navigation()), 0.0)
        except ApertureError as error:
            raise unflyable(error) from error


def unflyable(error: ApertureError) -> InputError:
    """Return the error that tells the user why a scenario cannot be flown."""
    remedy = "" if "; " in str(error) else "; see its [radar], [geometry], [flight] and [scene] keys"
    return InputError(f"the scenario cannot be flown: {error}{remedy}")
