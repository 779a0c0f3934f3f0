"""Compare a query with a whole gallery under a grid of placements, in a few matrix products."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..._support.types import Array
from .registration import Placements, Views
from .sampling import area_weights, at_corners, brightness, edge_directions, shrink

if TYPE_CHECKING:
    from ..gallery import Gallery

__all__ = ["rough_placements"]


def _spans(*insets: float) -> list[tuple[float, float]]:
    """Return every way to move the two ends of an axis inwards by these amounts."""
    return [(near, 1 - far) for near, far in itertools.product(insets, repeat=2)]


@dataclass(frozen=True)
class _Detail:
    """How finely to compare: the cells along an axis, and where along it a query may begin and end.

    The cells are few enough for an edge to stay in its own between two neighbouring spans. The whole
    query gets more spans than a guess at its content does, for fill that looks like picture: black
    round an object on black, or a repeated edge.
    """

    edge_cells: int
    shade_cells: int
    spans: list[tuple[float, float]]
    more_spans: list[tuple[float, float]]


_SHIFTED = [(step, 1 + step) for step in (-0.14, -0.07, 0.07, 0.14)]
_FINE = _Detail(14, 7, _spans(0, 0.065, 0.13, 0.19), _SHIFTED + _spans(0, -0.1, -0.2)[1:])
_BRIEF = _Detail(8, 4, _spans(0.01, 0.09, 0.17), [(-0.1, 0.9), (0.1, 1.1)])

_MOST_ROWS = 2_000
"""A larger gallery is first narrowed to this many pictures by the brief comparison."""
_BRIEF_GUESSES = 2
_ROWS_AT_ONCE = 1_024
_EDGE_SPREAD = 1.5
_SHADE_SIDE = 40
"""Shades become waves at this resolution, before pooling, so that a thin cover spoils only its own area."""
_PERIODS = (170, 75)
_HUE_PERIOD = 70
"""In grey levels. Summed, waves of these periods agree only for shades within about 20 of each other."""
_SHRINKAGE = 6.0
"""Whitening leaves alone the directions with less than this multiple of the average variance."""
_PRIOR_ROWS = 10
"""The mean is pulled towards 0 as by this many more pictures, or a gallery of one would have nothing left."""
_RELIT_SHARE = 0.3
"""The part of the shortlist that is chosen by edges alone, in case the copy is brighter or darker."""
_UNCROPPED_SHARE = 0.15
"""The part that is chosen by the truncated distance itself, which is affordable for one box."""
_THUMBNAIL_CELLS = 16
_CAP = 24
"""Grey levels at which that distance is truncated."""
_PER_ROW = 2
_LEAST_INSIDE = 0.3
_LEAST_OPAQUE = 0.5
"""The shares of a cell that must be inside the query, and visible, for it to count."""
_UNCROPPED_BONUS = 0.08
"""A head start for the one box without a crop, which is far likelier than any single other."""


def rough_placements(gallery: "Gallery", views: Views, contents: Array, count: int) -> Placements:
    """Return the ``count`` likeliest combinations of picture, orientation, borders and grid point.

    Parameters
    ----------
    gallery : Gallery
        With as many channels as the views.
    views : Views
    contents : array of shape (guesses, orientations, 4)
        The part of each view inside its borders. The first guess is the whole view.
    count : int
    """
    if len(gallery) <= _MOST_ROWS:
        rows, (edges, shades) = np.arange(len(gallery)), gallery._derived(_fine_templates)
        thumbnails = gallery._derived(_all_thumbnails)
    else:
        rows = _narrowed(gallery, views, contents[:_BRIEF_GUESSES])
        pixels = gallery.pixels[rows]
        (edges, shades), thumbnails = _templates(pixels, _FINE), _thumbnails(pixels)
    as_lit, relit, uncropped = [], [], []
    for grid in _grids(views, contents, _FINE):
        scores = edges.vectors @ edges.prepare(*grid.edges).T
        scores[:, 0] += _UNCROPPED_BONUS
        relit.append(grid.best(rows, scores, relit=True))
        scores += shades.vectors @ shades.prepare(*grid.shades).T
        as_lit.append(grid.best(rows, scores, relit=False))
        uncropped.append(grid.best(rows, _uncropped_scores(views, grid, thumbnails), relit=False))
    lists = [
        (as_lit, 1 - _RELIT_SHARE - _UNCROPPED_SHARE),
        (relit, _RELIT_SHARE),
        (uncropped, _UNCROPPED_SHARE),
    ]
    return Placements.joined(
        [Placements.joined(found).best(round(share * count), _PER_ROW) for found, share in lists]
    )


def _uncropped_scores(views: Views, grid: "_Grid", thumbnails: Array) -> Array:
    """Return (rows, 1): how far each picture stands out, by truncated distance, in the grid's first box."""
    cells, known = _looks(views, grid.orientation, grid.content, grid.boxes[None, :1], _THUMBNAIL_CELLS, 1)
    gaps = thumbnails - cells
    np.minimum(np.abs(gaps, out=gaps), _CAP, out=gaps)
    distances = gaps.reshape(len(gaps), -1) @ np.broadcast_to(known, cells.shape).reshape(-1, 1)
    return -distances / (np.median(distances) + 1)


