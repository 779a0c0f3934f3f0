"""Vector (SIMD) instructions for bytes and bitmaps, written as portable LLVM IR.

numba widens integer arithmetic to 64 bits, so a vector holds only an eighth as many elements as it could.
These intrinsics compute in bytes, and LLVM picks the instructions for the machine at hand.
"""

from collections.abc import Iterable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_INT32, _INT64 = ir.IntType(32), ir.IntType(64)
CACHE_LINE = 64
TALLY_WORDS = 8
TALLY_COLUMNS = 32
"""`tally` adds this many bitmaps at a time, a power of two, over ``TALLY_WORDS`` words of each."""


class Emitter:
    """Emits the instructions of one intrinsic call.

    A ``position`` says which of the intrinsic's arguments is the array, an ``offset`` is a flat index into
    that array, and ``vector_width`` is the number of elements in a vector.
    """

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        self.context, self.builder, self.signature, self.arguments = context, builder, signature, arguments

    def address(self, position: int, offset: Any) -> Any:
        array = self.context.make_array(self.signature.args[position])
        return self.builder.gep(array(self.context, self.builder, self.arguments[position]).data, [offset])

    def pointer(self, position: int, offset: Any, vector_width: int) -> Any:
        element = self.address(position, offset)
        return self.builder.bitcast(element, ir.VectorType(element.type.pointee, vector_width).as_pointer())

    def load(self, position: int, offset: Any, vector_width: int) -> Any:
        return self.builder.load(self.pointer(position, offset, vector_width), align=1)

    def shape(self, position: int, axis: int) -> Any:
        array = self.context.make_array(self.signature.args[position])
        return self.builder.extract_value(
            array(self.context, self.builder, self.arguments[position]).shape, axis
        )

    def call(self, name: str, result_type: Any, *operands: Any) -> Any:
        signature = ir.FunctionType(result_type, [operand.type for operand in operands])
        module = self.builder.module
        return self.builder.call(module.globals.get(name) or ir.Function(module, signature, name), operands)

    def prefetch(self, position: int, offset: Any) -> None:
        """Start loading the cache line at ``offset``. An offset outside the array is harmless."""
        address = self.builder.bitcast(self.address(position, offset), ir.IntType(8).as_pointer())
        self.call("llvm.prefetch.p0", ir.VoidType(), address, _INT32(0), _INT32(3), _INT32(1))

    def repeated(self, value: Any, vector_width: int) -> Any:
        """Return a vector with ``value`` in every element."""
        one = self.builder.insert_element(ir.VectorType(value.type, vector_width)(None), value, _INT32(0))
        return self.builder.shuffle_vector(one, one, shuffle_mask([0] * vector_width))

    def sum(self, vector: Any) -> Any:
        return self.call(f"llvm.vector.reduce.add.v{vector.type.count}i32", _INT32, vector)


def shuffle_mask(numbers: Iterable[int]) -> Any:
    """Return the constant mask with which ``shuffle_vector`` picks the elements at these positions."""
    listed = list(numbers)
    return ir.VectorType(_INT32, len(listed))(listed)


def _squares_in_fours(builder: Any, values: Any) -> Any:
    """Return the sum of the squares of each four bytes, in the form that LLVM turns into x86's pmaddwd."""
    count = values.type.count // 2
    pairs, sums = builder.bitcast(values, ir.VectorType(ir.IntType(16), count)), []
    for half in (builder.and_(pairs, pairs.type(255)), builder.lshr(pairs, pairs.type(8))):
        wide = builder.sext(half, ir.VectorType(_INT32, count))
        squares = builder.mul(wide, wide)
        sums.append(
            builder.add(
                *(
                    builder.shuffle_vector(squares, squares, shuffle_mask(range(first, count, 2)))
                    for first in (0, 1)
                )
            )
        )
    return builder.add(*sums)


