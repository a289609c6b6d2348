"""The `--plot [FILE]` flag."""

from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import Any

from realtime.errors import InputError

USUAL_PLOTS = {"plan": "patch-limits.png", "info": "info.png"}
_SUFFIXES = (".png", ".svg", ".pdf")


def save_plot(path: Path, draw: Callable[[], Any]) -> None:
    """Write the matplotlib figure that `draw` returns, as a new file."""
    from realtime.formats.atomic_files import atomic_write, require_new

    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path}: its name must end in {', '.join(_SUFFIXES)}")
    require_new(path)
    figure = draw()
    with atomic_write(path) as partial:
        figure.savefig(partial, format=path.suffix[1:].lower(), dpi=130)


def with_plot_named(arguments: list[str]) -> list[str]:
    """Return the arguments with the usual file after a bare `--plot`, which typer has no way to allow."""
    if "--plot" not in arguments or not (usual := USUAL_PLOTS.get(arguments[0])):
        return arguments
    after = arguments.index("--plot") + 1
    following = Path(arguments[after] if after < len(arguments) else "-")
    is_input = following.suffix.lower() in ("", ".toml") or (following.exists() and following.suffix not in _SUFFIXES)
    if not (is_input or str(following)[0] == "-"):
        return arguments
    if arguments[0] == "info":  # it is run again and again while a capture file is mended
        usual = next(
            name for n in count(1) if not Path(name := usual.replace(".", f"-{n}." if n > 1 else ".")).exists()
        )
    return [*arguments[:after], usual, *arguments[after:]]
