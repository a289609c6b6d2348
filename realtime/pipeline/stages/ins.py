"""The `ins` process: streams the navigator's estimates for as long as the radar takes them."""

from collections.abc import Generator, Iterator
from typing import Any

from ins_sim.estimates import Navigation
from radar_sim.control.navigation_log import MEMORY_S
from realtime.pipeline.job import Job, ReadFlags
from realtime.scenario.model import Scenario
from realtime.scenario.sortie import Sortie
from realtime.stream.work import Work


class NavigatorStage:
    """The first stage of a simulated flight. It takes no messages."""

    def __init__(self, sortie: Sortie, start_s: float, is_new: bool = False) -> None:
        self._navigation = sortie.navigation(start_s, is_new)
        # Aligning is part of getting ready, and the radar needs only its end.
        self._first = next(block for block in self._navigation if block.time_s[-1] > start_s - MEMORY_S - 1)

    def run(self, messages: Iterator[Any]) -> Generator[Navigation, None, None]:
        """Yield blocks of estimates, without end."""
        yield self._first
        yield from self._navigation


def prepare(job: Job, flags: ReadFlags) -> Work:
    """Return the process's work."""
    sortie = Sortie(Scenario.model_validate_json(job.scenario_json)).steered(job.changes or (), job.fades)
    return NavigatorStage(sortie, job.flown_s, is_new=job.changes is not None)
