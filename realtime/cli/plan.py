"""`osar plan`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from realtime.cli.options import ScenarioName, takes
from realtime.cli.plots import USUAL_PLOTS, save_plot
from realtime.cli.printing import print_sections
from realtime.cli.run import with_flags
from realtime.options import Group, Options


@takes(Group.PROCESSING)
def plan(
    options: Options,
    scenario: ScenarioName = "default",
    plot: Annotated[
        Path | None, Option(metavar="[FILE]", help=f"Draw patch limits. Default file: {USUAL_PLOTS['plan']}.")
    ] = None,
) -> None:
    """Print a scenario's design, limits, data rate and memory, without flying it."""
    from realtime.scenario.design import describe

    chosen = with_flags(scenario, options)
    print_sections(lambda: describe(chosen))
    if plot:
        from realtime.qualification.limits_plot import limits_figure

        save_plot(plot, lambda: limits_figure(chosen))
        print(f"patch limits drawn in {plot}")
