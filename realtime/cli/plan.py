"""`osar plan`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from realtime.cli import options
from realtime.cli.printing import print_sections
from realtime.cli.run import with_flags
from realtime.errors import InputError

USUAL_PLOT = "patch-limits.png"
PLOT_SUFFIXES = (".png", ".svg", ".pdf")


def plan(
    scenario: options.ScenarioName = "default",
    overrides: options.Overrides = None,
    algorithm: options.Algorithm = None,
    autofocus: options.Autofocus = None,
    window: options.Window = None,
    plot: Annotated[
        Path | None, Option(metavar="[FILE]", help=f"Draw patch limits. Default file: {USUAL_PLOT}.")
    ] = None,
) -> None:
    """Print a scenario's design, limits, data rate and memory, without flying it."""
    from realtime.scenario.design import describe

    chosen = with_flags(scenario, overrides, algorithm=algorithm, autofocus=autofocus, window=window)
    print_sections(lambda: describe(chosen))
    if plot:
        from realtime.formats.atomic_files import atomic_write, require_new
        from realtime.qualification.limits_plot import limits_figure

        if plot.suffix.lower() not in PLOT_SUFFIXES:
            raise InputError(f"{plot}: its name must end in {', '.join(PLOT_SUFFIXES)}")
        require_new(plot)
        with atomic_write(plot) as partial:
            limits_figure(chosen).savefig(partial, format=plot.suffix[1:].lower(), dpi=130)
        print(f"patch limits drawn in {plot}")


def with_plot_named(arguments: list[str]) -> list[str]:
    """Return the arguments with the usual file after a bare `--plot`, which typer has no way to allow."""
    if arguments[:1] != ["plan"] or "--plot" not in arguments:
        return arguments
    after = arguments.index("--plot") + 1
    is_named = (
        after < len(arguments)
        and Path(arguments[after]).suffix.lower() not in ("", ".toml")
        and arguments[after][0] != "-"
    )
    return arguments if is_named else [*arguments[:after], USUAL_PLOT, *arguments[after:]]
