"""512 bits as one value, in eight words.

LLVM's vectoriser gives up on loops that end when their data says so, and so the vectors are spelt out. One is a
register under AVX-512, two under AVX2 and four under NEON or SSE2, and holds the same bits under each.
"""

import ctypes
import operator
from collections.abc import Callable
from typing import Any, Protocol, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import types
from numba.extending import models, overload, register_model
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined
from epiphase.core.compiled.machine import I32, I64, Word, Words, call, operation

WORDS = 8
BITS = 64 * WORDS
_VECTOR = ir.VectorType(I64, WORDS)
Nodes = NDArray[np.uint32]


class Lanes(Protocol):
    """Addition and shifts act on each word by itself."""

    def __and__(self, other: "Lanes") -> "Lanes": ...
    def __or__(self, other: "Lanes") -> "Lanes": ...
    def __xor__(self, other: "Lanes") -> "Lanes": ...
    def __add__(self, other: "Lanes") -> "Lanes": ...
    def __lshift__(self, bits: int) -> "Lanes": ...
    def __rshift__(self, bits: int) -> "Lanes": ...
    def __invert__(self) -> "Lanes": ...


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _LanesType()
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _splat(builder: Any, word: Any) -> Any:
    first = builder.insert_element(_VECTOR(None), word, I32(0))
    return builder.shuffle_vector(first, first, ir.VectorType(I32, WORDS)(None))


def _address(builder: Any, data: Any, index: Any) -> Any:
    return builder.bitcast(builder.gep(data, [index]), _VECTOR.as_pointer())


def _funnel(builder: Any, high: Any, low: Any, bits: Any) -> Any:
    return call(builder, "llvm.fshr.v8i64", _VECTOR, high, low, _splat(builder, bits))


def _any(builder: Any, lanes: Any) -> Any:
    return builder.icmp_unsigned("!=", call(builder, "llvm.vector.reduce.or.v8i64", I64, lanes), I64(0))


def _signs(builder: Any, data: Any, at: Any, shift: Any) -> Any:
    halves, words = ir.VectorType(I32, 2 * WORDS), builder.load(_address(builder, data, at), align=4)
    shifted = builder.bitcast(builder.shl(words, _splat(builder, shift)), halves)
    return builder.zext(builder.bitcast(builder.icmp_signed("<", shifted, halves(None)), ir.IntType(2 * WORDS)), I64)


def _gatherer(bits: int) -> Callable[[Words, Nodes, int], Lanes]:
    """Plain loads, since most CPUs' gather instructions are no quicker. A double is loaded into its place in one go."""
    element, count = ir.DoubleType() if bits == 64 else ir.IntType(bits), BITS // bits

    def emit(builder: Any, data: Any, indices: Any, line: Any) -> Any:
        data, vector = builder.bitcast(data, element.as_pointer()), ir.VectorType(element, count)(None)
        indices = builder.gep(indices, [builder.mul(line, I64(count))])
        for column in range(count):
            index = builder.zext(builder.load(builder.gep(indices, [I64(column)])), I64)
            vector = builder.insert_element(vector, builder.load(builder.gep(data, [index])), I32(column))
        return builder.bitcast(vector, _VECTOR)

    return cast(Callable[[Words, Nodes, int], Lanes], operation(_LANES, emit))


_gather_8, _gather_16, _gather_32, _gather_64 = map(_gatherer, (8, 16, 32, 64))
splat: Callable[[Word | int], Lanes] = operation(_LANES, _splat)
load: Callable[[Words, int], Lanes] = operation(_LANES, lambda b, data, at: b.load(_address(b, data, at), align=8))
store: Callable[[Words, int, Lanes], None] = operation(
    types.none, lambda b, data, at, lanes: b.store(lanes, _address(b, data, at), align=8)
)
funnel: Callable[[Lanes, Lanes, int], Lanes] = operation(_LANES, _funnel)
"""Each word of the second argument shifted right, and filled from the same word of the first."""
signs: Callable[[NDArray[np.int32], int, int], int] = operation(numba.int64, _signs)
"""The sign bits of 16 numbers from some index on, after a shift to the left."""
any_set: Callable[[Lanes], bool] = operation(numba.boolean, _any)
ones: Callable[[Lanes], Lanes] = operation(_LANES, lambda b, lanes: call(b, "llvm.ctpop.v8i64", _VECTOR, lanes))
"""How many bits are set in each word."""
total: Callable[[Lanes], int] = operation(
    numba.int64, lambda b, lanes: call(b, "llvm.vector.reduce.add.v8i64", I64, lanes)
)


def _define_binary(symbol: Callable[[Any, Any], Any], emit: Callable[..., Any]) -> None:
    apply = operation(_LANES, emit)

    def choose(left: Any, right: Any) -> Any:
        return (lambda left, right: apply(left, right)) if left is _LANES else None

    overload(symbol, strict=False, jit_options={"forceinline": True})(choose)


_define_binary(operator.and_, lambda b, left, right: b.and_(left, right))
_define_binary(operator.or_, lambda b, left, right: b.or_(left, right))
_define_binary(operator.xor, lambda b, left, right: b.xor(left, right))
_define_binary(operator.add, lambda b, left, right: b.add(left, right))
_define_binary(operator.lshift, lambda b, lanes, bits: b.shl(lanes, _splat(b, bits)))
_define_binary(operator.rshift, lambda b, lanes, bits: b.lshr(lanes, _splat(b, bits)))
overload(operator.invert, jit_options={"forceinline": True})(
    lambda lanes: (lambda lanes: lanes ^ splat(-1)) if lanes is _LANES else None
)


@inlined
def select(mask: Lanes, where_set: Lanes, elsewhere: Lanes) -> Lanes:
    return (mask & where_set) | (~mask & elsewhere)


@inlined
def load_bits(words: Words, bit: int) -> Lanes:
    """The 512 bits that start at any bit."""
    return funnel(load(words, (bit >> 6) + 1), load(words, bit >> 6), bit & 63)


@inlined
def gather(words: Words, indices: Nodes, line: int, width: int) -> Lanes:
    """Read `words` as numbers of 8, 16, 32 or 64 bits, and take those that one line of `indices` names."""
    if width == 64:
        return _gather_64(words, indices, line)
    if width == 32:
        return _gather_32(words, indices, line)
    return _gather_16(words, indices, line) if width == 16 else _gather_8(words, indices, line)


@inlined
def clear(words: Words) -> None:
    for at in range(0, len(words), WORDS):
        store(words, at, splat(0))


@inlined
def bit_at(words: Words, bit: int) -> bool:
    return bool(words[np.uint64(bit >> 6)] >> np.uint64(bit & 63) & np.uint64(1))


@inlined
def flip_bit(words: Words, bit: int) -> None:
    words[np.uint64(bit >> 6)] ^= np.uint64(1) << np.uint64(bit & 63)


@inlined
def take_bit(words: Words, bit: int) -> int:
    """Clear it, and return what it was."""
    was = words[np.uint64(bit >> 6)] >> np.uint64(bit & 63) & np.uint64(1)
    words[np.uint64(bit >> 6)] ^= was << np.uint64(bit & 63)
    return np.int64(was)  # type: ignore[return-value]


def aligned_zeros(vectors: int) -> Words:
    """Room for that many vectors, none of which straddles two cache lines."""
    words = np.zeros((vectors + 1) * WORDS, np.uint64)
    skip = -(ctypes.addressof(ctypes.c_char.from_buffer(words.data)) // 8) % WORDS
    return words[skip : skip + vectors * WORDS]
