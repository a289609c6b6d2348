"""Vector instructions for use in kernels. It is the processor's only module that uses numba's internals.

Numba keeps a loop's running sums in memory, and unrolls a short loop into scalar code at a fifth of the speed. So the
inner loops of filtering, interpolation and transposition are written here in LLVM's portable vector types, which
compile for any processor. A *vector* is SIMD_WIDTH complex64 values in registers. Nothing here checks bounds.

Each `@intrinsic` takes numba's typing context first, and callers leave that argument out.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from realtime.kernels import require_known_numba

require_known_numba()  # ahead of the imports that another version may have moved

from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from radar_sim.numerics.jit import inlined

SIMD_WIDTH = 8
BLOCK_SIDE = 8  # of a transposed block: a cache line of complex64

_FUSED = ("fast",)  # lets multiplications and additions fuse
_FLOATS = ir.VectorType(ir.FloatType(), 2 * SIMD_WIDTH)
_PARTS = range(2 * SIMD_WIDTH)


class _SimdVector(types.Type):
    def __init__(self) -> None:
        super().__init__("simd_vector")


simd_vector = _SimdVector()
register_model(_SimdVector)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))


def inner(function: Callable[..., Any]) -> Any:
    """Return a helper for kernels that counts no references, and so can neither make nor return an array.

    With `inlined`, each array that is passed or sliced in a loop may cost two atomic operations.
    """
    return njit(forceinline=True, _nrt=False, nogil=True, fastmath=True, error_model="numpy")(function)


@inlined
def aligned_rows(count: int) -> np.ndarray:
    """Return (count, SIMD_WIDTH) zeros, with each row in one cache line."""
    room = np.zeros((count + 1) * SIMD_WIDTH, np.complex64)
    first = -(np.int64(room.ctypes.data) // room.itemsize) % SIMD_WIDTH
    return room[first : first + count * SIMD_WIDTH].reshape(count, SIMD_WIDTH)


@intrinsic
def zeros(typing: Any) -> Any:
    """Return a vector of zeros."""
    return simd_vector(), lambda *_: _FLOATS(None)


@intrinsic
def load(typing: Any, array: Any, start: Any) -> Any:
    """Return `array.flat[start : start + SIMD_WIDTH]`, of a contiguous array, as a vector."""
    return simd_vector(array, types.intp), lambda *call: call[1].load(_address(*call), align=4)


@intrinsic
def store(typing: Any, array: Any, start: Any, values: Any) -> Any:
    """Write a vector to `array.flat[start : start + SIMD_WIDTH]`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    return types.void(array, types.intp, simd_vector), generate


@intrinsic
def item(typing: Any, array: Any, place: Any) -> Any:
    """Return `array.flat[place]` of a contiguous array, without numba's test for a negative index."""
    return array.dtype(array, types.intp), lambda *call: call[1].load(_item_address(*call))


@intrinsic
def prefetch(typing: Any, array: Any, place: Any) -> Any:
    """Start to bring `array.flat[place]` into the cache. The place may lie beyond the array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        address = builder.bitcast(_item_address(context, builder, signature, arguments), cgutils.voidptr_t)
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, *map(cgutils.int32_t, (0, 2, 1))])  # to read, into the second level, as data
        return context.get_dummy_value()

    return types.void(array, types.intp), generate


@intrinsic
def repeated(typing: Any, value: Any) -> Any:
    """Return a vector that holds one complex value throughout."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _shuffle(builder, _pair(context, builder, arguments[0]), [0, 1] * SIMD_WIDTH)

    return simd_vector(types.complex64), generate


@intrinsic
def doubled(typing: Any, weights: Any, start: Any) -> Any:
    """Return SIMD_WIDTH float32 weights from `weights.flat[start]` on, each as both parts of a complex value."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        half = ir.VectorType(ir.FloatType(), SIMD_WIDTH).as_pointer()
        single = builder.load(builder.bitcast(_item_address(context, builder, signature, arguments), half), align=4)
        return _shuffle(builder, single, [place // 2 for place in range(2 * SIMD_WIDTH)])

    return simd_vector(weights, types.intp), generate


@intrinsic
def product(typing: Any, values: Any, others: Any) -> Any:
    """Return the complex products of two vectors."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        real, imaginary = (_shuffle(builder, arguments[1], [n & ~1 | part for n in _PARTS]) for part in (0, 1))
        return _complex_product(builder, arguments[0], real, imaginary)

    return simd_vector(simd_vector, simd_vector), generate


@intrinsic
def turned(typing: Any, values: Any, factor: Any) -> Any:
    """Return a vector times one complex factor."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pair = _pair(context, builder, arguments[1])
        return _complex_product(builder, arguments[0], *(_shuffle(builder, pair, [n] * len(_PARTS)) for n in (0, 1)))

    return simd_vector(simd_vector, types.complex64), generate


def _complex_product(builder: Any, values: Any, real: Any, imaginary: Any) -> Any:
    straight = builder.fmul(values, real, flags=_FUSED)
    crossed = builder.fmul(_shuffle(builder, values, [n ^ 1 for n in _PARTS]), imaginary, flags=_FUSED)
    less, more = builder.fsub(straight, crossed, flags=_FUSED), builder.fadd(straight, crossed, flags=_FUSED)
    return _shuffle(builder, less, [n + n % 2 * len(_PARTS) for n in _PARTS], more)


def _pair(context: Any, builder: Any, value: Any) -> Any:
    """A complex64 as an LLVM vector of two floats."""
    parts, pair = context.make_complex(builder, types.complex64, value), ir.VectorType(ir.FloatType(), 2)(None)
    for place, part in enumerate((parts.real, parts.imag)):
        pair = builder.insert_element(pair, part, cgutils.int32_t(place))
    return pair


@intrinsic
def times_j(typing: Any, values: Any) -> Any:
    """Return a vector multiplied by the imaginary unit."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        swapped = _shuffle(builder, arguments[0], [place ^ 1 for place in range(2 * SIMD_WIDTH)])
        return builder.fmul(swapped, _FLOATS([-1.0, 1.0] * SIMD_WIDTH), flags=_FUSED)

    return simd_vector(simd_vector), generate


