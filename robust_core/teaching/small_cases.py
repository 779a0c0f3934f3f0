"""Pictures of eight pixels, on which every step of a search can be checked by eye.

Shades run from 0, black, to 9, white. Each query is a copy of the first picture.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .._support.types import Array, Bools, Floats, Ints

WHITE = 9
PICTURES = np.array(
    [[2, 0, 3, 1, 4, 2, 0, 1], [3, 1, 5, 0, 3, 0, 6, 8], [6, 7, 6, 0, 5, 3, 3, 3], [1, 2, 6, 8, 6, 3, 1, 3]]
)
_COPY = np.array([2.0, 0, 4, 1, 4, 2, 0, 1])

OBJECTS = np.array([[0, 0, 7, 8, 6, 7, 0, 0], [0, 0, 0, 0, 0, 0, 0, 0], [5, 6, 4, 5, 0, 0, 6, 5]])
"""An object on black, an empty picture and another object."""
HALF_HIDDEN = np.array([0.0, 0, 7, 7, 0, 0, 0, 0])
"""The first object, with its right half under black."""

SIGNS = np.array([[1 if sign == "+" else -1 for sign in row] for row in ("+-++-+--", "--+-++--", "++---+++")])
"""Each row mixes all eight pixels into one number."""

SCENES = np.array([[41, 77, 12, 63, 58, 30, 85, 23], [19, 52, 90, 34, 99, 70, 6, 47]])
"""Two pictures with shades up to 99, so that a shade is as distinctive as a keypoint."""
MOVED = np.array([12, 63, 58, 99, 85, 23, 0, 41])
"""The first scene slid two pixels to the left, with a white spot on it and other things beside it."""


def spoilt(pixels: Iterable[int]) -> Floats:
    """Return the copy of the first picture, with these pixels painted white."""
    query = _COPY.copy()
    query[list(pixels)] = WHITE
    return query


def nearest(distances: Array) -> list[int]:
    """Return every picture that ties for the least distance."""
    return np.flatnonzero(distances == distances.min()).tolist()


@dataclass(frozen=True, eq=False)
class SmallSearch:
    """The three steps of the full search, for a query that was slid sideways.

    Attributes
    ----------
    votes : list
        For each pixel of the query, the picture that has its shade, or None.
    row : int
        The picture with most votes.
    slides : list
        For each pixel that voted for it, how far to the left the pixel has moved; else None.
    slide : int
        The commonest of those.
    aligned : float array
        The picture, moved left by ``slide``, with NaN where it has nothing to show.
    agrees : bool array
        Where the moved picture equals the query.
    """

    votes: list[int | None]
    row: int
    slides: list[int | None]
    slide: int
    aligned: Floats
    agrees: Bools


def search_moved(pictures: Ints, query: Ints) -> SmallSearch:
    """Propose, align and verify, each by a majority."""
    places = {shade: place for place, shade in np.ndenumerate(pictures)}
    found = [places.get(shade, (None, 0)) for shade in query]
    votes = [row for row, _ in found]
    row = _commonest(votes)
    slides = [there - here if voted == row else None for here, (voted, there) in enumerate(found)]
    slide, width = _commonest(slides), len(query)
    aligned = np.pad(pictures[row].astype(float), width, constant_values=np.nan)[width + slide :][:width]
    return SmallSearch(votes, row, slides, slide, aligned, aligned == query)


def _commonest(values: list[int | None]) -> int:
    return max((value for value in values if value is not None), key=values.count)
