"""Turns stored numbers of any type into single-precision samples, without rescaling them."""

import numpy as np

_PARTS = (("real", "imag"), ("r", "i"), ("re", "im"), ("i", "q"))
_EXACT_IN_SINGLE = 1 << 24


def complex_fields(dtype: np.dtype) -> tuple[str, str] | None:
    """Return the names of the real and imaginary fields of a compound type, or None if it is not such a pair."""
    names = {name.lower(): name for name in dtype.names or () if dtype[name].kind in "iuf"}
    for real, imaginary in _PARTS:
        if names.keys() == {real, imaginary} and len(dtype.names or ()) == 2:
            return names[real], names[imaginary]
    return None


def is_complex(dtype: np.dtype) -> bool:
    """Return whether each element has a real and an imaginary part."""
    return dtype.kind == "c" or complex_fields(dtype) is not None


def is_numeric(dtype: np.dtype) -> bool:
    """Return whether the elements can be samples."""
    return dtype.kind in "iuf" or is_complex(dtype)


def single(values: np.ndarray) -> np.ndarray:
    """Return the values as contiguous float32 or complex64. Unsigned ones are centred on half their type's range."""
    if fields := complex_fields(values.dtype):
        return from_parts(*(values[field] for field in fields))
    if values.dtype.kind == "u":
        values = values - float(1 << (8 * values.dtype.itemsize - 1))
    with np.errstate(over="ignore", invalid="ignore"):
        return np.ascontiguousarray(values, np.complex64 if values.dtype.kind == "c" else np.float32)


def from_parts(in_phase: np.ndarray, quadrature: np.ndarray) -> np.ndarray:
    """Return I + jQ as complex64."""
    samples = np.empty(in_phase.shape, np.complex64)
    samples.real, samples.imag = single(in_phase), single(quadrature)
    return samples


def is_lost_by_centring(values: np.ndarray) -> bool:
    """Return whether these are small counts in a wide unsigned type, which centring would round to one value."""
    return values.dtype.kind == "u" and values.dtype.itemsize > 2 and bool(values.max() < _EXACT_IN_SINGLE)
