"""An *octet* is eight complex64 values in the processor's vector registers, for use in kernels.

Numba keeps a loop's running sums in memory, or adds them up one by one. Octets stay in registers. They are LLVM's
portable vectors, so they compile for any processor. Nothing here checks bounds.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from radar_sim.phasor import KERNEL

OCTET = 8
FUSED = ("fast",)  # lets multiplications and additions fuse
_FLOATS = ir.VectorType(ir.FloatType(), 2 * OCTET)


class _Octet(types.Type):
    def __init__(self) -> None:
        super().__init__("octet")


octet = _Octet()
register_model(_Octet)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))


@njit(inline="always", **KERNEL)
def rows_of_octets(count: int) -> np.ndarray:
    """(count, OCTET) zeros, with each row in one cache line."""
    room = np.zeros((count + 1) * OCTET, np.complex64)
    first = -(np.int64(room.ctypes.data) // room.itemsize) % OCTET
    return room[first : first + count * OCTET].reshape(count, OCTET)


@intrinsic
def zeros(typing: Any) -> Any:
    return octet(), lambda *_: _FLOATS(None)


@intrinsic
def load(typing: Any, array: Any, start: Any) -> Any:
    """`array.flat[start : start + OCTET]`, of a contiguous array."""
    return octet(array, types.intp), lambda *call: call[1].load(_address(*call), align=4)


@intrinsic
def store(typing: Any, array: Any, start: Any, values: Any) -> Any:
    """`array.flat[start : start + OCTET] = values`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    return types.void(array, types.intp, octet), generate


@intrinsic
def times_j(typing: Any, values: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        swapped = pick(builder, arguments[0], [place ^ 1 for place in range(2 * OCTET)])
        return builder.fmul(swapped, _FLOATS([-1.0, 1.0] * OCTET), flags=FUSED)

    return octet(octet), generate


@intrinsic
def pair_sums(typing: Any, first: Any, second: Any) -> Any:
    """The sums of neighbouring values: four from `first`, and then four from `second`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        evens = [4 * pair + part for pair in range(OCTET) for part in (0, 1)]
        halves = (pick(builder, arguments[0], [place + odd for place in evens], arguments[1]) for odd in (0, 2))
        return builder.fadd(*halves, flags=FUSED)

    return octet(octet, octet), generate


def pick(builder: Any, vector: Any, places: Any, then: Any = None) -> Any:
    """The items at `places` of an LLVM vector, which another may follow."""
    return builder.shuffle_vector(vector, then or vector, ir.VectorType(cgutils.int32_t, len(places))(list(places)))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), _FLOATS.as_pointer())


def _define(symbol: Any, instruction: str, other_kind: Any) -> None:
    @intrinsic
    def apply(typing: Any, values: Any, other: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            left, right = arguments
            if other_kind != octet:
                right = pick(builder, builder.insert_element(_FLOATS(None), right, cgutils.int32_t(0)), [0] * 2 * OCTET)
            return getattr(builder, instruction)(left, right, flags=FUSED)

        return octet(octet, other_kind), generate

    @overload(symbol)
    def _(values: Any, other: Any) -> Any:
        def implementation(values: Any, other: Any) -> Any:
            return apply(values, other)

        return implementation if (values, other) == (octet, other_kind) else None


_define(operator.add, "fadd", octet)
_define(operator.sub, "fsub", octet)
_define(operator.mul, "fmul", types.float32)