def _thumbnails(pixels: Array) -> Array:
    return np.concatenate([shrink(np.moveaxis(block, -1, 1), _THUMBNAIL_CELLS) for block in _blocks(pixels)])


def _all_thumbnails(gallery: "Gallery") -> Array:
    return _thumbnails(gallery.pixels)


def _narrowed(gallery: "Gallery", views: Views, contents: Array) -> Array:
    """Return the rows that the brief comparison finds likeliest."""
    edges, shades = gallery._derived(_brief_templates)
    grids = _grids(views, contents, _BRIEF)
    looks = np.vstack(
        [np.hstack([edges.prepare(*grid.edges), shades.prepare(*grid.shades)]) for grid in grids]
    )
    blocks = zip(_blocks(edges.vectors), _blocks(shades.vectors), strict=True)
    scores = np.concatenate([(looks @ np.hstack(block).T).max(axis=0) for block in blocks])
    return np.sort(np.argsort(-scores, kind="stable")[:_MOST_ROWS])


@dataclass(frozen=True, eq=False)
class _Templates:
    """One kind of description of each gallery picture, ready to be multiplied with a query's."""

    mean: Array
    vectors: Array

    @classmethod
    def whitened(cls, described: Array) -> "_Templates":
        """Play down what many pictures share, such as a black background or a sky. Reuses its argument."""
        mean = described.sum(axis=0) / (len(described) + _PRIOR_ROWS)
        described -= mean
        vectors = described.reshape(len(described), -1)
        covariance = vectors.T @ vectors / len(vectors)
        ridge = _SHRINKAGE * np.trace(covariance) / min(vectors.shape) + 1e-4
        inverse = np.linalg.inv(covariance + ridge * np.eye(len(covariance), dtype=np.float32))
        for block in _blocks(vectors):
            white = block @ inverse
            block[:] = white / np.sqrt(np.einsum("nd,nd->n", white, block) + 1e-4)[:, None]
        return cls(mean, vectors)

    def prepare(self, described: Array, known: Array) -> Array:
        """Turn a query's descriptions into unit rows, in which what is unknown counts for nothing."""
        looks = described - self.mean
        looks *= known
        looks = looks.reshape(len(looks), -1)
        # The 1 keeps a flat picture's noise from being blown up to full length.
        looks /= np.sqrt(np.einsum("nd,nd->n", looks, looks) + 1)[:, None]
        return looks


def _fine_templates(gallery: "Gallery") -> tuple[_Templates, _Templates]:
    return _templates(gallery.pixels, _FINE)


def _brief_templates(gallery: "Gallery") -> tuple[_Templates, _Templates]:
    return _templates(gallery.pixels, _BRIEF)


def _templates(pixels: Array, detail: _Detail) -> tuple[_Templates, _Templates]:
    """Describe pictures of shape (n, height, width, channels) by their edges and by their shades."""
    edges, shades = [], []
    for block in _blocks(pixels):
        planes = np.moveaxis(block, -1, 1).astype(np.float32, order="C")
        edges.append(edge_directions(shrink(brightness(planes), detail.edge_cells, _EDGE_SPREAD)))
        small = shrink(planes, _SHADE_SIDE) if max(planes.shape[2:]) > _SHADE_SIDE else planes
        shades.append(shrink(_waves(small), detail.shade_cells))
    return _Templates.whitened(np.concatenate(edges)), _Templates.whitened(np.concatenate(shades))


