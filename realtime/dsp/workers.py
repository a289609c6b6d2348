"""Spreads independent pieces of one step over threads. The kernels and FFTs release the GIL."""

from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

_Piece = TypeVar("_Piece")


class Workers:
    """A number of threads, the calling one among them."""

    def __init__(self, count: int = 1) -> None:
        self.count = count

    def run(self, job: Callable[[_Piece], object], pieces: Iterable[_Piece]) -> None:
        """Do the job on every piece, and raise the first error that any of them met."""
        waiting = deque(pieces)

        def work() -> None:
            try:
                while (piece := _next_of(waiting)) is not None:
                    job(piece)
            finally:
                waiting.clear()

        if (helpers := min(self.count, len(waiting)) - 1) < 1:
            return work()
        with ThreadPoolExecutor(helpers) as pool:
            others = [pool.submit(work) for _ in range(helpers)]
            work()
        for other in others:
            other.result()


def _next_of(waiting: deque[_Piece]) -> _Piece | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None


def blocks(count: int, size: int) -> list[slice]:
    """Return slices of at most `size` that cover `count` items, in order."""
    return [slice(first, min(first + size, count)) for first in range(0, count, size)]
