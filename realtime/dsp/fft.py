"""An FFT that kernels can call, down SIMD_WIDTH columns at once.

With one transform in each lane of a vector, no value ever changes lanes. That makes it several times faster than
scipy's, and a kernel can take a few columns through many steps without leaving the cache.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.fft import next_fast_len

from radar_sim.numerics.jit import kernel
from realtime.dsp.simd import SIMD_WIDTH, inner, item, load, store, times_j, turned

_CACHED_ROWS = 320  # a shorter stretch is taken through all its remaining passes at once
_SIN_60 = np.float32(np.sqrt(0.75))
_COS_72, _COS_144, _SIN_72, _SIN_144 = (np.float32(f(n * np.pi / 5)) for f in (np.cos, np.sin) for n in (2, 4))


class FftTables(NamedTuple):
    """What `fft_columns` needs for one length. A kernel takes the three arrays as arguments of its own."""

    radices: np.ndarray  # int64, whose product is the length
    twiddles: np.ndarray  # (length,) complex64: exp(-2j pi n / length)
    rows: np.ndarray  # (length,) int64: frequency `f` is left in row `rows[f]`. For the inverse, read `rows[-f]`


def fast_length(least: int) -> int:
    """Return the least length from `least` on that has tables."""
    return int(next_fast_len(max(least, 2), real=True))


@lru_cache(32)
def fft_tables(length: int) -> FftTables:
    """Return the tables for a length whose only prime factors are 2, 3 and 5."""
    radices, left = list[int](), length
    for radix in (4, 2, 3, 5):
        while left % radix == 0:
            radices.insert(0, radix)
            left //= radix
    if left > 1:
        raise ValueError(f"{length} has a prime factor above 5")
    twiddles = np.exp(-2j * np.pi * np.arange(length) / length).astype(np.complex64)
    return FftTables(np.array(radices), twiddles, np.arange(length).reshape(radices).T.flatten())


@inner
def _two(work: np.ndarray, at: int, gap: int, twiddles: np.ndarray, turn: int) -> None:
    a, b = load(work, at), load(work, at + gap)
    store(work, at, a + b)
    _put(work, at + gap, a - b, twiddles, turn)


@inner
def _three(work: np.ndarray, at: int, gap: int, twiddles: np.ndarray, turn: int) -> None:
    a, b, c = load(work, at), load(work, at + gap), load(work, at + 2 * gap)
    even, odd = a - (b + c) * np.float32(0.5), times_j(b - c) * _SIN_60
    store(work, at, a + (b + c))
    _put(work, at + gap, even - odd, twiddles, turn)
    _put(work, at + 2 * gap, even + odd, twiddles, 2 * turn)


@inner
def _four(work: np.ndarray, at: int, gap: int, twiddles: np.ndarray, turn: int) -> None:
    a, b, c, d = load(work, at), load(work, at + gap), load(work, at + 2 * gap), load(work, at + 3 * gap)
    even, odd = a - c, times_j(b - d)
    store(work, at, (a + c) + (b + d))
    _put(work, at + gap, even - odd, twiddles, turn)
    _put(work, at + 2 * gap, (a + c) - (b + d), twiddles, 2 * turn)
    _put(work, at + 3 * gap, even + odd, twiddles, 3 * turn)


@inner
def _five(work: np.ndarray, at: int, gap: int, twiddles: np.ndarray, turn: int) -> None:
    a, b, c = load(work, at), load(work, at + gap), load(work, at + 2 * gap)
    d, e = load(work, at + 3 * gap), load(work, at + 4 * gap)
    outer, inner, outer_odd, inner_odd = b + e, c + d, times_j(b - e), times_j(c - d)
    even, odd = a + outer * _COS_72 + inner * _COS_144, outer_odd * _SIN_72 + inner_odd * _SIN_144
    next_even, next_odd = a + outer * _COS_144 + inner * _COS_72, outer_odd * _SIN_144 - inner_odd * _SIN_72
    store(work, at, a + outer + inner)
    _put(work, at + gap, even - odd, twiddles, turn)
    _put(work, at + 2 * gap, next_even - next_odd, twiddles, 2 * turn)
    _put(work, at + 3 * gap, next_even + next_odd, twiddles, 3 * turn)
    _put(work, at + 4 * gap, even + odd, twiddles, 4 * turn)


@inner
def _put(work: np.ndarray, at: int, values: Any, twiddles: np.ndarray, turn: int) -> None:
    store(work, at, turned(values, item(twiddles, turn)) if turn else values)


@inner
def _split(work: np.ndarray, first: int, stop: int, span: int, radix: int, twiddles: np.ndarray) -> None:
    """One pass of decimation in frequency: each run of `span` rows becomes `radix` shorter transforms' inputs."""
    count, stride = span // radix, len(twiddles) // span
    gap = count * SIMD_WIDTH
    for run in range((stop - first) // span):
        start = (first + run * span) * SIMD_WIDTH
        if radix == 4:
            for n in range(count):
                _four(work, start + n * SIMD_WIDTH, gap, twiddles, n * stride)
        elif radix == 2:
            for n in range(count):
                _two(work, start + n * SIMD_WIDTH, gap, twiddles, n * stride)
        elif radix == 3:
            for n in range(count):
                _three(work, start + n * SIMD_WIDTH, gap, twiddles, n * stride)
        else:
            for n in range(count):
                _five(work, start + n * SIMD_WIDTH, gap, twiddles, n * stride)


@kernel("void(c8[:,::1], i8[::1], c8[::1])")
def fft_columns(work: np.ndarray, radices: np.ndarray, twiddles: np.ndarray) -> None:
    """Transform the first `length` of some `aligned_rows` in place, and leave them in the order of `FftTables.rows`."""
    length, stretch, done = len(twiddles), len(twiddles), 0
    while stretch > _CACHED_ROWS:
        for first in range(0, length, stretch):
            _split(work, first, first + stretch, stretch, radices[done], twiddles)
        stretch, done = stretch // radices[done], done + 1
    for first in range(0, length, stretch):
        span = stretch
        for number in range(done, len(radices)):
            _split(work, first, first + stretch, span, radices[number], twiddles)
            span //= radices[number]
