"""The algorithms that a user can name. To add one, write its `Algorithm` and list it here.

Each is imported when it is first wanted, so that reading this list loads no numerical library.
"""

from functools import cache
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from realtime.algorithms.interface import Algorithm


class Entry(NamedTuple):
    """Where an algorithm's class is, as `module:name`. One with no location leaves the choice to the planner."""

    location: str = ""
    needs_stripmap: bool = False


ALGORITHMS = {
    "auto": Entry(),
    "osa": Entry("realtime.algorithms.osa.algorithm:OverlappedSubapertures"),
    "pfosa": Entry("realtime.algorithms.osa.algorithm:OverlappedSubapertures"),
    "tsa": Entry("realtime.algorithms.tiered.algorithm:TieredSubapertures"),
    "pfa": Entry("realtime.algorithms.tiered.algorithm:PolarFormat"),
    "bp": Entry("realtime.algorithms.backprojection:Backprojection"),
    "ssc": Entry(needs_stripmap=True),
    "doppler": Entry("realtime.algorithms.doppler.algorithm:DopplerCorrelator", needs_stripmap=True),
}


@cache
def algorithm_named(name: str) -> "Algorithm[Any]":
    """Return the algorithm of that name, which must have a location."""
    algorithm: Algorithm[Any] = resolve_name(ALGORITHMS[name].location)(name)
    return algorithm


def all_algorithms() -> list["Algorithm[Any]"]:
    """Import every algorithm that has a location, and return them in the order listed."""
    return [algorithm_named(name) for name, entry in ALGORITHMS.items() if entry.location]


def needs_stripmap(name: str) -> bool:
    """Return whether `name` is an algorithm that takes only the pulses of a fixed beam."""
    return ALGORITHMS.get(name, Entry()).needs_stripmap
