"""`osar run`."""

from dataclasses import replace
from typing import TYPE_CHECKING

from realtime.cli.options import ScenarioName, takes
from realtime.cli.second_pass import keeping_pulses, map_flight
from realtime.options import Group, Options
from realtime.pipeline.stages import SIMULATION

if TYPE_CHECKING:
    from realtime.pipeline.job import Job
    from realtime.scenario.model import Scenario


@takes(Group.PROCESSING, Group.DRAWING, Group.OUTPUT, Group.PACE, Group.PIPELINE, "record", "strict")
def run(options: Options, scenario: ScenarioName = "default") -> None:
    """Fly a simulated flight through the multi-process pipeline."""
    from realtime.cli.pipeline import run_pipeline

    def make_job() -> "Job":
        from realtime.pipeline.job import Job

        chosen = with_flags(scenario, options)
        job = Job.of(options, chosen.processing.settings, chosen.frames)
        return keeping_pulses(replace(job, scenario_json=chosen.as_given))

    map_flight(run_pipeline(scenario, SIMULATION, make_job, options))


def with_flags(name: str, options: Options) -> "Scenario":
    """Return the scenario, with `--set` over it and the other flags over that."""
    from realtime.formers.settings import Processing
    from realtime.scenario.reader import read_scenario

    flags = options.given(Group.PROCESSING)
    overrides = flags.pop("set", ())
    Processing(**flags)  # a mistake in a flag is not the scenario's
    scenario = read_scenario(name, [*overrides, *(f"processing.{key}={value}" for key, value in flags.items())])
    return scenario.model_copy(update=options.given("frames"))
