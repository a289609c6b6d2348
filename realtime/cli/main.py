"""The entry point, and the exit status of each way that a command can end."""

import signal
import sys
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

from realtime.cli import (
    example,
    export,
    imaging,
    info,
    pairs,
    plan,
    qualify,
    quality,
    refocus,
    run,
    scenarios,
    stage,
    view,
)
from realtime.cli.plots import with_plot_named
from realtime.cli.printing import outlive_readers, printable, showing_warnings, warn
from realtime.errors import InputError, StageError, as_input_error

_EXAMPLES = """\b
Examples:
  osar run                                  fly the default scenario
  osar run turn --set radar.resolution_m=0.5
  osar run --view --record flight.mcap      watch it, and keep it
  osar scenarios desert > mine.toml
  osar example fmcw demo && osar form demo/capture.toml
  osar replay gotcha/*.mat --extent 100
  osar quality runs/NAME/frame-0000.npz --at 40,-25
"""

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print("osar", version("osar"))
        raise typer.Exit


@app.callback(epilog=_EXAMPLES)
def _osar(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """A streaming synthetic aperture radar simulator and image former."""


def _with_exit_status(command: Callable[..., None]) -> Callable[..., None]:
    @wraps(command)
    def guarded(**arguments: Any) -> None:
        try:
            with showing_warnings(warn):
                return command(**arguments)
        except (InputError, ModuleNotFoundError) as error:
            if not (mistake := as_input_error(error)):
                raise
            message, status = str(mistake), 2
        except (StageError, OSError, MemoryError) as error:
            from realtime.machine import explain_failure

            message, status = explain_failure(error), 1
        except KeyboardInterrupt:
            message, status = "interrupted", 130
        print(f"osar: {printable(message)}", file=sys.stderr)
        raise typer.Exit(status)

    return guarded


for _command in (
    *(run.run, imaging.replay, imaging.listen, imaging.form, pairs.change, pairs.height, view.view),
    *(
        scenarios.scenarios,
        example.example,
        plan.plan,
        info.info,
        export.export,
        quality.quality,
        refocus.refocus,
        qualify.qualify,
    ),
    *(stage.stage, stage.keys),
):
    app.command()(_with_exit_status(_command))


def main() -> None:
    """Run the command that the process's arguments name, and exit with its status."""
    # A shell starts background jobs with SIGINT ignored, and they too must be able to stop cleanly.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    outlive_readers()
    app(with_plot_named(sys.argv[1:]), prog_name="osar")
