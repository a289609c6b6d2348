"""The navigator: streams its estimates for as long as the radar takes them."""

from realtime.scenario.model import Scenario
from realtime.scenario.sortie import Sortie
from realtime.stages.messages import Job
from realtime.stream.work import Work


def prepare(job: Job) -> Work:
    sortie = Sortie(Scenario.model_validate_json(job.scenario_json))
    return lambda _: sortie.navigation()
