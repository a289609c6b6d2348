"""Room for a frame's arrays: in memory up to a limit, and beyond that in nameless files."""

import errno
import mmap
import os
import tempfile
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from math import prod
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike

from realtime.errors import InputError

_SMALL_BYTES = 1 << 20
_TRIM_EVERY_S = 0.1


class LargeArrays:
    """Keeps at most `most_bytes` in memory. The files are in `folder`, or else in the system's temporary one."""

    def __init__(self, most_bytes: float, folder: Path | None = None) -> None:
        self._most_bytes, self._folder = most_bytes, folder
        self._held: list[weakref.ref[np.ndarray]] = []
        self._mapped: weakref.WeakSet[mmap.mmap] = weakref.WeakSet()

    def zeros(self, shape: tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
        """Return zeros. A file lasts as long as its array. Raise InputError if the disk has no room for it."""
        if (size_bytes := prod(shape) * np.dtype(dtype).itemsize) < _SMALL_BYTES:
            return np.zeros(shape, dtype)
        held = [array for reference in self._held if (array := reference()) is not None]
        if size_bytes + sum(array.nbytes for array in held) <= self._most_bytes:
            self._held = list(map(weakref.ref, [*held, array := np.zeros(shape, dtype)]))
            return array
        try:
            with tempfile.TemporaryFile(dir=self._folder) as file:
                if hasattr(os, "posix_fallocate"):  # a disk that filled later would end the process, with no message
                    os.posix_fallocate(file.fileno(), 0, size_bytes)
                file.truncate(size_bytes)
                self._mapped.add(mapped := mmap.mmap(file.fileno(), size_bytes))
        except OSError as error:
            if error.errno == errno.ENOMEM:  # a mapped file counts against `ulimit -v`, and the disk is not at fault
                raise MemoryError from error
            raise InputError(
                f"{self._folder or tempfile.gettempdir()}: it cannot hold {size_bytes / 1e9:.3g} GB of a frame that is "
                f"larger than the memory budget ({error.strerror}); make room, raise --memory, or choose less ground"
            ) from error
        return np.frombuffer(mapped, dtype).reshape(shape)

    @contextmanager
    def trimming(self) -> Iterator[None]:
        """Within the block, keep handing the files' pages back to the system, whatever code has touched them."""
        has_ended = threading.Event()

        def trim() -> None:
            for mapped in list(self._mapped) if hasattr(mmap, "MADV_DONTNEED") else []:
                mapped.madvise(mmap.MADV_DONTNEED)  # a shared file's pages lose nothing by this

        def keep_trimming() -> None:
            while not has_ended.wait(_TRIM_EVERY_S):
                trim()

        (thread := threading.Thread(target=keep_trimming, daemon=True)).start()
        try:
            yield
        finally:
            has_ended.set()
            thread.join()
            trim()
