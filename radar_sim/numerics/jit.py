"""How every kernel is compiled."""

import warnings
from collections.abc import Callable
from typing import Any

from numba import njit

# Kernels release the GIL so that threads can share them, and skip checks that would stop vectorisation.
_OPTIONS = {"nogil": True, "fastmath": True, "error_model": "numpy"}

NO_CACHE = "no cache folder is writable, so this happens at every start until NUMBA_CACHE_DIR names one that is"
uncached: list[str] = []  # the kernels that had no folder to be cached in


class NoCacheWarning(RuntimeWarning):
    """Kernels must be compiled each time, because they have nowhere to be kept."""


def kernel(signature: Any) -> Callable[[Callable[..., Any]], Any]:
    """Return a decorator that compiles a function for numba's `signature` at once, or loads it from the cache."""
    return lambda function: njit(signature, cache=_can_cache(function), **_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """Return a helper that is compiled into each kernel that calls it."""
    return njit(inline="always", cache=_can_cache(function), **_OPTIONS)(function)


def _can_cache(function: Callable[..., Any]) -> bool:
    try:
        njit(cache=True)(function)
    except RuntimeError:
        uncached.append(function.__name__)
        if len(uncached) == 1:
            warnings.warn(f"kernels are being compiled; {NO_CACHE}", NoCacheWarning, stacklevel=2)
        return False
    return True
