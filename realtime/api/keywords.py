"""Makes a function's keywords from the table of options."""

from collections.abc import Callable
from dataclasses import replace
from inspect import Parameter, signature
from typing import Any, TypeVar

from realtime.errors import suggest
from realtime.focus.estimators import from_user
from realtime.formers.settings import STEERED_KEYS, Processing
from realtime.options import DECLARATIONS, Group, Options, keywords_of
from realtime.pipeline.job import processing_for

Function = TypeVar("Function", bound=Callable[..., Any])

FORMING = keywords_of(Group.SCENE, Group.INPUT, Group.PROCESSING)


def takes(keywords: list[str]) -> Callable[[Function], Function]:
    """Return a decorator that shows some options in a function's signature and docstring, in place of `**keywords`."""

    def decorate(function: Any) -> Any:
        *own, _ = (shown := signature(function)).parameters.values()
        added = [Parameter(name, Parameter.KEYWORD_ONLY, default=DECLARATIONS[name].usual) for name in keywords]
        function.__signature__ = shown.replace(parameters=[*own, *added])
        lines = (f"    {name} ({DECLARATIONS[name].flag}): {DECLARATIONS[name].help}" for name in keywords)
        function.__doc__ = "\n".join([function.__doc__ or "", *lines])
        return function

    return decorate


def chosen(given: dict[str, Any], keywords: list[str]) -> tuple[Options, Processing]:
    """Return the options and the settings that a call gives. Raise TypeError for a name that is not in `keywords`."""
    for name in given.keys() - keywords:
        raise TypeError(f"there is no keyword {name!r}; {suggest(name, keywords)}")
    options = Options.of(**given)
    if callable(options.autofocus):
        options = replace(options, autofocus=from_user(options.autofocus))
    # The signatures promise these keywords' defaults, so they count as given, whatever was changed in flight.
    processing = processing_for(options, Processing())
    return options, replace(processing, given=(*processing.given, *STEERED_KEYS))
