"""`osar plan`."""

import warnings

from realtime.cli import options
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
    with warnings.catch_warnings(record=True, action="always") as caught:
        sections = describe(chosen)
    for title, rows in sections.items():
        print(title)
        for name, value in rows.items():
            print(f"  {name:<34}{value}")
    for warning in caught:
        print(f"warning: {warning.message}")
