"""Coarse copies of pictures, and their local ranks, which a change of light leaves as they are."""

import math

import numpy as np

from .._support.types import Array, Bools, Bytes, Floats

__all__ = ["cell_means", "cell_side", "gallery_ranks", "query_ranks"]

_MOST_CELLS = 700
"""Enough to tell faces apart, and few enough that a cell averages out noise and a slight turn of a head."""
_RADIUS = 2
"""A window of 5×5 cells is wide enough to outvote noise, and narrow enough to be evenly lit."""
_BLOCK_PIXELS = 1 << 19
"""Pictures are ranked this many pixels at a time, which stay in the cache."""


def cell_side(height: int, width: int) -> int:
    """Return the side of a cell, in pixels, for pictures of this size."""
    return min(math.ceil(math.sqrt(height * width / _MOST_CELLS)), height, width)


def cell_means(pictures: Array) -> Array:
    """Average (n, height, width, channels) over cells and channels, into float32 of (n, rows, columns)."""
    count, height, width, channels = pictures.shape
    side = cell_side(height, width)
    rows, columns = height // side, width // side
    # Adding slices is several times faster than a mean over short axes.
    bands = np.zeros((count, rows, width, channels), np.float32)
    for down in range(side):
        bands += pictures[:, down : rows * side : side]
    sums = np.zeros((count, rows, columns), np.float32)
    for right, channel in np.ndindex(side, channels):
        sums += bands[:, :, right : columns * side : side, channel]
    return sums / (side * side * channels)


def gallery_ranks(pixels: Bytes) -> Bytes:
    """Return each cell's rank among its neighbours, from 0 (the darkest) to 255, as rows of shape (n, d)."""
    count, height, width = pixels.shape[:3]
    shape = cell_means(pixels[:1]).shape[1:]
    ranks = np.empty((count, *shape), np.uint8)
    step = _step(np.ones(shape, bool))
    block = math.ceil(_BLOCK_PIXELS / (height * width))
    for start in range(0, count, block):
        # With the pictures on the last axis, every comparison runs over long rows however small they are.
        cells = cell_means(pixels[start : start + block]).transpose(1, 2, 0)
        balance = _balance((cells + 0.5).astype(np.uint8, order="C"))
        ranks[start : start + block] = _as_ranks(balance, step).transpose(2, 0, 1)
    return ranks.reshape(count, -1)


def query_ranks(cells: Array) -> Floats:
    """Return `gallery_ranks` for one picture's cells. Unknown cells stay NaN, and are nobody's neighbours.

    Examples
    --------
    >>> query_ranks(np.array([[10, 30, 20, np.nan]])).tolist()
    [0.0, 255.0, 128.0, nan]
    """
    known = ~np.isnan(cells)
    ranks = _as_ranks(_balance(np.floor(cells[..., None] + 0.5)), _step(known))
    return np.where(known, ranks[..., 0], np.nan).ravel()


def _balance(greys: Array) -> Array:
    """Count each cell's darker neighbours less its brighter ones, for pictures as (height, width, n)."""
    balance = np.zeros(greys.shape, np.int8)
    for here, there in _pairs(*greys.shape[:2]):
        sign = (greys[here] > greys[there]).view(np.int8)
        sign -= (greys[here] < greys[there]).view(np.int8)
        balance[here] += sign
        balance[there] -= sign
    return balance


def _step(known: Bools) -> Array:
    """Return what one unit of balance is worth at each cell, given how many neighbours it has."""
    neighbours = np.zeros(known.shape, np.float32)
    for here, there in _pairs(*known.shape):
        neighbours[here] += known[there]
        neighbours[there] += known[here]
    return (127.5 / np.maximum(neighbours, 1))[..., None]


def _as_ranks(balance: Array, step: Array) -> Bytes:
    return (balance * step + 128).astype(np.uint8)


def _pairs(height: int, width: int) -> list[tuple[tuple[slice, slice], tuple[slice, slice]]]:
    """Return slices that set every cell against each of its neighbours, each pair once."""
    reach = min(_RADIUS, width - 1)
    return [
        (
            np.s_[: height - down, max(-right, 0) : width - max(right, 0)],
            np.s_[down:, max(right, 0) : width - max(-right, 0)],
        )
        for down in range(min(_RADIUS, height - 1) + 1)
        for right in range(-reach, reach + 1)
        if (down, right) > (0, 0)
    ]
