"""Makes a command's flags from the table of options, and holds the arguments that several commands share."""

from collections.abc import Callable
from functools import wraps
from inspect import Parameter, Signature, signature
from typing import Annotated, Any

from typer import Argument, Exit, Option

from realtime.cli.printing import codes_told
from realtime.errors import InputError
from realtime.options import DECLARATIONS, Group, Options, keywords_of

Command = Callable[..., None]
_STATUS_WITH_FINDINGS = 3

ScenarioName = Annotated[str, Argument(metavar="[SCENARIO]", help="A TOML file or a built-in name.")]
Inputs = Annotated[list[str], Argument(metavar="INPUT...", help="The files of one collection, or their folder.")]
FrameNumber = Annotated[int, Option("--frame", min=0, metavar="N", help="Which frame of the input, if it has several.")]


def takes(*chosen: Group | str, but: tuple[str, ...] = ()) -> Callable[[Command], Command]:
    """Return a decorator that gives a command the flags of some groups and options, as its argument `options`."""
    keywords = keywords_of(*chosen, but=but)

    def decorate(command: Command) -> Command:
        @wraps(command)
        def with_flags(**arguments: Any) -> None:
            options = Options.of(**{keyword: arguments.pop(keyword) for keyword in keywords})
            codes_told.clear()
            command(options, **arguments)
            if options.strict and any(codes_told):
                raise Exit(_STATUS_WITH_FINDINGS)

        _, *own = signature(command).parameters.values()
        parameters = [*own, *map(_flag, keywords)]
        with_flags.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
        with_flags.__annotations__ = {each.name: each.annotation for each in parameters}
        return with_flags

    return decorate


def place_m(text: str) -> tuple[float, float]:
    """Return the east and north that `--at` gives."""
    try:
        east_m, north_m = map(float, text.split(","))
    except ValueError:
        raise InputError(f"--at {text}: give metres east and north, such as --at 40,-25") from None
    return east_m, north_m


def _flag(keyword: str) -> Parameter:
    """Return an option as typer takes it. Its value stays text, which the option's own reader then checks."""
    declared = DECLARATIONS[keyword]
    kind = list[str] | None if keyword == "set" else str | None if declared.metavar else bool
    option = Option(declared.flag, *declared.aliases, metavar=declared.metavar or None, help=declared.help)
    return Parameter(
        keyword, Parameter.KEYWORD_ONLY, default=getattr(Options, keyword), annotation=Annotated[kind, option]
    )
