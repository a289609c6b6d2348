"""The two inner steps of a non-uniform FFT, in LLVM's portable vector types, which compile for any processor.

Numba would unroll them into scalar code at a fifth of the speed. Both work on a square of a contiguous complex64
`grid`, whose first cell is `grid.flat[corner]`. Its weights are the outer product of rows `down` and `across` of a
float32 `table`. Nothing here checks bounds. Callers leave out the first argument, which is numba's typing context.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

SPREAD_TAPS = 4
GATHER_TAPS = 8

_FUSED = ("fast",)  # lets multiplications and additions fuse
_FLOAT, _INT = ir.FloatType(), ir.IntType(32)


@intrinsic
def add_square(typing: Any, grid: Any, corner: Any, table: Any, down: Any, across: Any, real: Any, imag: Any) -> Any:
    """Add a complex value, times the weights, to a square of side SPREAD_TAPS."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        rows, weights = _square(context, builder, signature, arguments, SPREAD_TAPS)
        real, imag = (_repeated(builder, part, 2 * SPREAD_TAPS) for part in arguments[5:])
        value = _shuffle(builder, real, imag, [n + n % 2 * 2 * SPREAD_TAPS for n in range(2 * SPREAD_TAPS)])
        line = builder.fmul(value, weights, flags=_FUSED)
        before = [builder.load(cells, align=4) for cells, _ in rows]  # all at once, so that none waits for a write
        for (cells, weight), held in zip(rows, before, strict=True):
            builder.store(builder.fadd(held, builder.fmul(line, weight, flags=_FUSED), flags=_FUSED), cells, align=4)
        return context.get_dummy_value()

    return types.void(grid, types.intp, table, types.intp, types.intp, types.float32, types.float32), generate


@intrinsic
def sum_square(typing: Any, grid: Any, corner: Any, table: Any, down: Any, across: Any) -> Any:
    """Return the weighted sum of a square of side GATHER_TAPS."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        rows, weights = _square(context, builder, signature, arguments, GATHER_TAPS)
        total, *others = (builder.fmul(builder.load(cells, align=4), weight, flags=_FUSED) for cells, weight in rows)
        for other in others:
            total = builder.fadd(total, other, flags=_FUSED)
        total = builder.fmul(total, weights, flags=_FUSED)
        while (half := total.type.count // 2) > 1:
            halves = (_shuffle(builder, total, total, list(range(first, first + half))) for first in (0, half))
            total = builder.fadd(*halves, flags=_FUSED)
        result = context.make_complex(builder, types.complex64)
        result.real, result.imag = (builder.extract_element(total, _INT(part)) for part in (0, 1))
        return result._getvalue()

    return types.complex64(grid, types.intp, table, types.intp, types.intp), generate


def _square(context: Any, builder: Any, signature: Any, arguments: Any, taps: int) -> tuple[list[Any], Any]:
    """Each row's address and weight, and the weights along a row, each given twice to match a complex value."""
    grid, table = (context.make_array(signature.args[n])(context, builder, arguments[n]) for n in (0, 2))
    whole, width = arguments[1].type, builder.extract_value(grid.shape, 1)
    down, across = (builder.gep(table.data, [builder.mul(row, whole(taps))]) for row in arguments[3:5])
    rows = []
    for n in range(taps):
        first = builder.gep(builder.gep(grid.data, [builder.mul(width, whole(n))]), [arguments[1]])
        weight = _repeated(builder, builder.load(builder.gep(down, [whole(n)])), 2 * taps)
        rows.append((builder.bitcast(first, weight.type.as_pointer()), weight))
    weights = builder.load(builder.bitcast(across, ir.VectorType(_FLOAT, taps).as_pointer()), align=4)
    return rows, _shuffle(builder, weights, weights, [n // 2 for n in range(2 * taps)])


def _repeated(builder: Any, value: Any, count: int) -> Any:
    single = builder.insert_element(ir.VectorType(_FLOAT, 1)(None), value, _INT(0))
    return _shuffle(builder, single, single, [0] * count)


def _shuffle(builder: Any, first: Any, second: Any, places: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(_INT, len(places))(places))
