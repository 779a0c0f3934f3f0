"""Summing small tables over 4-bit codes, with the processor's byte shuffle.

A shuffle looks up 16 to 64 codes in a table of 16 bytes at once. This is Quick ADC (André, Kermarrec and
Le Scouarnec, 2017). On a processor with no supported shuffle, the codes are looked up one by one.
"""

import functools
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .vector import CACHE_LINE, Emitter, shuffle_mask

BLOCK_ROWS = 64
N_CODES = 16
TABLES_AT_ONCE = 4
LARGEST_ENTRY = 255 // TABLES_AT_ONCE
"""The entries of four tables are added as bytes before they are widened, so their sum must fit a byte."""
MOST_TABLES = 1024
"""The sum of this many entries fits 16 bits."""

_INT16, _INT32, _INT64 = ir.IntType(16), ir.IntType(32), ir.IntType(64)
_X86_SHUFFLES = {
    "+avx512bw": ("llvm.x86.avx512.pshuf.b.512", 64),
    "+avx2": ("llvm.x86.avx2.pshuf.b", 32),
    "+ssse3": ("llvm.x86.ssse3.pshuf.b.128", 16),
}


def shuffle_for(triple: str, features: str) -> tuple[str | None, int]:
    """Return LLVM's name for a processor's byte shuffle, if it has one, and how many codes it takes."""
    if triple.startswith(("aarch64", "arm64")):
        return "llvm.aarch64.neon.tbl1.v16i8", N_CODES
    known = (shuffle for feature, shuffle in _X86_SHUFFLES.items() if feature in features.split(","))
    return next(known, (None, N_CODES))


def _look_up(out: Emitter, shuffle: str | None, table: Any, codes: Any) -> Any:
    """Emit ``table[codes]`` for a vector of codes, as one shuffle or else element by element."""
    builder, vector_width = out.builder, codes.type.count
    if shuffle:
        repeated = builder.shuffle_vector(
            table, table, shuffle_mask(element % N_CODES for element in range(vector_width))
        )
        return out.call(shuffle, codes.type, repeated, codes)
    entries = codes
    for element in map(_INT32, range(vector_width)):
        entry = builder.extract_element(table, builder.extract_element(codes, element))
        entries = builder.insert_element(entries, entry, element)
    return entries


def _entries(out: Emitter, shuffle: str | None, vector_width: int, code_start: Any, table_start: Any) -> Any:
    """Emit the sum of each row's entries in four tables, for ``vector_width`` rows."""
    builder, entries = out.builder, []
    for each in range(TABLES_AT_ONCE):
        packed = out.load(0, builder.add(code_start, _INT64(each // 2 * BLOCK_ROWS)), vector_width)
        codes = builder.and_(builder.lshr(packed, packed.type(each % 2 * 4)), packed.type(N_CODES - 1))
        table = out.load(3, builder.add(table_start, _INT64(each * N_CODES)), N_CODES)
        entries.append(_look_up(out, shuffle, table, codes))
    return functools.reduce(builder.add, entries)


@intrinsic
def _add_entries(
    _: Any, codes: Any, offset: Any, ahead: Any, tables: Any, count: Any, shift: Any, sums: Any, at: Any
) -> Any:
    """Add up a block's entries in ``count`` tables, for each of its 64 rows.

    Each row's total is divided by 2 ** ``shift`` and added to its uint16 in ``sums[at : at + 64]``. Returns
    the least of those 64 sums.

    The block starts at ``codes[offset]``. Each 64 bytes of it hold every row's codes for two tables, with the
    first table in the low four bits. The block at ``codes[ahead]`` is prefetched meanwhile.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        out = Emitter(context, builder, signature, arguments)
        _, offset, ahead, _, count, shift, _, at = arguments
        triple, _, features = context.codegen().magic_tuple()
        shuffle, vector_width = shuffle_for(triple, features)
        pairs, parts = ir.VectorType(_INT16, vector_width // 2), range(0, BLOCK_ROWS, vector_width)
        # The bytes of two neighbouring rows are summed as one 16-bit number. The upper byte is also summed
        # alone, and subtracting that sum afterwards separates the two rows.
        totals = {part: [cgutils.alloca_once_value(builder, pairs(None)) for _ in range(2)] for part in parts}

        with cgutils.for_range_slice(builder, _INT64(0), count, _INT64(TABLES_AT_ONCE)) as (table, _):
            n_read = builder.mul(table, _INT64(BLOCK_ROWS // 2))
            for line in range(0, TABLES_AT_ONCE * BLOCK_ROWS // 2, CACHE_LINE):
                out.prefetch(0, builder.add(builder.add(ahead, n_read), _INT64(line)))
            for part in parts:
                start = builder.add(builder.add(offset, n_read), _INT64(part))
                both = builder.bitcast(
                    _entries(out, shuffle, vector_width, start, builder.mul(table, _INT64(N_CODES))), pairs
                )
                for total, term in zip(totals[part], (both, builder.lshr(both, pairs(8))), strict=True):
                    builder.store(builder.add(builder.load(total), term), total)

        new_sums, shifts = [], out.repeated(builder.trunc(shift, _INT16), vector_width)
        in_order = shuffle_mask(row // 2 + row % 2 * pairs.count for row in range(vector_width))
        for part in parts:
            both, upper = map(builder.load, totals[part])
            added = builder.shuffle_vector(builder.sub(both, builder.shl(upper, pairs(8))), upper, in_order)
            pointer = out.pointer(6, builder.add(at, _INT64(part)), vector_width)
            new_sums.append(builder.add(builder.load(pointer, align=1), builder.lshr(added, shifts)))
            builder.store(new_sums[-1], pointer, align=1)
        least = functools.reduce(
            functools.partial(out.call, f"llvm.umin.v{vector_width}i16", shifts.type), new_sums
        )
        return out.call(f"llvm.vector.reduce.umin.v{vector_width}i16", _INT16, least)

    number = types.int64
    return types.uint16(codes, number, number, tables, number, number, sums, number), generate


add_entries: Any = _add_entries
