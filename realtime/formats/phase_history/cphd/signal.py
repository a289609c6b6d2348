"""Reads vectors from one channel's signal array in a CPHD file, and converts them to complex64."""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any, Self

import numpy as np
from sarkit import cphd

from radar_sim.numerics.jit import kernel
from realtime.errors import InputError

# Of a real or an imaginary part.
_PARTS: dict[str, np.dtype] = {"CI2": np.dtype("i1"), "CI4": np.dtype(">i2"), "CF8": np.dtype(">f4")}
_BYTES_PER_READ = 1 << 19  # so few are still in the cache when they are converted


@dataclass(frozen=True)
class SignalArray:
    """Where a channel's uncompressed samples are. It keeps no file open, so several threads may read at once."""

    path: Path
    offset_bytes: int
    shape: tuple[int, int]  # vectors and samples
    part: np.dtype  # of a stored real or imaginary part

    @classmethod
    def of(cls, path: Path, xml: Any, channel: str) -> Self:
        """Return a channel's array, given the file's XML. Raise KeyError or ValueError if that is not sound."""
        with path.open("rb") as file:
            block_bytes = int(cphd.read_file_header(file)[1]["SIGNAL_BLOCK_BYTE_OFFSET"])
        node = {node.findtext("{*}Identifier"): node for node in xml.findall("{*}Data/{*}Channel")}[channel]
        within_bytes, vectors, samples = (
            int(node.findtext(f"{{*}}{name}")) for name in ("SignalArrayByteOffset", "NumVectors", "NumSamples")
        )
        part = _PARTS[xml.findtext("{*}Data/{*}SignalArrayFormat")]
        end_bytes = block_bytes + within_bytes + 2 * part.itemsize * vectors * samples
        if min(block_bytes, within_bytes, vectors, samples) < 0 or end_bytes > path.stat().st_size:
            raise ValueError("its signal does not fit in it")
        return cls(path, block_bytes + within_bytes, (vectors, samples), part)

    def is_always_finite(self, scales: np.ndarray) -> bool:
        """Return whether samples with these (n,) scales must be finite, so that they need not be looked at."""
        return self.part.kind == "i" and bool((np.abs(scales) < np.finfo(np.float32).max / 2**16).all())

    def read(self, vectors: np.ndarray, band: slice, scales: np.ndarray, conjugates: bool) -> np.ndarray:
        """Return (n, samples) complex64: a band of the vectors with (n,) numbers, each times its scale.

        Raise InputError if the file has been cut short.
        """
        first, stop, _ = band.indices(self.shape[1])
        samples = np.empty((len(vectors), max(stop - first, 0)), np.complex64)
        scales, vector_bytes = np.array(scales, np.float32), 2 * self.part.itemsize * self.shape[1]
        most = max(_BYTES_PER_READ // max(vector_bytes, 1), 1)
        room = np.empty((min(most, len(vectors)), 2 * self.shape[1]), self.part)
        edges = [0, *(np.flatnonzero(np.diff(vectors) != 1) + 1), len(vectors)]
        with self.path.open("rb") as file:
            for run_start, run_stop in pairwise(edges):
                for start in range(run_start, run_stop, most):
                    some = slice(start, min(start + most, run_stop))
                    stored = room[: some.stop - start]
                    file.seek(self.offset_bytes + int(vectors[start]) * vector_bytes)
                    if file.readinto(stored.data) != stored.nbytes:
                        raise InputError("it is cut short within its signal; copy it again")
                    _convert(samples[some], stored, 2 * first, scales[some], conjugates)
        return samples


def _convert(samples: np.ndarray, stored: np.ndarray, first: int, scales: np.ndarray, conjugates: bool) -> None:
    parts = samples.view(np.float32)
    if stored.dtype == _PARTS["CI4"] and not stored.dtype.isnative:  # the format of the largest files
        _from_swapped_int16(parts, stored.view(np.uint16), first, scales)
    else:
        with np.errstate(invalid="ignore", over="ignore"):
            np.multiply(stored[:, first : first + parts.shape[1]], scales[:, None], out=parts)
    if conjugates:
        np.conjugate(samples, out=samples)


@kernel("void(f4[:,::1], u2[:,::1], i8, f4[::1])")
def _from_swapped_int16(parts: np.ndarray, stored: np.ndarray, first: int, scales: np.ndarray) -> None:
    for n in range(len(parts)):
        output, line, scale = parts[n], stored[n, first:], scales[n]
        for i in range(len(output)):
            output[i] = np.float32(np.int16((line[i] << 8) | (line[i] >> 8))) * scale
