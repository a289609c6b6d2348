"""`osar run`."""

from typing import TYPE_CHECKING

from realtime.cli import options
from realtime.cli.second_pass import keeping_pulses, map_flight
from realtime.formats.images.map_choice import MapChoice

if TYPE_CHECKING:
    from realtime.pipeline.job import Job
    from realtime.scenario.model import Scenario


def run(
    scenario: options.ScenarioName = "default",
    out: options.Out = None,
    frames: options.Frames = None,
    fast: options.Fast = False,
    speed: options.Speed = None,
    record: options.Record = None,
    overrides: options.Overrides = None,
    algorithm: options.Algorithm = None,
    autofocus: options.Autofocus = None,
    window: options.Window = None,
    error: options.Error = None,
    formats: options.Formats = None,
    crs: options.Crs = None,
    sigma0: options.Sigma0 = False,
    black: options.Black = None,
    white: options.White = None,
    north_up: options.NorthUp = False,
    view: options.View = False,
    workers: options.Workers = None,
    topology: options.Topology = None,
) -> None:
    """Fly a simulated flight through the multi-process pipeline."""
    from realtime.cli.pipeline import run_pipeline
    from realtime.pipeline.stages import SIMULATION

    def make_job() -> "Job":
        from realtime.formats.atomic_files import require_new
        from realtime.formats.output_folder import choose_folder, parse_formats
        from realtime.pipeline.job import Job

        chosen = with_flags(
            scenario, overrides, algorithm=algorithm, autofocus=autofocus, window=window, error_db=error
        )
        chosen = chosen.model_copy(update=options.given(frames=frames))
        if record:
            require_new(record)
        maps = MapChoice.of(crs, sigma0, black, white, north_up)
        listed = parse_formats(formats, is_video=bool(chosen.processing.settings.frames_per_s))
        maps.require_fit(listed, chosen.processing.settings.algorithm)
        job = Job(
            maps=maps,
            processing=chosen.processing.settings,
            frames=chosen.frames,
            formats=listed,
            folder=str(choose_folder(out)),
            scenario_json=chosen.as_given,
            recording=str(record or ""),
            workers=workers or 0,
        )
        return keeping_pulses(job)

    map_flight(run_pipeline(scenario, SIMULATION, make_job, options.pace(fast, speed), topology, view))


def with_flags(name: str, overrides: list[str] | None, **processing: str | float | None) -> "Scenario":
    """Return the scenario, with `--set` over it and the processing flags over that."""
    from realtime.formers.settings import Processing
    from realtime.scenario.reader import read_scenario

    flags = options.given(**processing)
    Processing(**flags)  # a mistake in a flag is not the scenario's
    return read_scenario(name, [*(overrides or []), *(f"processing.{key}={value}" for key, value in flags.items())])