def _waves(planes: Array) -> Array:
    """Return cosines and sines of the shades in (n, channels, height, width).

    Their dot product sums cosines of the differences: high for equal shades, and bounded however far
    apart two are. So a matrix product stands in for a truncated distance.
    """
    turns = [brightness(planes) / period for period in _PERIODS]
    if planes.shape[1] == 3:
        turns += [(planes[:, channel] - planes[:, 1]) / _HUE_PERIOD for channel in (0, 2)]
    angles = np.float32(2 * np.pi) * np.stack(turns, axis=1)
    return np.concatenate([np.cos(angles), np.sin(angles)], axis=1)


@dataclass(frozen=True, eq=False)
class _Grid:
    """One view's content laid on every pair of spans: the view's boxes, and (description, known) pairs."""

    orientation: int
    content: Array
    boxes: Array
    edges: tuple[Array, Array]
    shades: tuple[Array, Array]

    def best(self, rows: Array, scores: Array, *, relit: bool) -> Placements:
        """Return each row's best box, given scores of shape (rows, boxes)."""
        best, count = scores.argmax(axis=1), len(rows)
        return Placements(
            rows=rows,
            orientations=np.full(count, self.orientation),
            boxes=self.boxes[best],
            contents=np.tile(self.content, (count, 1)),
            relit=np.full(count, relit),
            scores=scores[np.arange(count), best],
        )


def _grids(views: Views, contents: Array, detail: _Detail) -> Iterator[_Grid]:
    """Yield a grid for each guess at the borders and each orientation."""
    greys = Views(brightness(views.planes)[:, None], views.opaque)
    small = views.at(_SHADE_SIDE)
    waves = Views(_waves(small.planes), small.opaque)
    for guess, orientation in np.ndindex(contents.shape[:2]):
        content = contents[guess, orientation]
        spans = np.array(detail.spans if guess else detail.spans + detail.more_spans)
        boxes = np.empty((len(spans), len(spans), 4))
        boxes[..., ::2] = _outer_spans(spans, content[::2])
        boxes[..., 1::2] = _outer_spans(spans, content[1::2])[:, None]
        cells, known = _looks(greys, orientation, content, boxes, detail.edge_cells, _EDGE_SPREAD)
        edges = edge_directions(cells[:, 0]), at_corners(known)
        shades = _looks(waves, orientation, content, boxes, detail.shade_cells, 1)
        yield _Grid(orientation, content, boxes.reshape(-1, 4), edges, shades)


def _looks(
    views: Views, orientation: int, content: Array, boxes: Array, cells: int, spread: float
) -> tuple[Array, Array]:
    """Return a view's cells in each of a square grid of boxes, and 1 for those that it shows, else 0."""
    side, count = views.planes.shape[-1], len(boxes)
    across, in_across = area_weights(boxes[0, :, ::2], content[None, ::2], side, cells, spread)
    down, in_down = area_weights(boxes[:, 0, 1::2], content[None, 1::2], side, cells, spread)

    def look(planes: Array) -> Array:
        seen = down.reshape(-1, side) @ planes @ across.reshape(-1, side).T
        seen = seen.reshape(-1, count, cells, count, cells).transpose(1, 3, 0, 2, 4)
        return seen.reshape(count * count, -1, cells, cells)

    known = (in_down > _LEAST_INSIDE)[:, None, :, None] & (in_across > _LEAST_INSIDE)[:, None, :]
    known = known.reshape(-1, 1, cells, cells)
    if views.opaque is not None:
        known &= look(views.opaque[orientation]) > _LEAST_OPAQUE
    return look(views.planes[orientation]), known.astype(np.float32)


def _outer_spans(spans: Array, content: Array) -> Array:
    """Return where a whole view lies along an axis when its content lies on ``spans``."""
    scale = (spans[:, 1:] - spans[:, :1]) / (content[1] - content[0])
    return spans[:, :1] + scale * (np.array([0, 1]) - content[0])


def _blocks(rows: Array) -> list[Array]:
    return [rows[start : start + _ROWS_AT_ONCE] for start in range(0, len(rows), _ROWS_AT_ONCE)]
