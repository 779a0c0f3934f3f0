"""Propose by coarse detail: for another light, and for pictures too small or smooth to have keypoints."""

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
"""Along each side. Steps of one cell leave a box near enough to be refined, and three reach a fifth."""
_INSETS = np.arange(4) / _CELLS
_CROPS = [(near, 1 - far) for near, far in product(_INSETS, repeat=2)]
_BORDERS = [(-near, 1 + far) for near, far in product(4 / 3 * _INSETS, repeat=2) if near or far]
_SHIFTS = [(step, 1 + step) for step in (*_INSETS[1:3], *-_INSETS[1:3])]
_BLOCK = 2048


def most_correlated(store: PictureStore, query: QueryImage, transform: Array, count: int) -> list[int]:
    """Return the pictures whose coarse detail is most like the query's under one transform."""
    return store.shortlist(_highest_first(_correlations(store, query, [transform])[0]), count)


def under(store: PictureStore, query: QueryImage, transforms: Sequence[Array], count: int) -> list[Candidate]:
    """Return the most correlated pictures under each transform, and one more for the query's negative."""
    return [
        Candidate(form, row, transform)
        for transform, scores in zip(transforms, _correlations(store, query, transforms), strict=True)
        for form, sign, n_rows in ((query, 1, count), (query.negative, -1, 1))
        for row in store.shortlist(_highest_first(sign * scores), n_rows)
    ]


def _correlations(store: PictureStore, query: QueryImage, transforms: Sequence[Array]) -> Array:
    whitening, table = store.derived(_coarse_details)
    views = (query.view(each, (_CELLS, _CELLS), is_shape=True) for each in transforms)
    return np.array([*map(detail_vector, views)]) @ whitening @ table.T


def _highest_first(scores: Array) -> Iterator[int]:
    """Yield the rows by falling score. Sorting all of a large gallery would take longer than scoring it."""
    place = max(len(scores) - 100, 0)
    least = np.partition(scores, place)[place]
    for rows in (np.flatnonzero(scores >= least), np.flatnonzero(scores < least)):
        yield from rows[np.argsort(-scores[rows], kind="stable")].tolist()


def placements(store: PictureStore, query: QueryImage, count: int) -> list[Candidate]:
    """Return the pictures most like the query under some box of a grid, each with its best box."""
    whitening, table = store.derived(_coarse_details)
    grids = [
        _grid(query, turn, np.array(_CROPS + _BORDERS + _SHIFTS if is_identity(turn) else _CROPS))
        for turn in ORIENTATIONS.values()
    ]
    patterns, transforms = map(np.concatenate, zip(*grids, strict=True))
    patterns = unit(patterns @ whitening)
    blocks = np.split(table, range(_BLOCK, len(table), _BLOCK))
    best = np.concatenate([(block @ patterns.T).argmax(axis=1) for block in blocks])
    scores = np.einsum("ij,ij->i", table, patterns[best])
    rows = store.shortlist(_highest_first(scores), count)
    return [Candidate(query, row, transforms[best[row]]) for row in rows]


def _grid(query: QueryImage, turn: Array, spans: Array) -> tuple[Array, Array]:
    """Return the turned query's coarse detail, and its transform, for every span down and across."""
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
    """Return a whitening, which plays down what the pictures have in common, and their patterns under it."""
    greys = (resized(store.thumbnails.small_grey(row), (_CELLS, _CELLS)) for row in range(len(store)))
    table = np.array([detail_vector(View.whole(grey)) for grey in greys])
    # The two additions keep a small gallery, whose covariance is mostly chance, nearly as it is.
    variances, axes = np.linalg.eigh(table.T @ table / (len(table) + _CELLS**2))
    whitening = (axes / np.sqrt(variances + 2 / _CELLS**2)).astype(np.float32)
    return whitening, unit(table @ whitening)
