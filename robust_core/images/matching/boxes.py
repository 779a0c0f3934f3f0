"""Propose by coarse detail: for pictures too small or smooth for keypoints, and for another light.

The query is laid on every picture in each orientation and under a grid of boxes, in one matrix product.
"""

from itertools import product

import cv2
import numpy as np

from ..._support.types import Array, Floats
from .collection import Collection
from .detail import detail, unit
from .geometry import IDENTITY, ORIENTATIONS, resized, shrunk, to_pixels
from .query import Query

_CELLS = 16
_INSETS = np.arange(4) / _CELLS
_SPANS = np.array(
    [(near, 1 - far) for near, far in product(_INSETS, repeat=2)]
    + [(-1.3 * near, 1 + 1.3 * far) for near, far in product(_INSETS, repeat=2) if near or far]
    + [(step, 1 + step) for step in (*_INSETS[1:3], *-_INSETS[1:3])]
)
_BLOCK = 4096
SIG=1.0


def _coarse_details(pictures: Collection) -> Array:
    table = np.empty((len(pictures), _CELLS**2), np.float32)
    for row in range(len(pictures)):
        table[row] = detail(resized(pictures.small_grey(row), (_CELLS, _CELLS)), SIG)[0].ravel()
    table = unit(table)
    # Whitening plays down what the pictures have in common, such as the outline of a face.
    return table


def _whitening(pictures):
    table = pictures.derived(_coarse_details)
    spread = table.T @ table / (len(table) + _CELLS**2)
    values, axes = np.linalg.eigh(spread)
    white = (axes / np.sqrt(values + 2 / _CELLS**2)).astype(np.float32)
    return white, unit(table @ white)


def lying_on(pictures: Collection, query: Query, transform: Array, count: int) -> list[int]:
    """Return the pictures whose coarse detail is most like the query's under one transform."""
    view = query.view(transform, (_CELLS, _CELLS), is_shape=True)
    white, table = pictures.derived(_whitening)
    scores = table @ (detail(view.grey, SIG, view.known)[0].ravel() @ white)
    return np.argsort(-scores, kind="stable")[:count].tolist()


def placements(pictures: Collection, query: Query, count: int) -> list[tuple[int, Floats]]:
    """Return the likeliest pictures, each with the box of the grid that suits it best."""
    white, table = pictures.derived(_whitening)
    side = 3 * _CELLS
    places = ((np.arange(_CELLS) + 0.5) / _CELLS - _SPANS[:, :1]) / np.ptp(_SPANS, axis=1, keepdims=True)
    sampling = np.maximum(1 - np.abs(places.reshape(-1, 1) * side - 0.5 - np.arange(side)), 0).astype("f4")
    views, transforms = [], []
    for turn in ORIENTATIONS.values():
        view = query.view(turn, (side, side), is_shape=True)
        coarse = detail(cv2.blur(view.grey, (3, 3)), 3 * SIG, view.known)[0]
        cells = (sampling @ coarse @ sampling.T).reshape(len(_SPANS), _CELLS, len(_SPANS), _CELLS)
        views.append(cells.swapaxes(1, 2).reshape(-1, _CELLS**2))
    views = unit(np.concatenate(views) @ white)
    best, scores = np.empty(len(table), int), np.empty(len(table))
    for start in range(0, len(table), _BLOCK):
        block = table[start : start + _BLOCK] @ views.T
        best[start : start + _BLOCK], scores[start : start + _BLOCK] = block.argmax(axis=1), block.max(axis=1)
    found = []
    for row in np.argsort(-scores, kind="stable")[:count]:
        turn, down, across = np.unravel_index(best[row], (8, len(_SPANS), len(_SPANS)))
        (top, bottom), (left, right) = _SPANS[down], _SPANS[across]
        box = np.array([[right - left, 0, left], [0, bottom - top, top], [0, 0, 1]])
        found.append((int(row), box @ list(ORIENTATIONS.values())[turn]))
    return found