def _gap_sum_intrinsic(vector_width: int) -> Any:
    """Return an intrinsic for sum(min(gap, caps)) over ``vector_width`` columns, or for the sum of squares.

    `bounds` defines the gaps. The codes start at ``offset``, and the interval and caps at ``column``.
    """

    @intrinsic
    def gap_sum(_: Any, codes: Any, offset: Any, interval: Any, caps: Any, column: Any, squared: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            out = Emitter(context, builder, signature, arguments)
            stored, caps, width = (
                out.load(0, arguments[1], vector_width),
                out.load(3, arguments[4], vector_width),
                out.shape(2, 1),
            )
            low, high, beyond = (
                out.load(2, builder.add(arguments[4], builder.mul(width, _INT64(part))), vector_width)
                for part in range(3)
            )

            def on_bytes(operation: str, *operands: Any) -> Any:
                return out.call(f"llvm.{operation}.v{vector_width}i8", stored.type, *operands)

            gaps = builder.sub(on_bytes("umax", stored, low), on_bytes("umin", stored, high))
            is_inside = builder.icmp_unsigned("==", gaps, stored.type(None))
            gaps = builder.select(is_inside, gaps, on_bytes("uadd.sat", gaps, beyond))
            capped, total = on_bytes("umin", gaps, caps), cgutils.alloca_once(builder, _INT32)
            with builder.if_else(arguments[5]) as (if_squared, otherwise):
                with if_squared:
                    builder.store(out.sum(_squares_in_fours(builder, capped)), total)
                with otherwise:
                    builder.store(out.sum(builder.zext(capped, ir.VectorType(_INT32, vector_width))), total)
            return builder.zext(builder.load(total), _INT64)

        return types.int64(codes, types.int64, interval, caps, types.int64, types.boolean), generate

    return gap_sum


@intrinsic
def _mark_at_most(_: Any, values: Any, offset: Any, most: Any) -> Any:
    """Return a bit for each of 64 unsigned values from ``offset``, set if it is at most ``most``."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        out = Emitter(context, builder, signature, arguments)
        loaded = out.load(0, arguments[1], 64)
        limits = out.repeated(builder.trunc(arguments[2], loaded.type.element), 64)
        return builder.bitcast(builder.icmp_unsigned("<=", loaded, limits), _INT64)

    return types.int64(values, types.int64, types.int64), generate


@intrinsic
def _tally(_: Any, bitmaps: Any, start: Any, picks: Any, first: Any, counts: Any, word: Any) -> Any:
    """Add ``TALLY_COLUMNS`` bitmaps to the bit-sliced ``counts``, whose row b holds bit b of every count.

    Bitmap i starts at the flat offset ``start + picks[first + i]`` of ``bitmaps``. Its ``TALLY_WORDS`` words
    are added to the words of ``counts`` from ``word`` on, by a tree of carry-save adders.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        out = Emitter(context, builder, signature, arguments)
        n_bits, n_words = out.shape(4, 0), out.shape(4, 1)
        picks = (out.address(2, builder.add(arguments[3], _INT64(place))) for place in range(TALLY_COLUMNS))

        def pointer(bit: Any) -> Any:
            return out.pointer(4, builder.add(arguments[5], builder.mul(bit, n_words)), TALLY_WORDS)

        top = TALLY_COLUMNS.bit_length() - 1
        held = [builder.load(pointer(_INT64(bit)), align=1) for bit in range(top)]

        def carry_into(bit: int) -> Any:
            if bit == 0:
                return out.load(0, builder.add(arguments[1], builder.load(next(picks))), TALLY_WORDS)
            one, other = carry_into(bit - 1), carry_into(bit - 1)
            odd, before = builder.xor(one, other), held[bit - 1]
            held[bit - 1] = builder.xor(before, odd)
            return builder.or_(builder.and_(one, other), builder.and_(before, odd))

        carry = carry_into(top)
        for bit, bitmap in enumerate(held):
            builder.store(bitmap, pointer(_INT64(bit)), align=1)

        # A loop takes the carry through the higher bits, of which there is at least one.
        entry, loop, done = builder.block, builder.append_basic_block(), builder.append_basic_block()
        builder.branch(loop)
        builder.position_at_end(loop)
        bit, added = builder.phi(_INT64), builder.phi(carry.type)
        before, next_bit = builder.load(pointer(bit), align=1), builder.add(bit, _INT64(1))
        builder.store(builder.xor(before, added), pointer(bit), align=1)
        for variable, first, then in (
            (bit, _INT64(top), next_bit),
            (added, carry, builder.and_(before, added)),
        ):
            variable.add_incoming(first, entry)
            variable.add_incoming(then, loop)
        builder.cbranch(builder.icmp_signed("<", next_bit, n_bits), loop, done)
        builder.position_at_end(done)

    return types.void(bitmaps, types.int64, picks, types.int64, counts, types.int64), generate


@intrinsic
def _prefetch(_: Any, array: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        Emitter(context, builder, signature, arguments).prefetch(0, arguments[1])

    return types.void(array, types.int64), generate


@intrinsic
def _popcount(_: Any, word: Any) -> Any:
    return types.int64(types.uint64), lambda context, builder, signature, words: builder.ctpop(words[0])


# Kernels call an intrinsic without its first parameter, which a type checker cannot know.
gap_sum_256, gap_sum_64, gap_sum_16 = map(_gap_sum_intrinsic, (256, 64, 16))
mark_at_most: Any = _mark_at_most
popcount: Any = _popcount
prefetch: Any = _prefetch
tally: Any = _tally
