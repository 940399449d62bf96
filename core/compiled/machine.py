"""Machine operations that numba lacks, and a search without branches. They compile for any CPU."""

from collections.abc import Callable, Sequence
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.types.containers import StarArgTuple
from numba.extending import intrinsic
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined
from epiphase.core.stopping import PAUSE, STOP

I32, I64, I128 = ir.IntType(32), ir.IntType(64), ir.IntType(128)
Word = np.uint64
Words = NDArray[np.uint64]
StopWord = NDArray[np.int64]


def operation(result: Any, emit: Callable[..., Any]) -> Any:
    """A function for compiled code, whose body is the IR that `emit(builder, *arguments)` builds.

    An array reaches `emit` as the pointer to its data, and an integer as 64 bits.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        arguments = []
        for kind, value in zip(signature.args[0], cgutils.unpack_tuple(builder, values[0]), strict=True):
            if isinstance(kind, types.Array):
                value = context.make_array(kind)(context, builder, value).data
            elif isinstance(kind, types.Integer):
                value = context.cast(builder, value, kind, types.int64)
            arguments.append(value)
        emitted = emit(builder, *arguments)
        return context.get_dummy_value() if result is types.none else emitted

    def define(typing_context: Any, *arguments: Any) -> Any:
        return result(StarArgTuple.from_types(arguments)), generate

    return intrinsic(define)


def call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    """Emit a call to the LLVM or C function of that name."""
    shape = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), arguments)


def _scale(builder: Any, word: Any, size: Any) -> Any:
    product = builder.mul(builder.zext(word, I128), builder.zext(size, I128))
    return builder.trunc(builder.lshr(product, I128(64)), I64)


def _prefetch(builder: Any, data: Any, index: Any) -> Any:
    address = builder.bitcast(builder.gep(data, [index]), cgutils.voidptr_t)
    return call(builder, "llvm.prefetch.p0", ir.VoidType(), address, I32(0), I32(3), I32(1))


scale: Callable[[Word, int], int] = operation(numba.int64, _scale)
"""⌊word × size / 2⁶⁴⌋: a random word becomes an index below `size`."""
signed: Callable[[Any], int] = operation(numba.int64, lambda b, number: number)
"""Any integer as an int64. Numba compiles a function again for each type of integer that it is given."""
lowest_bit: Callable[[Word], int] = operation(numba.int64, lambda b, word: b.cttz(word, cgutils.false_bit))
count_bits: Callable[[Word], int] = operation(numba.int64, lambda b, word: b.ctpop(word))
bits_of: Callable[[float], int] = operation(numba.int64, lambda b, number: b.bitcast(number, I64))
float_of: Callable[[int], float] = operation(numba.float64, lambda b, bits: b.bitcast(bits, ir.DoubleType()))
prefetch: Callable[[NDArray[Any], int], None] = operation(types.none, _prefetch)
_read_afresh: Callable[[StopWord], int] = operation(numba.int64, lambda b, data: b.load_atomic(data, "monotonic", 8))
_nap: Callable[[], None] = operation(types.none, lambda b: call(b, "usleep", I32, I32(20_000)))


@inlined
def stopped(stop: StopWord) -> bool:
    """Whether to give up. While the flag says to pause, this does not return."""
    while _read_afresh(stop) == PAUSE:
        _nap()
    return _read_afresh(stop) == STOP


@inlined
def first_above(values: NDArray[np.float64], first: Any, stop: Any, value: float) -> np.uint64:
    """Search the rising `values[first:stop]`, and return `stop` if none is. A branch here could not be predicted."""
    index, size, one = np.uint64(first), np.uint64(stop) - np.uint64(first), np.uint64(1)
    while size > one:
        half = size >> one
        index, size = index + half * np.uint64(values[index + half - one] <= value), size - half
    return np.uint64(index + np.uint64(size > 0 and values[index] <= value))
