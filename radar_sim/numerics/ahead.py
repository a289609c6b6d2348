"""Works ahead of a consumer on several threads, and keeps the results in order."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

_Result = TypeVar("_Result")


def in_order(jobs: Iterable[Callable[[], _Result]], threads: int) -> Iterator[_Result]:
    """Yield each job's result. Jobs are drawn in the calling thread, at most `threads` beyond the one last yielded."""
    if threads == 1:
        yield from (job() for job in jobs)
        return
    pool, running = ThreadPoolExecutor(threads), deque[Future[_Result]]()
    try:
        for job in jobs:
            running.append(pool.submit(job))
            if len(running) > threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
