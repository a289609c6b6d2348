"""The inner loops of interpolation and of corner turns, as vector instructions.

Numba unrolls a loop this short into scalar code, at a fifth of the speed, so these steps are written in LLVM's
portable vector types. None checks bounds.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from realtime.imaging.octets import FUSED, OCTET, octet, pick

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
