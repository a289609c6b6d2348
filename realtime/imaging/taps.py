"""The inner loop of interpolation, as vector instructions.

Numba unrolls a loop this short into scalar code, at a fifth of the speed, so these two steps are written in LLVM's
portable vector types. Neither checks bounds.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

TAPS = 16
_FLOATS = 2 * TAPS


@intrinsic
def weighted_sum(typing: Any, line: Any, start: Any, table: Any, row: Any) -> Any:
    """`sum(line[start : start + TAPS] * table[row])`, for a contiguous complex64 line and a float32 table."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        samples, weights = _operands(context, builder, signature, arguments)
        total, width = builder.fmul(builder.load(samples, align=4), weights), _FLOATS
        while width > 2:
            width //= 2
            total = builder.fadd(_pick(builder, total, range(width)), _pick(builder, total, range(width, 2 * width)))
        result = context.make_complex(builder, types.complex64)
        result.real, result.imag = (builder.extract_element(total, cgutils.int32_t(part)) for part in (0, 1))
        return result._getvalue()

    return types.complex64(line, types.intp, table, types.intp), generate


@intrinsic
def add_weighted(typing: Any, line: Any, start: Any, table: Any, row: Any, value: Any) -> Any:
    """`line[start : start + TAPS] += value * table[row]`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        samples, weights = _operands(context, builder, signature, arguments)
        parts = context.make_complex(builder, types.complex64, arguments[4])
        pair = ir.VectorType(ir.FloatType(), 2)(None)
        for place, part in enumerate((parts.real, parts.imag)):
            pair = builder.insert_element(pair, part, cgutils.int32_t(place))
        added = builder.fmul(_pick(builder, pair, [0, 1] * TAPS), weights)
        builder.store(builder.fadd(builder.load(samples, align=4), added), samples, align=4)
        return context.get_dummy_value()

    return types.void(line, types.intp, table, types.intp, types.complex64), generate


def _operands(context: Any, builder: Any, signature: Any, arguments: Any) -> tuple[Any, Any]:
    """A pointer to the line's taps as floats, and the table's row with each weight doubled to match."""
    line, table = (context.make_array(signature.args[i])(context, builder, arguments[i]).data for i in (0, 2))
    samples = builder.bitcast(builder.gep(line, [arguments[1]]), ir.VectorType(ir.FloatType(), _FLOATS).as_pointer())
    first_weight = builder.gep(table, [builder.mul(arguments[3], cgutils.intp_t(TAPS))])
    weights = builder.load(builder.bitcast(first_weight, ir.VectorType(ir.FloatType(), TAPS).as_pointer()), align=4)
    return samples, _pick(builder, weights, [place // 2 for place in range(_FLOATS)])


def _pick(builder: Any, vector: Any, places: Any) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(cgutils.int32_t, len(places))(list(places)))
