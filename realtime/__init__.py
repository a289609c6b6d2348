"""Synthetic aperture radar image formation by overlapped subapertures.

    history = realtime.load("flight.npz")       # or realtime.simulate("points"), or realtime.PhaseHistory(...)
    frame = realtime.form(history, extent_m=400)
    frame.plot()

The names listed here are the public interface. Submodules are private and may change.
"""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from realtime.errors import ImagingWarning, InputError

if TYPE_CHECKING:
    from realtime.api.feed import Feed
    from realtime.api.forming import form, frames
    from realtime.api.frame import Frame, read_frame
    from realtime.api.history import PhaseHistory, load
    from realtime.api.pairs import PairMap, change, height
    from realtime.api.simulation import simulate, simulate_pair

__all__ = [
    "Feed",
    "Frame",
    "ImagingWarning",
    "InputError",
    "PairMap",
    "PhaseHistory",
    "change",
    "form",
    "frames",
    "height",
    "load",
    "read_frame",
    "simulate",
    "simulate_pair",
]

_MODULES = {
    "Feed": "feed",
    "form": "forming",
    "frames": "forming",
    "Frame": "frame",
    "read_frame": "frame",
    "PhaseHistory": "history",
    "load": "history",
    "PairMap": "pairs",
    "change": "pairs",
    "height": "pairs",
    "simulate": "simulation",
    "simulate_pair": "simulation",
}


def __getattr__(name: str) -> Any:
    # Importing late spares the command line and each stage the libraries that they do not use.
    if name not in _MODULES:
        raise AttributeError(f"module 'realtime' has no attribute {name!r}")
    return resolve_name(f"realtime.api.{_MODULES[name]}:{name}")


def __dir__() -> list[str]:
    return __all__
