"""Choose how much of a query to ignore.

Each share of a grid has its own nearest picture. The one with the most evidence for it wins, and the
share is then the least that covers its damage and still puts it first.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from .._support.types import Array, Bytes, Floats
from .detail import as_greys, correlations, fine_detail

__all__ = ["SHARES", "choose_share", "damaged_share", "evidence"]

SHARES = (0.0, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8)
"""Each costs a scan. On objects on black, a tenth too much or too little can lose the original."""

_NOISE_LEVELS = (1, 2.5, 6, 15, 36)
"""Mean errors of an uncovered pixel, in grey levels: from a clean copy to another photo of the subject."""
_COVERS = (0.1, 0.4, 0.7)
"""Shares of covered pixels that the evidence allows for."""
_DETAIL_WEIGHT = 0.6
"""What a perfect correlation of fine detail adds to the evidence, in nats a pixel."""
_SAMPLE = 32
"""Gallery pictures from which to learn what is usual at each place."""
_NOISE_FLOOR, _NOISE_REACH = 6, 3.5
"""A difference is damage beyond this many grey levels plus this many mean errors of the other pixels."""
_SOFT_EDGE = 1.1
"""Resizing blends a cover into the pixels around it, so a little more is ignored than is clearly damaged."""


@cache
def _likelihoods() -> Array:
    """Return, for each noise level, a table from 256 * seen + true to the chance of what was seen."""
    levels = np.arange(256)
    chances = np.exp(-np.abs(levels[:, None] - levels) / np.array(_NOISE_LEVELS)[:, None, None])
    # Numbers too small for a normal float32 are very slow to compute with.
    return (chances / chances.sum(axis=1, keepdims=True) + 1e-12).astype(np.float32).reshape(-1, 256 * 256)


def choose_share(query: Floats, pixels: Bytes, leader_at: Callable[[float], int]) -> float:
    """Return the share of a query to ignore, in whole percent up to 80%.

    Parameters
    ----------
    query : float array of shape (height, width, channels)
        Whole numbers from 0 to 255, with NaN where unknown.
    pixels : uint8 array of shape (n, height, width, channels)
        The gallery.
    leader_at : callable
        From a share to the row that is nearest when that share is ignored.
    """
    leaders = [leader_at(share) for share in SHARES]
    rivals = list(dict.fromkeys(leaders))
    winner = rivals[int(evidence(query, pixels, rivals).argmax()) if len(rivals) > 1 else 0]
    gaps = np.abs(query - pixels[winner]).max(axis=-1)
    damage = min(math.ceil(100 * _SOFT_EDGE * damaged_share(gaps[~np.isnan(gaps)])) / 100, SHARES[-1])
    if leader_at(damage) == winner:
        return damage
    leading = [share for share, leader in zip(SHARES, leaders, strict=True) if leader == winner]
    return next((share for share in leading if share >= damage), leading[-1])


def evidence(query: Floats, pixels: Bytes, rows: Sequence[int]) -> Floats:
    """Return how much better than chance each of ``rows`` explains a query, in nats a value.

    Distances at different shares cannot be compared, but this can. A value is taken to be either
    covered or a noisy copy, and agreement on it counts for as much as it is surprising.
    """
    known = ~np.isnan(query)
    seen = 256 * query[known].astype(np.intp)
    chance = _chance(query, pixels)
    covers = np.array(_COVERS, np.float32)[:, None, None]
    values = []
    for row in rows:
        odds = _likelihoods().take(seen + pixels[row][known], axis=1) / chance
        values.append(np.log(covers + (1 - covers) * odds).mean(axis=-1).max())
    detail, _ = fine_detail(as_greys(query, pixels[list(rows)]), known[..., 0])
    return np.array(values, np.float64) + _DETAIL_WEIGHT * correlations(detail)[0, 1:]


def _chance(query: Floats, pixels: Bytes) -> Array:
    """Return how well each known value can be guessed without the original.

    The guesses are the query's other values, the pixel's neighbours, and other pictures at that place.
    So neither a flat cover nor a background that all pictures share is evidence for any of them.
    """
    known = ~np.isnan(query)
    any_noise = _likelihoods().mean(axis=0)
    levels = np.nan_to_num(query).astype(np.intp)
    values = levels[known]
    histogram = (np.bincount(values, minlength=256) / len(values)).astype(np.float32)
    anywhere = (any_noise.reshape(256, 256) @ histogram)[values]
    padded = np.pad(levels, ((1, 1), (1, 1), (0, 0)), "edge")
    neighbours = (padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:])
    others = pixels[:: math.ceil(len(pixels) / _SAMPLE)]
    nearby, here = (
        np.mean([any_noise.take(256 * values + guess[known]) for guess in guesses], axis=0)
        for guesses in (neighbours, others)
    )
    return (anywhere + nearby + here) / 3


def damaged_share(gaps: Floats) -> float:
    """Return the share of differences that stand clear of the noise in the rest.

    Examples
    --------
    >>> damaged_share(np.array([0, 1, 2, 3, 2, 1, 90, 200.0]))
    0.25
    """
    ordered = np.sort(gaps)
    means = np.cumsum(ordered) / np.arange(1, len(ordered) + 1)
    # Growing from below stops at the noise of the uncovered part, even when most is covered.
    clear = ordered[1:] > _NOISE_FLOOR + _NOISE_REACH * means[:-1]
    clear[: int((1 - SHARES[-1]) * len(ordered))] = False
    return float(len(clear) - clear.argmax()) / len(ordered) if clear.any() else 0.0
