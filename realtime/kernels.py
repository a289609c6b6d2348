"""Tells the user when numba has to compile, which it does once for each installation and kind of processor."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def announcing_compilation() -> Iterator[None]:
    """Kernels compile, or load from their cache, when their modules are imported."""
    from numba.core import event

    class Announcer(event.Listener):
        has_spoken = False

        def on_start(self, _: Any) -> None:
            if not self.has_spoken:
                print("compiling kernels for this machine; this happens only once", file=sys.stderr, flush=True)
            self.has_spoken = True

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        yield
