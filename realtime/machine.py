"""What this computer can take on."""

import os
import sys

from radar_sim.aperture import Aperture
from realtime.errors import InputError

_MOST_THREADS = 16
_BYTES_PER_SAMPLE = 56  # the corner-turn memories and the image in its three states, all complex64


def threads() -> int:
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count()
    return min(cores or 1, _MOST_THREADS)


def peak_rss_mb() -> float:
    if sys.platform == "win32":
        return 0.0
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def require_memory(aperture: Aperture, remedy: str) -> None:
    """Refuse an aperture that cannot fit, before anything is allocated for it."""
    if sys.platform == "win32":
        return
    installed = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    needed = _BYTES_PER_SAMPLE * aperture.grid.samples * aperture.grid.pulses
    if needed > installed:
        raise InputError(
            f"a frame would need about {needed / 1e9:.0f} GB of memory and this machine has {installed / 1e9:.0f} GB; "
            + remedy
        )
