"""Smooth random fields that have no edge and never repeat, so that any piece of a landscape can be made alone."""

import numpy as np

from radar_sim.numerics.jit import inlined, kernel

_F, _U = np.float32, np.uint32
_SPREAD = 0.18  # of `_gradient_noise`
_GOLDEN_RAD = 2.399963


def noise(east_m: np.ndarray, north_m: np.ndarray, size_m: float, seed: int) -> np.ndarray:
    """Return a field of zero mean and about unit spread at some places. Its hills are about `size_m` across."""
    east_m, north_m = np.broadcast_arrays(east_m, north_m)
    field = np.empty(east_m.shape, _F)
    # Each seed turns its lattice another way, so that no two fields line up.
    along = np.exp(1j * _GOLDEN_RAD * (seed % 1000 + 1)) / size_m
    places_m = (np.array(m, _F).ravel() for m in (east_m, north_m))
    _gradient_noise(field.ravel(), *places_m, along.real, along.imag, seed % 2**32)
    return field / _F(_SPREAD)


def fractal(east_m: np.ndarray, north_m: np.ndarray, size_m: float, seed: int, octaves: int) -> np.ndarray:
    """Return `noise` with detail: each further octave is 0.4 times as large, and half as strong."""
    fields = [noise(east_m, north_m, size_m * 0.4**octave, seed + octave) * 0.5**octave for octave in range(octaves)]
    return np.sum(fields, axis=0) / _F(np.sqrt(np.sum(0.25 ** np.arange(octaves))))


@inlined
def _ramp(column: np.int32, row: np.int32, seed: np.uint32, x: np.float32, y: np.float32) -> np.float32:
    """The height at (x, y) of a plane through a lattice point, whose slope is a hash of that point."""
    bits = _U(_U(column) * _U(0x9E3779B1) + _U(row) * _U(0x85EBCA77) + seed * _U(0xC2B2AE3D))
    bits = _U(_U(bits ^ (bits >> _U(15))) * _U(0x2C1B3C6D))
    bits = _U(_U(bits ^ (bits >> _U(13))) * _U(0x297A2D39))
    return (_F(np.int16(bits >> _U(16))) * x + _F(np.int16(bits ^ (bits >> _U(19)))) * y) * _F(2**-15)


@inlined
def _ease(x: np.float32) -> np.float32:
    return x * x * x * (_F(10) + x * (x * _F(6) - _F(15)))


@kernel("void(f4[::1], f4[::1], f4[::1], f4, f4, u4)")
def _gradient_noise(
    field: np.ndarray, east_m: np.ndarray, north_m: np.ndarray, cosine: float, sine: float, seed: np.uint32
) -> None:
    """Perlin's noise: a blend of the random planes through the four nearest points of a square lattice."""
    one = _F(1)
    for n in range(len(field)):
        x = east_m[n] * cosine + north_m[n] * sine + _F(0.37)
        y = north_m[n] * cosine - east_m[n] * sine + _F(0.61)
        left, low = np.floor(x), np.floor(y)
        column, row, x, y = np.int32(left), np.int32(low), x - left, y - low
        below, above = _ramp(column, row, seed, x, y), _ramp(column, row + 1, seed, x, y - one)
        below += _ease(x) * (_ramp(column + 1, row, seed, x - one, y) - below)
        above += _ease(x) * (_ramp(column + 1, row + 1, seed, x - one, y - one) - above)
        field[n] = below + _ease(y) * (above - below)
