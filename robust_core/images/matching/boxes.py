"""Find candidates by correlating coarse detail, which is a contrast-normalised 16×16 thumbnail.

This works in another light, and on pictures that are too small or too smooth to have keypoints. A thumbnail
cannot reveal a transform, so a list of transforms is tried: given ones, or a grid of boxes.

A *box* is the rectangle that the query takes up on a picture. It is made of two *spans*, each a (start, end)
along one axis of the picture's frame.
"""

from collections.abc import Iterator, Sequence
from itertools import product

import cv2
import numpy as np

from ..._support.types import Array
from .detail import View, detail, detail_vector, unit
from .geometry import ORIENTATIONS, is_identity, resized
from .query import Candidate, QueryImage
from .store import PictureStore

_CELLS = 16
"""The side of a thumbnail, in pixels, which are called cells here.

Crops are tried in steps of one cell, which leaves the best box near enough to the truth to be refined.
"""
_INSETS = np.arange(4) / _CELLS
"""How much may be cropped off a side: up to three cells, or about a fifth of the picture."""
# The spans of a query that was cropped, given a border of up to a quarter, or shifted by up to two cells.
_CROPS = [(near, 1 - far) for near, far in product(_INSETS, repeat=2)]
_BORDERS = [(-near, 1 + far) for near, far in product(4 / 3 * _INSETS, repeat=2) if near or far]
_SHIFTS = [(step, 1 + step) for step in (*_INSETS[1:3], *-_INSETS[1:3])]
_BLOCK_ROWS = 2048
"""This many pictures are compared with all boxes at a time, which limits the size of the matrix of scores."""


def most_correlated(store: PictureStore, query: QueryImage, transform: Array, count: int) -> list[int]:
    """Return the rows whose coarse detail correlates best with the query's under one transform."""
    return store.shortlist(_highest_first(_correlations(store, query, [transform])[0]), count)


def candidates_under(
    store: PictureStore, query: QueryImage, transforms: Sequence[Array], count: int
) -> list[Candidate]:
    """Return, for each transform, the ``count`` best candidates for the query and one for its negative."""
    return [
        Candidate(form, row, transform)
        for transform, scores in zip(transforms, _correlations(store, query, transforms), strict=True)
        for form, sign, n_rows in ((query, 1, count), (query.negative, -1, 1))
        for row in store.shortlist(_highest_first(sign * scores), n_rows)
    ]


def _correlations(store: PictureStore, query: QueryImage, transforms: Sequence[Array]) -> Array:
    """Return scores of shape (transforms, pictures), in proportion to the correlation of whitened detail."""
    whitening, table = store.derived(_coarse_details)
    views = (query.view(each, (_CELLS, _CELLS), is_shape=True) for each in transforms)
    return np.array([*map(detail_vector, views)]) @ whitening @ table.T


def _highest_first(scores: Array) -> Iterator[int]:
    """Yield the rows from the highest score down.

    Only the best hundred are sorted at first, since sorting a large gallery takes longer than scoring it.
    """
    place = max(len(scores) - 100, 0)
    least = np.partition(scores, place)[place]
    for rows in (np.flatnonzero(scores >= least), np.flatnonzero(scores < least)):
        yield from rows[np.argsort(-scores[rows], kind="stable")].tolist()


def candidates_in_boxes(store: PictureStore, query: QueryImage, count: int) -> list[Candidate]:
    """Try the query in every box and orientation, and return the best pictures, each with its best box.

    Borders and shifts are tried only for the query as it is. Mirrored or turned, it is only cropped.
    """
    whitening, table = store.derived(_coarse_details)
    grids = [
        _grid(query, turn, np.array(_CROPS + _BORDERS + _SHIFTS if is_identity(turn) else _CROPS))
        for turn in ORIENTATIONS.values()
    ]
    patterns, transforms = map(np.concatenate, zip(*grids, strict=True))
    patterns = unit(patterns @ whitening)
    blocks = np.split(table, range(_BLOCK_ROWS, len(table), _BLOCK_ROWS))
    best = np.concatenate([(block @ patterns.T).argmax(axis=1) for block in blocks])
    scores = np.einsum("ij,ij->i", table, patterns[best])
    rows = store.shortlist(_highest_first(scores), count)
    return [Candidate(query, row, transforms[best[row]]) for row in rows]


def _grid(query: QueryImage, turn: Array, spans: Array) -> tuple[Array, Array]:
    """Return the turned query's coarse detail in each box, and the boxes' transforms.

    There is a box for every pair of a vertical and a horizontal span.
    """
    side = 3 * _CELLS
    grey, known = query.view(turn, (side, side), is_shape=True)
    coarse = detail(View(cv2.blur(grey, (3, 3)), known), 3)[0]
    places = ((np.arange(_CELLS) + 0.5) / _CELLS - spans[:, :1]) / np.ptp(spans, axis=1, keepdims=True)
    sampling = np.maximum(1 - np.abs(places.reshape(-1, 1) * side - 0.5 - np.arange(side)), 0).astype("f4")
    cells = (sampling @ coarse @ sampling.T).reshape(len(spans), _CELLS, len(spans), _CELLS)
    boxes = [
        [[right - left, 0, left], [0, bottom - top, top], [0, 0, 1]]
        for (top, bottom), (left, right) in product(spans.tolist(), repeat=2)
    ]
    return cells.swapaxes(1, 2).reshape(-1, _CELLS**2), np.array(boxes) @ turn


def _coarse_details(store: PictureStore) -> tuple[Array, Array]:
    """Return a whitening matrix, and each picture's whitened coarse detail as a unit vector.

    Whitening plays down the patterns that many of the gallery's pictures have in common.
    """
    greys = (resized(store.thumbnails.small_grey(row), (_CELLS, _CELLS)) for row in range(len(store)))
    table = np.array([detail_vector(View.whole(grey)) for grey in greys])
    # A small gallery's covariance is mostly chance. The terms with _CELLS**2 shrink it towards the identity.
    variances, axes = np.linalg.eigh(table.T @ table / (len(table) + _CELLS**2))
    whitening = (axes / np.sqrt(variances + 2 / _CELLS**2)).astype(np.float32)
    return whitening, unit(table @ whitening)
