"""Bitmaps with one bit for each row, in words of 64."""

import numpy as np

from .._support.types import Bools, Ints


def no_rows(n_bitmaps: int, n_rows: int) -> Ints:
    return np.zeros((n_bitmaps, -(-n_rows // 64)), np.int64)


def all_rows(n_rows: int) -> Ints:
    bitmap = ~no_rows(1, n_rows)[0]
    if n_rows % 64:
        bitmap[-1] = (1 << n_rows % 64) - 1
    return bitmap


def bitmap_of(rows: Ints | Bools, n_rows: int) -> Ints:
    """Mark some rows, given as numbers or as a mask."""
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
    """A row outside the bitmap is not marked."""
    inside = (rows >= 0) & (rows < 64 * len(bitmap))
    inside[inside] = bitmap[rows[inside] >> 6] >> (rows[inside] & 63) & 1
    return inside
