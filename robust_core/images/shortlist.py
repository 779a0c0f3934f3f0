"""Compare a query with a whole gallery under a grid of placements, in a few matrix products."""

import itertools
from typing import TYPE_CHECKING

import numpy as np

from ..distances._types import Array
from .fitting import to_grey
from .registration import Placements, Views
from .sampling import area_weights, edge_directions, shrink

if TYPE_CHECKING:
    from .gallery import Gallery

__all__ = ["rough_placements"]

_CELLS = 14
"""Cells along each axis: few enough that an edge stays in its cell between two points of the grid."""
_SPREAD = 1.5
_CROPS = (0.0, 0.065, 0.13, 0.19)
_CROPPED = [(near, 1 - far) for near, far in itertools.product(_CROPS, repeat=2)]
_SHIFTED = [(step, 1 + step) for step in (-0.15, -0.1, -0.05, 0.05, 0.1, 0.15)]
_PADDED = [
    (-0.1, 1.0),
    (0.0, 1.1),
    (-0.2, 1.0),
    (0.0, 1.2),
    (-0.09, 1.09),
    (-0.18, 1.18),
    (-0.09, 1.18),
    (-0.18, 1.09),
]
"""With `_SHIFTED`, for fill that cannot be told from the picture, such as black around an object on black."""

_MOST_ROWS = 3_000
"""A larger gallery is first narrowed to this many pictures, with fewer cells and a wider grid."""
_FEW_CELLS = 9
_FEW_SPANS = [(near, 1 - far) for near, far in itertools.product((0.0, 0.09, 0.18), repeat=2)]
_ROWS_AT_ONCE = 2_048


def rough_placements(gallery: "Gallery", views: Views, contents: Array) -> Placements:
    """Return the best point of the grid for each picture, orientation and guess at the borders.

    Parameters
    ----------
    gallery : Gallery
    views : Views
    contents : array of shape (guesses, orientations, 4)
        The part of each view inside its borders. The first guess is the whole view.
    """
    if len(gallery) <= _MOST_ROWS:
        rows, described = np.arange(len(gallery)), gallery._derived(_descriptions)
    else:
        rows = _narrowed(gallery, views, contents)
        described = _describe(gallery.pixels[rows], _CELLS)
    found = []
    for guess, orientation in np.ndindex(contents.shape[:2]):
        content = contents[guess, orientation]
        spans = _CROPPED if guess else _CROPPED + _SHIFTED + _PADDED
        boxes, looks = _grid(views, orientation, content, np.array(spans), _CELLS)
        scores = described @ looks.T
        best = scores.argmax(axis=1)
        found.append(
            (
                rows,
                np.full(len(rows), orientation),
                boxes[best],
                np.tile(content, (len(rows), 1)),
                scores[np.arange(len(rows)), best],
            )
        )
    return Placements(*map(np.concatenate, zip(*found, strict=True)))


def _narrowed(gallery: "Gallery", views: Views, contents: Array) -> Array:
    """Return the rows that a cheaper comparison finds likeliest."""
    looks = np.concatenate(
        [
            _grid(views, orientation, contents[guess, orientation], np.array(_FEW_SPANS), _FEW_CELLS)[1]
            for guess, orientation in np.ndindex(contents.shape[:2])
        ]
    )
    scores = [(block @ looks.T).max(axis=1) for block in _blocks(gallery._derived(_brief_descriptions))]
    return np.sort(np.argsort(-np.concatenate(scores), kind="stable")[:_MOST_ROWS])


def _grid(views: Views, orientation: int, content: Array, spans: Array, cells: int) -> tuple[Array, Array]:
    """Lay a view's content on every pair of spans; return the view's boxes and its unit descriptions."""
    side = views.grey.shape[-1]
    lefts_rights, tops_bottoms = _outer_spans(spans, content[::2]), _outer_spans(spans, content[1::2])
    across, in_across = area_weights(lefts_rights, content[None, ::2], side, cells, _SPREAD)
    down, in_down = area_weights(tops_bottoms, content[None, 1::2], side, cells, _SPREAD)

    def look(view: Array) -> Array:
        return (down @ view)[:, None] @ across.swapaxes(1, 2)

    known = (in_down > 0.3)[:, None, :, None] & (in_across > 0.3)[None, :, None, :]
    if views.opaque is not None:
        known &= look(views.opaque[orientation]) > 0.7
    corners = known[..., 1:, :] & known[..., :-1, :]
    corners = corners[..., 1:] & corners[..., :-1]
    looks = edge_directions(look(views.grey[orientation])) * corners[:, :, None]
    boxes = np.empty((len(spans), len(spans), 4))
    boxes[..., ::2], boxes[..., 1::2] = lefts_rights, tops_bottoms[:, None]
    return boxes.reshape(-1, 4), _unit(looks.reshape(len(spans) ** 2, -1))


def _outer_spans(spans: Array, content: Array) -> Array:
    """Return where a whole view lies along an axis when its content lies on ``spans``."""
    scale = (spans[:, 1:] - spans[:, :1]) / (content[1] - content[0])
    return spans[:, :1] + scale * (np.array([0, 1]) - content[0])


def _descriptions(gallery: "Gallery") -> Array:
    return _describe(gallery.pixels, _CELLS)


def _brief_descriptions(gallery: "Gallery") -> Array:
    return _describe(gallery.pixels, _FEW_CELLS)


def _describe(pixels: Array, cells: int) -> Array:
    """Return a unit vector of edge directions for each picture."""
    described = np.empty((len(pixels), 2 * (cells - 1) ** 2), np.float32)
    for block, out in zip(_blocks(pixels), _blocks(described), strict=True):
        out[:] = _unit(edge_directions(shrink(to_grey(block)[..., 0], cells, _SPREAD)).reshape(out.shape))
    return described


def _blocks(rows: Array) -> list[Array]:
    return [rows[start : start + _ROWS_AT_ONCE] for start in range(0, len(rows), _ROWS_AT_ONCE)]


def _unit(vectors: Array) -> Array:
    # The 1 keeps a flat picture's noise from being blown up to full length.
    return vectors / np.sqrt(np.einsum("nd,nd->n", vectors, vectors) + 1)[:, None]
