"""What a user is told about numba: that it is of a version that osar cannot use, or that it has to compile."""

import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from realtime.errors import InputError

KNOWN_NUMBA = (0, 60), (0, 68)  # oldest and newest; pyproject.toml asks for the same


def require_known_numba() -> None:
    """Raise InputError unless numba is a version whose internals `realtime.dsp.simd` is known to work with."""
    import numba

    oldest, newest = KNOWN_NUMBA
    if not oldest <= tuple(map(int, re.findall(r"\d+", numba.__version__)[:2])) <= newest:
        wanted = "numba>={}.{},<{}.{}".format(*oldest, newest[0], newest[1] + 1)
        raise InputError(
            f"numba {numba.__version__} is not a version that osar's vector kernels are known to work with; "
            f'run pip install "{wanted}", or upgrade osar'
        )


@contextmanager
def announcing_compilation() -> Iterator[None]:
    """Say so if kernels are compiled within the block. They compile, or load from their cache, on import."""
    require_known_numba()
    from numba.core import event

    from radar_sim.numerics import jit

    class Announcer(event.Listener):
        has_spoken = False

        def on_start(self, _: Any) -> None:
            if not self.has_spoken:
                when = jit.NO_CACHE if jit.uncached else "this happens only once"
                print(f"compiling kernels for this machine; {when}", file=sys.stderr, flush=True)
            self.has_spoken = True

        def on_end(self, _: Any) -> None:
            pass

    warnings.simplefilter("ignore", jit.NoCacheWarning)  # the announcement says the same
    with event.install_listener("numba:compile", Announcer()):
        yield
