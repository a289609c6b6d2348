"""`osar scenarios`."""

from typing import Annotated

from typer import Argument

from realtime.errors import InputError, suggest


def scenarios(name: Annotated[str | None, Argument(metavar="[NAME]", help="The one to print.")] = None) -> None:
    """List the built-in scenarios, or print one as a file to start from."""
    from realtime.scenario.builtin import builtin_scenarios, with_defaults

    known = builtin_scenarios()
    if name is None:
        for listed, text in known.items():
            print(f"{listed:<12}{text.splitlines()[0].removeprefix('# ')}")
    elif name in known:
        print(with_defaults(known[name], known["default"]), end="")
    else:
        raise InputError(f"there is no built-in scenario {name!r}; {suggest(name, known)}")
