"""Operations on 64-bit words that numba does not offer. They obey NUMBA_BOUNDSCHECK like any indexing."""

from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

intrinsic: Any = extending.intrinsic  # its annotations describe the definitions below, not their callers
_WORD = ir.IntType(64)


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any, items: int, target: Any) -> Any:
    """A pointer to `items` elements of the array in argument 0, from the index in argument 1."""
    kind = signature.args[0]
    array = context.make_array(kind)(context, builder, arguments[0])
    if context.enable_boundscheck:
        for offset in (0, items - 1):
            cgutils.do_boundscheck(context, builder, builder.add(arguments[1], _WORD(offset)), array.nitems)
    return builder.bitcast(builder.gep(array.data, [arguments[1]]), target.as_pointer())


@intrinsic
def load_word(_typing: Any, data: Any, index: Any) -> Any:
    """Eight bytes as a big-endian number."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bswap(
            builder.load(_pointer(context, builder, signature, arguments, 8, _WORD), align=1)
        )

    return types.int64(data, types.int64), emit


@intrinsic
def store_word(_typing: Any, data: Any, index: Any, word: Any) -> Any:
    """Write a number as eight big-endian bytes."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = _pointer(context, builder, signature, arguments, 8, _WORD)
        builder.store(builder.bswap(arguments[2]), pointer, align=1)
        return context.get_dummy_value()

    return types.void(data, types.int64, types.int64), emit


@intrinsic
def outside_mask(_typing: Any, coefficients: Any, index: Any, bound: Any) -> Any:
    """Bit k is set where the k-th of 64 int16 values lies outside ±`bound`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        short = ir.IntType(16)
        vector, zeros = ir.VectorType(short, 64), ir.Constant(ir.VectorType(ir.IntType(32), 64), None)
        first = builder.insert_element(
            ir.Constant(vector, None), builder.trunc(arguments[2], short), _WORD(0)
        )
        bounds = builder.shuffle_vector(first, first, zeros)
        block = builder.load(_pointer(context, builder, signature, arguments, 64, vector), align=2)
        outside = builder.icmp_unsigned(">", builder.add(block, bounds), builder.add(bounds, bounds))
        return builder.bitcast(outside, _WORD)

    return types.int64(coefficients, types.int64, types.int64), emit


@intrinsic
def top_bits(_typing: Any, word: Any, count: Any) -> Any:
    """The highest `count` bits, 0 to 63 of them, as a number."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.lshr(builder.lshr(arguments[0], _WORD(1)), builder.sub(_WORD(63), arguments[1]))

    return types.int64(types.int64, types.int64), emit


@intrinsic
def bit_length(_typing: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.sub(_WORD(64), builder.ctlz(arguments[0], cgutils.false_bit))

    return types.int64(types.int64), emit


@intrinsic
def lowest_set_bit(_typing: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], cgutils.false_bit)

    return types.int64(types.int64), emit


@intrinsic
def count_ones(_typing: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.int64), emit
