"""`osar example`."""

from pathlib import Path
from typing import Annotated

from typer import Argument


def example(
    kind: Annotated[str, Argument(metavar="KIND", help="fmcw, pulse, profiles or frequencies.")],
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder to write it in.")],
) -> None:
    """Write a small simulated capture, with a commented file to start from."""
    from realtime.cli.printing import printable
    from realtime.scenario.examples import write_example

    path = write_example(kind, folder)
    print(printable(f"a simulated {kind} capture is in {folder}; try osar info {path} --plot, and osar form {path}"))
