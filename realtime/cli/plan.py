"""`osar plan`."""

from realtime.cli import options
from realtime.cli.printing import print_sections
from realtime.cli.run import with_flags


def plan(
    scenario: options.ScenarioName = "default",
    overrides: options.Overrides = None,
    algorithm: options.Algorithm = None,
    autofocus: options.Autofocus = None,
    window: options.Window = None,
) -> None:
    """Print a scenario's design, limits, data rate and memory, without flying it."""
    from realtime.scenario.design import describe

    chosen = with_flags(scenario, overrides, algorithm=algorithm, autofocus=autofocus, window=window)
    print_sections(lambda: describe(chosen))
