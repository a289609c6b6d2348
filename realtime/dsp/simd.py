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

from radar_sim.numerics.phasor import KERNEL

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


TAPS = 16
SQUARE = 8  # a cache line of complex64


@intrinsic
def weighted_sum(typing: Any, line: Any, start: Any, table: Any, row: Any) -> Any:
    """`sum(line[start : start + TAPS] * table[row])`, for a contiguous complex64 line and a float32 table."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        samples, weights = _operands(context, builder, signature, arguments, TAPS)
        total, width = builder.fmul(builder.load(samples, align=4), weights, flags=FUSED), 2 * TAPS
        while width > 2:
            width //= 2
            total = builder.fadd(
                pick(builder, total, range(width)), pick(builder, total, range(width, 2 * width)), flags=FUSED
            )
        result = context.make_complex(builder, types.complex64)
        result.real, result.imag = (builder.extract_element(total, cgutils.int32_t(part)) for part in (0, 1))
        return result._getvalue()

    return types.complex64(line, types.intp, table, types.intp), generate


@intrinsic
def weighted_terms(typing: Any, line: Any, start: Any, table: Any, row: Any) -> Any:
    """An octet that adds up to `weighted_sum`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        samples, weights = _operands(context, builder, signature, arguments, TAPS)
        terms = builder.fmul(builder.load(samples, align=4), weights, flags=FUSED)
        return builder.fadd(*(pick(builder, terms, range(n, n + 2 * OCTET)) for n in (0, 2 * OCTET)), flags=FUSED)

    return octet(line, types.intp, table, types.intp), generate


def _adder(taps: int) -> Any:
    """Makes `line[start : start + taps] += value * table[row]`."""

    @intrinsic
    def add_weighted(typing: Any, line: Any, start: Any, table: Any, row: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            samples, weights = _operands(context, builder, signature, arguments, taps)
            parts = context.make_complex(builder, types.complex64, arguments[4])
            pair = ir.VectorType(ir.FloatType(), 2)(None)
            for place, part in enumerate((parts.real, parts.imag)):
                pair = builder.insert_element(pair, part, cgutils.int32_t(place))
            added = builder.fmul(pick(builder, pair, [0, 1] * taps), weights, flags=FUSED)
            builder.store(builder.fadd(builder.load(samples, align=4), added, flags=FUSED), samples, align=4)
            return context.get_dummy_value()

        return types.void(line, types.intp, table, types.intp, types.complex64), generate

    return add_weighted


add_weighted, add_weighted_8 = _adder(TAPS), _adder(8)


@intrinsic
def turn_square(typing: Any, out: Any, lines: Any, row: Any, column: Any) -> Any:
    """Transpose the SQUARE x SQUARE complex64 items from `lines[row, column]` on, to `out[column, row]` on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def rows_of(which: int, first: Any, along: Any) -> list[Any]:
            kind, line = signature.args[which], ir.VectorType(ir.DoubleType(), SQUARE).as_pointer()
            array = context.make_array(kind)(context, builder, arguments[which])
            places = ([builder.add(first, cgutils.intp_t(n)), along] for n in range(SQUARE))
            return [builder.bitcast(cgutils.get_item_pointer(context, builder, kind, array, at), line) for at in places]

        vectors = [builder.load(pointer, align=4) for pointer in rows_of(1, arguments[2], arguments[3])]
        half = SQUARE // 2
        zipped = [[place for n in range(first, first + half) for place in (n, n + SQUARE)] for first in (0, half)]
        for _ in range(SQUARE.bit_length() - 1):  # so many perfect shuffles make a transpose
            vectors = [pick(builder, vectors[n], places, vectors[n + half]) for n in range(half) for places in zipped]
        for vector, pointer in zip(vectors, rows_of(0, arguments[3], arguments[2]), strict=True):
            builder.store(vector, pointer, align=4)
        return context.get_dummy_value()

    return types.void(out, lines, types.intp, types.intp), generate


def _operands(context: Any, builder: Any, signature: Any, arguments: Any, taps: int) -> tuple[Any, Any]:
    """A pointer to the line's taps as floats, and the table's row with each weight doubled to match."""
    line, table = (context.make_array(signature.args[i])(context, builder, arguments[i]).data for i in (0, 2))
    samples = builder.bitcast(builder.gep(line, [arguments[1]]), ir.VectorType(ir.FloatType(), 2 * taps).as_pointer())
    first_weight = builder.gep(table, [builder.mul(arguments[3], cgutils.intp_t(taps))])
    weights = builder.load(builder.bitcast(first_weight, ir.VectorType(ir.FloatType(), taps).as_pointer()), align=4)
    return samples, pick(builder, weights, [place // 2 for place in range(2 * taps)])
