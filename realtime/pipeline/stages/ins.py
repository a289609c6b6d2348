"""The navigator: streams its estimates for as long as the radar takes them."""

from itertools import chain

from radar_sim.control.navigation_log import MEMORY_S
from realtime.pipeline.messages import Job, ReadFlags
from realtime.scenario.model import Scenario
from realtime.scenario.sortie import Sortie
from realtime.stream.work import Work


def prepare(job: Job, flags: ReadFlags) -> Work:
    sortie = Sortie(Scenario.model_validate_json(job.scenario_json))
    navigation = sortie.navigation(job.flown_s)
    # Aligning is part of getting ready, and the radar needs only its end.
    first = next(block for block in navigation if block.time_s[-1] > job.flown_s - MEMORY_S - 1)
    return lambda _: (block for block in chain([first], navigation))