@intrinsic
def pair_sums(typing: Any, first: Any, second: Any) -> Any:
    """Return the sums of neighbouring values: four from `first`, and then four from `second`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        evens = [4 * pair + part for pair in range(SIMD_WIDTH) for part in (0, 1)]
        halves = (_shuffle(builder, arguments[0], [place + odd for place in evens], arguments[1]) for odd in (0, 2))
        return builder.fadd(*halves, flags=_FUSED)

    return simd_vector(simd_vector, simd_vector), generate


def _shuffle(builder: Any, vector: Any, places: Any, then: Any = None) -> Any:
    """The items at `places` of an LLVM vector, which another may follow."""
    return builder.shuffle_vector(vector, then or vector, ir.VectorType(cgutils.int32_t, len(places))(list(places)))


def _item_address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.gep(context.make_array(signature.args[0])(context, builder, arguments[0]).data, [arguments[1]])


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(_item_address(context, builder, signature, arguments), _FLOATS.as_pointer())


def _define(symbol: Any, instruction: str, other_kind: Any) -> None:
    @intrinsic
    def apply(typing: Any, values: Any, other: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            left, right = arguments
            if other_kind != simd_vector:
                right = _shuffle(
                    builder, builder.insert_element(_FLOATS(None), right, cgutils.int32_t(0)), [0] * 2 * SIMD_WIDTH
                )
            return getattr(builder, instruction)(left, right, flags=_FUSED)

        return simd_vector(simd_vector, other_kind), generate

    @overload(symbol)
    def _(values: Any, other: Any) -> Any:
        def implementation(values: Any, other: Any) -> Any:
            return apply(values, other)

        return implementation if (values, other) == (simd_vector, other_kind) else None


_define(operator.add, "fadd", simd_vector)
_define(operator.sub, "fsub", simd_vector)
_define(operator.mul, "fmul", types.float32)
_define(operator.mul, "fmul", simd_vector)  # real parts by real parts, and imaginary by imaginary


@intrinsic
def total(typing: Any, values: Any) -> Any:
    """Return the sum of a vector's values."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sums, width = arguments[0], len(_PARTS)
        while width > 2:
            width //= 2
            halves = (_shuffle(builder, sums, range(first, first + width)) for first in (0, width))
            sums = builder.fadd(*halves, flags=_FUSED)
        result = context.make_complex(builder, types.complex64)
        result.real, result.imag = (builder.extract_element(sums, cgutils.int32_t(part)) for part in (0, 1))
        return result._getvalue()

    return types.complex64(simd_vector), generate


@inner
def clear(values: np.ndarray) -> None:
    """Set a whole number of vectors to zero."""
    for k in range(values.size // SIMD_WIDTH):
        store(values, k * SIMD_WIDTH, zeros())


@inner
def weigh(line: np.ndarray, weights: np.ndarray) -> None:
    """Multiply a line's first samples by real weights, each of which is in both parts of a complex64."""
    for k in range(len(weights) // SIMD_WIDTH):
        store(line, k * SIMD_WIDTH, load(line, k * SIMD_WIDTH) * load(weights, k * SIMD_WIDTH))
    for i in range(len(weights) & -SIMD_WIDTH, len(weights)):
        line[i] *= weights[i].real


@intrinsic
def transpose_block(typing: Any, out: Any, lines: Any, row: Any, column: Any) -> Any:
    """Transpose the square of complex64 items from `lines[row, column]` on, to `out[column, row]` on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def rows_of(which: int, first: Any, along: Any) -> list[Any]:
            kind, line = signature.args[which], ir.VectorType(ir.DoubleType(), BLOCK_SIDE).as_pointer()
            array = context.make_array(kind)(context, builder, arguments[which])
            places = ([builder.add(first, cgutils.intp_t(n)), along] for n in range(BLOCK_SIDE))
            return [builder.bitcast(cgutils.get_item_pointer(context, builder, kind, array, at), line) for at in places]

        vectors = [builder.load(pointer, align=4) for pointer in rows_of(1, arguments[2], arguments[3])]
        half = BLOCK_SIDE // 2
        zipped = [[place for n in range(first, first + half) for place in (n, n + BLOCK_SIDE)] for first in (0, half)]
        for _ in range(BLOCK_SIDE.bit_length() - 1):  # so many perfect shuffles make a transpose
            vectors = [
                _shuffle(builder, vectors[n], places, vectors[n + half]) for n in range(half) for places in zipped
            ]
        for vector, pointer in zip(vectors, rows_of(0, arguments[3], arguments[2]), strict=True):
            builder.store(vector, pointer, align=4)
        return context.get_dummy_value()

    return types.void(out, lines, types.intp, types.intp), generate
