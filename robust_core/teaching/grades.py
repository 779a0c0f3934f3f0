"""Comparing a graded certainty map with two simpler searches: a fixed k without a map, and a 0-or-1 mask."""

import math

import numpy as np

from .._support.types import Bools, Floats
from ..images.certainty import read_certainty
from ..images.gallery import Gallery
from .occluders import Occluded, occlude
from .rankings import rank_at

DOUBTFUL = 0.3
"""The certainty of a doubted pixel. Its cost is the square of this, about a tenth of a trusted pixel's."""
_MARGIN = 1 / 30


def doubt_around(damage: Bools) -> Floats:
    """Return a map that doubts a box around the damage, without saying which of its pixels are damaged.

    Examples
    --------
    >>> import numpy as np
    >>> from robust_core.teaching.grades import doubt_around
    >>> doubt_around(np.array([[0, 0, 1, 0, 0, 1, 0, 0]], bool)).tolist()
    [[1.0, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 1.0]]
    """
    certainty = np.ones(damage.shape)
    if damage.any():
        margins = (math.ceil(_MARGIN * side) for side in damage.shape)
        spans = zip(np.nonzero(damage), margins, strict=True)
        certainty[tuple(slice(max(0, at.min() - more), at.max() + 1 + more) for at, more in spans)] = DOUBTFUL
    return certainty


def as_mask(certainty: Floats) -> Floats:
    """Round a map to 0 and 1. A search then throws away every pixel that is under half sure."""
    return (certainty >= 0.5).astype(float)


def behind_fence(gallery: Gallery, row: int, share: float, noise: float) -> Occluded:
    """Return a noisy copy of a picture, with ``share`` of it behind a fence that stands at the bottom."""
    return occlude(gallery.pixels[row], "fence", share, centre=(0.5, 1), noise=noise, seed=row)


def found_behind_fences(
    gallery: Gallery, share: float, noise: float, count: int, seed: int = 0
) -> dict[str, Floats]:
    """Return how often each search finds a noisy copy behind a fence that covers ``share`` of it.

    "plain" has a rate for each k from 0% to 90%, and "graded" for each budget from 0% to 10%, in steps of 1%.
    "mask" has a single rate.
    """
    rates = []
    for row in np.random.default_rng(seed).choice(len(gallery), count, replace=False).tolist():
        query = behind_fence(gallery, row, share, noise)
        graded = read_certainty(doubt_around(query.mask), gallery.size)
        searches = ((91, None), (1, as_mask(graded)), (11, graded))
        found = (
            rank_at(gallery, query.pixels, [step / 100 for step in range(n)], each, count=1)
            for n, each in searches
        )
        rates.append([each.rows[:, 0] == row for each in found])
    each_search = zip(("plain", "mask", "graded"), zip(*rates, strict=True), strict=True)
    return {name: np.mean(each, axis=0) for name, each in each_search}
