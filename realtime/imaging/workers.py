"""Spreads independent pieces of one step over threads. The kernels and FFTs release the GIL."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

_Piece = TypeVar("_Piece")


class Workers:
    def __init__(self, count: int = 1) -> None:
        self.count = count

    def run(self, job: Callable[[_Piece], object], pieces: Iterable[_Piece]) -> None:
        """Do the job on every piece, and raise the first error that any of them met."""
        if self.count == 1:
            for piece in pieces:
                job(piece)
            return
        pool = ThreadPoolExecutor(self.count)
        try:
            list(pool.map(job, pieces))
        finally:
            pool.shutdown(cancel_futures=True)


def blocks(count: int, size: int) -> list[slice]:
    return [slice(first, min(first + size, count)) for first in range(0, count, size)]
