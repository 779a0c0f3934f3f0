"""The Hamming distance, on bits packed into 64-bit words."""

import numpy as np
from numpy.typing import ArrayLike

from .._support.checks import as_real_array, check_width
from .._support.compiling import kernel
from .._support.dataframes import Columns, common_columns
from .._support.types import Array, Ints, frozen
from .vector import popcount

__all__ = ["hamming_distance"]


def as_bits(name: str, values: ArrayLike, columns: Columns = None) -> Array:
    """Return ``values`` as a bool array. They must be bool, or 0 and 1 of any numeric type."""
    advice = "it takes bits: bool, or only 0 and 1. Threshold other data first, as in data > 64."
    array = as_real_array(name, values, advice, columns=columns)
    if array.dtype == bool:
        return array
    bits = array == 1
    if np.count_nonzero(bits) != np.count_nonzero(array):
        raise ValueError(f"{name} holds {array[~bits & (array != 0)].flat[0]}; {advice}")
    return bits


def pack(bits: Array) -> Array:
    """Pack the last axis into read-only words, padded with zeros."""
    packed = np.packbits(bits, axis=-1, bitorder="little")
    words = np.zeros((*bits.shape[:-1], -(-bits.shape[-1] // 64) * 8), np.uint8)
    words[..., : packed.shape[-1]] = packed
    return frozen(words.view("<u8"))


def unpack(words: Array, width: int) -> Array:
    """Undo `pack`."""
    return np.unpackbits(words.view(np.uint8), axis=-1, count=width, bitorder="little").view(bool)


def packed_distances(words: Array, query: Array) -> Array:
    """Return the distance from a packed query to each packed row."""
    distances = np.empty(len(words), np.int64)
    _fill_distances(words, query, distances)
    return distances


@kernel
def _fill_distances(words: Array, query: Array, out: Array) -> None:
    for row in range(len(words)):
        out[row] = packed_distance(words, row, query)


@kernel
def packed_distance(words: Array, row: int, query: Array) -> int:
    """Return the number of bits in which one row and the query differ."""
    total = 0
    for word in range(len(query)):
        total += popcount(words[row, word] ^ query[word])
    return total


def hamming_distance(x: ArrayLike, y: ArrayLike) -> int | Ints:
    """Return the number of bits in which two points differ.

    Parameters
    ----------
    x : array of shape (d,)
        The query, as bool or as 0 and 1.
    y : array of shape (d,) or (n, d)
        The stored point or points, as bool or as 0 and 1.

    Returns
    -------
    int, or array of shape (n,)
        The distance from ``x`` to ``y``, or to each row of ``y``.

    Examples
    --------
    >>> import robust_core as rc
    >>> rc.hamming_distance([0, 1, 1], [[0, 1, 1], [1, 1, 0]]).tolist()
    [0, 2]
    """
    query, rows = as_bits("x", x, common_columns(x, y)), as_bits("y", y)
    if query.ndim != 1:
        raise ValueError(f"x has shape {query.shape}; it takes one point, of shape (d,).")
    check_width("y", rows, len(query))
    distances = packed_distances(pack(np.atleast_2d(rows)), pack(query))
    return int(distances[0]) if rows.ndim == 1 else distances
