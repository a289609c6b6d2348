"""Synthetic aperture radar image formation by overlapped subapertures.

    history = realtime.load("flight.npz")
    frame = realtime.form(history, extent_m=400)

The names listed here are the public interface. Submodules are private and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from realtime.errors import ImagingWarning, InputError

if TYPE_CHECKING:
    from realtime.api import form
    from realtime.formats.phase_history.inputs import load

__all__ = ["ImagingWarning", "InputError", "form", "load"]

_HOMES = {"form": "realtime.api", "load": "realtime.formats.phase_history.inputs"}


def __getattr__(name: str) -> Any:
    # Importing late spares the command line and each stage the libraries that they do not use.
    if name not in _HOMES:
        raise AttributeError(f"module 'realtime' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
