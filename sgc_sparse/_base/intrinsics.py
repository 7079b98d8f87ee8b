"""Machine instructions and C routines that numba does not offer. Only kernels can call them."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function, raw_memcpy
from numba.extending import intrinsic

AHEAD = 16
"""How many turns of a loop ahead to prefetch."""
_WORD, _INT, _BYTE = ir.IntType(64), ir.IntType(32), ir.IntType(8)
_ZERO_IS_DEFINED = ir.IntType(1)(0)


def _address(
    context: Any, builder: Any, signature: Any, arguments: Any, of: Any, at: int = 0
) -> Any:
    """A pointer to the item that the arguments ``at`` (an array) and ``at + 1`` (an index) name."""
    array = context.make_array(signature.args[at])(context, builder, arguments[at])
    index = context.cast(builder, arguments[at + 1], signature.args[at + 1], types.intp)
    return builder.bitcast(builder.gep(array.data, [index]), of.as_pointer())


@intrinsic
def load_word(_: Any, text: Any, index: Any) -> Any:
    """The eight bytes from ``text[index]`` on, as a little-endian uint64."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments, _WORD)
        return builder.load(address, align=1)

    return types.uint64(text, index), generate


@intrinsic
def store_word(_: Any, text: Any, index: Any, word: Any) -> Any:
    """The reverse of ``load_word``."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments, _WORD)
        builder.store(arguments[2], address, align=1)
        return context.get_dummy_value()

    return types.none(text, index, types.uint64), generate


@intrinsic
def load_shared(_: Any, array: Any, index: Any) -> Any:
    """An int64 that another thread may change, so that it is read anew each time."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments, _WORD)
        return builder.load_atomic(address, "monotonic", 8)

    return types.int64(array, index), generate


@intrinsic
def swap_bytes(_: Any, word: Any) -> Any:
    return types.uint64(types.uint64), lambda _, builder, __, arguments: builder.bswap(arguments[0])


@intrinsic
def trailing_zeros(_: Any, word: Any) -> Any:
    return types.int64(types.uint64), lambda _, builder, __, x: builder.cttz(x[0], _ZERO_IS_DEFINED)


@intrinsic
def leading_zeros(_: Any, word: Any) -> Any:
    return types.int64(types.uint64), lambda _, builder, __, x: builder.ctlz(x[0], _ZERO_IS_DEFINED)


@intrinsic
def count_ones(_: Any, word: Any) -> Any:
    return types.int64(types.uint64), lambda _, builder, __, x: builder.ctpop(x[0])


@intrinsic
def find_byte(_: Any, text: Any, first: Any, stop: Any, byte: Any) -> Any:
    """The index of ``byte`` in ``text[first:stop]``, or else ``stop``."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        _, first, stop, byte = arguments
        address = _address(context, builder, signature, arguments, _BYTE)
        kind = ir.FunctionType(address.type, [address.type, _INT, _WORD])
        memchr = get_or_insert_function(builder.module, kind, "memchr")
        found = builder.call(memchr, [address, byte, builder.sub(stop, first)])
        found, address = builder.ptrtoint(found, _WORD), builder.ptrtoint(address, _WORD)
        index = builder.add(first, builder.sub(found, address))
        return builder.select(builder.icmp_unsigned("==", found, _WORD(0)), stop, index)

    return types.int64(text, types.int64, types.int64, types.int32), generate


@intrinsic
def copy_bytes(_: Any, target: Any, to: Any, source: Any, first: Any, count: Any) -> Any:
    """``target[to : to + count] = source[first : first + count]``, for two different arrays."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        ends = (_address(context, builder, signature, arguments, _BYTE, at) for at in (0, 2))
        raw_memcpy(builder, *ends, arguments[4], 1)
        return context.get_dummy_value()

    return types.none(target, types.int64, source, types.int64, types.int64), generate


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start loading ``array[index]`` into the cache. An index out of range does no harm."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments, _BYTE)
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INT, _INT, _INT])
        function = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(function, [address, _INT(0), _INT(3), _INT(1)])  # for reading; keep; data
        return context.get_dummy_value()

    return types.none(array, index), generate


@intrinsic
def store_windows(_: Any, target: Any, index: Any, rising: Any, falling: Any, mask: Any) -> Any:
    """Sum two windows of 32 bits that slide over two words, for 16 steps of two bits at once.

    ``target[index + i] = (rising >> 2 * i & mask) + (falling >> 32 - 2 * i & mask)``, in an array
    of uint32. The compiler finds no vector code for a loop as short as this.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        wide, narrow = ir.VectorType(_WORD, 16), ir.VectorType(_INT, 16)

        def spread(value: Any) -> Any:
            first = builder.insert_element(wide(ir.Undefined), value, _INT(0))
            return builder.shuffle_vector(first, wide(ir.Undefined), narrow([0] * 16))

        def windows(word: Any, shifts: range) -> Any:
            shifted = builder.lshr(spread(word), wide(list(shifts)))
            return builder.trunc(builder.and_(shifted, spread(arguments[4])), narrow)

        sums = builder.add(
            windows(arguments[2], range(0, 32, 2)), windows(arguments[3], range(32, 0, -2))
        )
        builder.store(sums, _address(context, builder, signature, arguments, narrow), align=4)
        return context.get_dummy_value()

    return types.none(target, index, types.uint64, types.uint64, types.uint64), generate
