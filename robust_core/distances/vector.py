"""Vector instructions for bytes and bitmaps, written as portable LLVM IR.

numba widens integer arithmetic to 64 bits, which leaves an eighth of the vector lanes. These
intrinsics stay in bytes, and LLVM picks the instructions for the machine at hand.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

_INT32, _INT64 = ir.IntType(32), ir.IntType(64)
CACHE_LINE = 64
TALLY_WORDS = 8
TALLY_COLUMNS = 32
"""`tally` adds this many bitmaps at a time, a power of two, over ``TALLY_WORDS`` words of each."""


class _Emitter:
    """Writes the instructions of one intrinsic call; arrays are named by their argument position."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        self.context, self.builder, self.signature, self.arguments = context, builder, signature, arguments

    def address(self, position: int, offset: Any) -> Any:
        array = self.context.make_array(self.signature.args[position])
        return self.builder.gep(array(self.context, self.builder, self.arguments[position]).data, [offset])

    def pointer(self, position: int, offset: Any, lanes: int) -> Any:
        element = self.address(position, offset)
        return self.builder.bitcast(element, ir.VectorType(element.type.pointee, lanes).as_pointer())

    def load(self, position: int, offset: Any, lanes: int) -> Any:
        return self.builder.load(self.pointer(position, offset, lanes), align=1)

    def call(self, name: str, result_type: Any, *operands: Any) -> Any:
        signature = ir.FunctionType(result_type, [operand.type for operand in operands])
        module = self.builder.module
        return self.builder.call(module.globals.get(name) or ir.Function(module, signature, name), operands)


def _gap_sum_intrinsic(lanes: int) -> Any:
    """Make sum(min(gap, caps)), where a gap is how far a code lies outside [low, high]."""

    @intrinsic
    def gap_sum(_: Any, codes: Any, offset: Any, low: Any, high: Any, caps: Any, column: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            out = _Emitter(context, builder, signature, arguments)
            stored = out.load(0, arguments[1], lanes)
            low, high, caps = (out.load(position, arguments[5], lanes) for position in (2, 3, 4))
            subtract, minimum = (f"llvm.{operation}.v{lanes}i8" for operation in ("usub.sat", "umin"))
            gaps = builder.or_(
                out.call(subtract, stored.type, stored, high), out.call(subtract, stored.type, low, stored)
            )
            wide = builder.zext(out.call(minimum, stored.type, gaps, caps), ir.VectorType(_INT32, lanes))
            return builder.zext(out.call(f"llvm.vector.reduce.add.v{lanes}i32", _INT32, wide), _INT64)

        return types.int64(codes, types.int64, low, high, caps, types.int64), generate

    return gap_sum


@intrinsic
def _tally(_: Any, bitmaps: Any, start: Any, picks: Any, first: Any, counts: Any, word: Any) -> Any:
    """Add ``TALLY_COLUMNS`` bitmaps to ``counts``, whose row b holds bit b of every count.

    The bitmaps lie at ``start + picks[first:]`` in ``bitmaps``, and are added to the words from ``word``
    on. The sum is a tree of carry-save adders.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        out = _Emitter(context, builder, signature, arguments)
        shape = context.make_array(signature.args[4])(context, builder, arguments[4]).shape
        n_bits, n_words = (builder.extract_value(shape, axis) for axis in (0, 1))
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


def _prefetch_intrinsic() -> Any:
    """Make a function that starts loading the cache line at a flat offset; any offset is harmless."""

    @intrinsic
    def prefetch(_: Any, array: Any, offset: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            out = _Emitter(context, builder, signature, arguments)
            address = builder.bitcast(out.address(0, arguments[1]), ir.IntType(8).as_pointer())
            out.call("llvm.prefetch.p0", ir.VoidType(), address, _INT32(0), _INT32(3), _INT32(1))

        return types.void(array, types.int64), generate

    return prefetch


def _popcount_intrinsic() -> Any:
    @intrinsic
    def popcount(_: Any, word: Any) -> Any:
        return types.int64(types.uint64), lambda context, builder, signature, words: builder.ctpop(words[0])

    return popcount


popcount = _popcount_intrinsic()
gap_sum_256 = _gap_sum_intrinsic(256)
gap_sum_16 = _gap_sum_intrinsic(16)
tally: Any = _tally
prefetch = _prefetch_intrinsic()
