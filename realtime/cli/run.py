"""`osar run`."""

from typing import TYPE_CHECKING

from realtime.cli import options

if TYPE_CHECKING:
    from realtime.scenario.model import Scenario


def run(
    scenario: options.ScenarioName = "default",
    out: options.Out = None,
    frames: options.Frames = None,
    fast: options.Fast = False,
    overrides: options.Overrides = None,
    algorithm: options.Algorithm = None,
    autofocus: options.Autofocus = None,
    window: options.Window = None,
    formats: options.Formats = options.DEFAULT_FORMATS,
) -> None:
    """Fly a simulated flight through the multi-process pipeline."""
    from realtime.cli.pipeline import run_pipeline
    from realtime.formats.output_folder import choose_folder, parse_formats
    from realtime.stages import SIMULATION
    from realtime.stages.messages import Job

    chosen = with_flags(scenario, overrides, algorithm=algorithm, autofocus=autofocus, window=window)
    job = Job(
        processing=chosen.processing.settings,
        frames=chosen.frames if frames is None else frames,
        formats=parse_formats(formats),
        folder=str(choose_folder(out)),
        scenario_json=chosen.model_dump_json(),
    )
    run_pipeline(SIMULATION, job, speed=0.0 if fast else 1.0)


def with_flags(name: str, overrides: list[str] | None, **processing: str | None) -> "Scenario":
    """The scenario, with `--set` over it and the processing flags over that."""
    from realtime.imaging.settings import Processing
    from realtime.scenario.reader import read_scenario

    flags = options.given(**processing)
    Processing(**flags)  # a mistake in a flag is not the scenario's
    return read_scenario(name, [*(overrides or []), *(f"processing.{key}={value}" for key, value in flags.items())])
