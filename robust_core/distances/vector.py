"""Vector instructions for bytes, written as portable LLVM IR.

numba widens integer arithmetic to 64 bits, which leaves an eighth of the vector lanes. These
intrinsics stay in bytes, and LLVM picks the instructions for the machine at hand.
"""

from collections.abc import Callable
from functools import reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_INT32 = ir.IntType(32)
NIBBLE_LANES = 64
NIBBLE_CAP = 31
"""The largest cap on a nibble's gap, so that eight of them add up in a byte."""


class _Emitter:
    """Writes the instructions of one intrinsic call; arrays are named by their argument position."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        self.context, self.builder, self.signature, self.arguments = context, builder, signature, arguments

    def address(self, position: int, offset: Any) -> Any:
        array = self.context.make_array(self.signature.args[position])
        return self.builder.gep(array(self.context, self.builder, self.arguments[position]).data, [offset])

    def load(self, position: int, offset: Any, lanes: int) -> Any:
        pointer = ir.VectorType(ir.IntType(8), lanes).as_pointer()
        return self.builder.load(self.builder.bitcast(self.address(position, offset), pointer), align=1)

    def call(self, name: str, result_type: Any, *operands: Any) -> Any:
        signature = ir.FunctionType(result_type, [operand.type for operand in operands])
        return self.builder.call(
            cgutils.get_or_insert_function(self.builder.module, signature, name), operands
        )

    def capped_gaps(self, stored: Any, column: Any) -> Any:
        """Emit min(gap, caps), where the gap is how far ``stored`` lies outside [low, high]."""
        vector = stored.type
        low, high, caps = (self.load(position, column, vector.count) for position in (2, 3, 4))
        subtract, minimum = (f"llvm.{operation}.v{vector.count}i8" for operation in ("usub.sat", "umin"))
        gaps = self.builder.or_(
            self.call(subtract, vector, stored, high), self.call(subtract, vector, low, stored)
        )
        return self.call(minimum, vector, gaps, caps)

    def total(self, values: Any) -> Any:
        wide = self.builder.zext(values, ir.VectorType(_INT32, values.type.count))
        return self.builder.zext(
            self.call(f"llvm.vector.reduce.add.v{values.type.count}i32", _INT32, wide), ir.IntType(64)
        )


def _gap_intrinsic(emit: Callable[[_Emitter, Any, Any], Any]) -> Any:
    """Make a function of (stored bytes, flat offset into them, low, high, caps, first column)."""

    @intrinsic
    def gap_sum(_: Any, codes: Any, offset: Any, low: Any, high: Any, caps: Any, column: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return emit(_Emitter(context, builder, signature, arguments), arguments[1], arguments[5])

        return types.int64(codes, types.int64, low, high, caps, types.int64), generate

    return gap_sum


def _byte_gap_sum(lanes: int) -> Any:
    return _gap_intrinsic(
        lambda out, offset, column: out.total(out.capped_gaps(out.load(0, offset, lanes), column))
    )


def _nibble_gap_sum(n_groups: int) -> Any:
    """A group is ``NIBBLE_LANES`` bytes: that many columns in the high nibbles, and the next in the low."""

    def emit(out: _Emitter, offset: Any, column: Any) -> Any:
        builder, gaps = out.builder, []
        for group in range(n_groups):
            packed = out.load(0, builder.add(offset, offset.type(group * NIBBLE_LANES)), NIBBLE_LANES)
            first = builder.and_(packed, ir.Constant(packed.type, [0xF0] * NIBBLE_LANES))
            second = builder.shl(packed, ir.Constant(packed.type, [4] * NIBBLE_LANES))
            for half, stored in enumerate((first, second), start=2 * group):
                gaps.append(out.capped_gaps(stored, builder.add(column, column.type(half * NIBBLE_LANES))))
        return out.total(reduce(builder.add, gaps))

    return _gap_intrinsic(emit)


def _prefetch_intrinsic() -> Any:
    """Make a function that starts loading the cache line at a flat offset; any offset is harmless."""

    @intrinsic
    def prefetch(_: Any, array: Any, offset: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            out = _Emitter(context, builder, signature, arguments)
            address = builder.bitcast(out.address(0, arguments[1]), cgutils.voidptr_t)
            out.call("llvm.prefetch.p0", ir.VoidType(), address, _INT32(0), _INT32(3), _INT32(1))

        return types.void(array, types.int64), generate

    return prefetch


def _popcount_intrinsic() -> Any:
    @intrinsic
    def popcount(_: Any, word: Any) -> Any:
        return types.int64(types.uint64), lambda context, builder, signature, words: builder.ctpop(words[0])

    return popcount


popcount = _popcount_intrinsic()
gap_sum_256 = _byte_gap_sum(256)
gap_sum_16 = _byte_gap_sum(16)
nibble_gap_sum_1 = _nibble_gap_sum(1)
nibble_gap_sum_4 = _nibble_gap_sum(4)
prefetch = _prefetch_intrinsic()
