"""Sets of rows as bitmaps. Row r is bit r % 64 of word r // 64, and is *marked* if that bit is set."""

import numpy as np

from .._support.types import Bools, Ints


def no_rows(n_bitmaps: int, n_rows: int) -> Ints:
    """Return ``n_bitmaps`` bitmaps in which no row is marked."""
    return np.zeros((n_bitmaps, -(-n_rows // 64)), np.int64)


def all_rows(n_rows: int) -> Ints:
    """Return a bitmap in which the first ``n_rows`` rows are marked."""
    bitmap = ~no_rows(1, n_rows)[0]
    if n_rows % 64:
        bitmap[-1] = (1 << n_rows % 64) - 1
    return bitmap


def bitmap_of(rows: Ints | Bools, n_rows: int) -> Ints:
    """Return a bitmap that marks ``rows``, which are row numbers or a boolean mask."""
    bitmap = no_rows(1, n_rows)[0]
    if rows.dtype == bool:
        bitmap.view(np.uint8)[: -(-n_rows // 8)] = np.packbits(rows, bitorder="little")
    else:
        np.bitwise_or.at(bitmap, rows >> 6, 1 << (rows & 63))
    return bitmap


def from_row(first: int, bitmaps: Ints) -> Ints:
    """Return the bitmaps without the rows before ``first``."""
    later, earlier = bitmaps.copy(), all_rows(first)
    later[..., : len(earlier)] &= ~earlier
    return later


def marked_rows(bitmap: Ints) -> Ints:
    return np.flatnonzero(np.unpackbits(bitmap.view(np.uint8), bitorder="little"))


def count_marked(bitmap: Ints) -> int:
    return int(np.bitwise_count(bitmap.view(np.uint64)).sum())


def are_marked(bitmap: Ints, rows: Ints) -> Bools:
    """Tell for each of ``rows`` whether it is marked. A row outside the bitmap is not."""
    inside = (rows >= 0) & (rows < 64 * len(bitmap))
    inside[inside] = bitmap[rows[inside] >> 6] >> (rows[inside] & 63) & 1
    return inside
