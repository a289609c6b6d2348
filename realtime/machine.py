"""What this computer can take on."""

import errno
import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

from radar_sim.model.aperture import Aperture
from realtime.errors import InputError

_MOST_THREADS = 16
_USUAL_BUDGET_BYTES = 3.5e9
SECTION_SHARE, IMAGE_SHARE = 0.4, 0.5  # of the budget: for the section that is being formed, and for the whole frame
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_BYTES_PER_THREAD = 100e6  # of address space: its stack, and the arena that malloc reserves for it
_LEAST_LEFT_BYTES = 20e6
_FULL_DISK = {errno.ENOSPC: "make room on that disk", errno.EDQUOT: "make room", errno.EFBIG: "raise `ulimit -f`"}
_BYTES_PER_SAMPLE = 56  # the corner-turn memories and the image in its three states, all complex64


def threads() -> int:
    """Return how many threads to use: one for each core that this process may run on, up to a limit."""
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count()
    return min(cores or 1, _MOST_THREADS)


def peak_rss_mb() -> float:
    """Return the most memory that this process has held, or 0 where the system does not say."""
    if sys.platform == "win32":
        return 0.0
    if peak_bytes := _status_bytes("VmHWM"):  # on Linux, getrusage also counts what the parent process once held
        return peak_bytes / 2**20
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def budget_bytes(asked_gb: float | None) -> float:
    """Return the memory that one frame may take, beside Python and its libraries."""
    return asked_gb * 1e9 if asked_gb else min(_USUAL_BUDGET_BYTES, memory_bytes() / 2)


def frame_bytes(aperture: Aperture) -> float:
    """Return about how much memory it takes to form an aperture on its `KSpaceGrid`."""
    return _BYTES_PER_SAMPLE * aperture.grid.samples * aperture.grid.pulses


def require_memory(aperture: Aperture, remedy: str) -> None:
    """Refuse an aperture that cannot fit, before anything is allocated for it."""
    require_bytes(frame_bytes(aperture), "a frame", remedy)


def require_bytes(needed: float, what: str, remedy: str) -> None:
    """Raise InputError, naming `what` and the remedy, if it needs more memory than there is."""
    if needed > (available := memory_bytes()):
        has = f"this machine has {available / 1e9:.3g} GB; "
        for option, left_bytes in _process_limits_bytes().items():
            if left_bytes == available:
                has = f"`ulimit {option}` leaves {available / 1e9:.3g} GB; raise that, or "
        raise InputError(f"{what} would need about {needed / 1e9:.3g} GB of memory and {has}{remedy}")


def explain_failure(error: BaseException) -> str:
    """Return an error's message, with the remedy if the machine has run out of memory or of disk."""
    if isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno == errno.ENOMEM):
        limited = "".join(f"raise `ulimit {option}`, or " for option in _process_limits_bytes())
        return f"out of memory; {limited}ask for a smaller patch or a shorter aperture"
    if isinstance(error, OSError) and error.errno in _FULL_DISK:
        name = f"{error.filename}: " if error.filename else ""
        return f"{name}{error.strerror}; {_FULL_DISK[error.errno]}, or write somewhere else"
    return str(error)


@cache
def _process_limits_bytes() -> dict[str, float]:
    """Return what each `ulimit` on memory leaves for arrays, by its option. Libraries and threads take the rest."""
    if sys.platform != "linux":
        return {}
    import resource

    left = {}
    for option, limit, field in (("-v", resource.RLIMIT_AS, "VmSize"), ("-d", resource.RLIMIT_DATA, "VmData")):
        if (most_bytes := resource.getrlimit(limit)[0]) != resource.RLIM_INFINITY:
            left[option] = max(most_bytes - _status_bytes(field) - _BYTES_PER_THREAD * threads(), _LEAST_LEFT_BYTES)
    return left


def _status_bytes(field: str) -> float:
    """Return one of the sizes that Linux gives for this process, or 0 on another system."""
    with suppress(OSError, IndexError):
        return int(Path("/proc/self/status").read_text().partition(f"{field}:")[2].split()[0]) * 2**10
    return 0


@cache
def memory_bytes() -> float:
    """Return the memory that is installed, or a container's share of it, or what `ulimit` leaves of it."""
    if sys.platform == "win32":
        return float("inf")
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), *_process_limits_bytes().values()]
    for name in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(name).read_text()))
    return min(limits)
