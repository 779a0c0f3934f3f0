"""Refine rough placements of a query on gallery pictures, by robust Gauss-Newton on many at once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..._support.types import Array
from .borders import WHOLE
from .sampling import area_weights, at_corners, brightness, edge_directions, shrink

__all__ = ["Placements", "Views", "refine"]

_NOISE = 2.0
"""Grey levels by which a true copy differs after resizing and JPEG."""
_FAR = 24.0
"""Grey levels at which a difference is truncated: beyond it, a cell is simply covered."""
_SLACK = 0.25
"""The misplacement, in cells, that is forgiven when telling an edge from a cover."""
_GAINS = (0.3, 3.0)
_SPANS = (0.4, 2.2)
"""The least and the most of the frame that a query may span along an axis."""
_DAMPING = np.array([1e-3] * 4 + [1e-5] * 2)
_STIFFNESS = np.array([10.0] * 4 + [100.0, 0.01])
"""With `_DAMPING`, keeps the sides, the gain and the offset still where a flat picture says nothing."""
_BOOST = 1.3
"""Reweighting plays down the very edges that are out of place, so a plain step falls short."""
_OVERSAMPLING = 3
"""A view needs this many pixels for each cell, for fair averages in a box of any size."""
_EDGE_TOLERANCE = 0.25
"""The squared difference of two edge directions at which they begin to disagree."""
_RELIT_DISCOUNT = 0.85
"""Two more free numbers make any picture fit better, so a relit fit must be clearly the better one."""
_COVERAGE = 0.3
"""The power of the share of the query that is explained; without it, calling everything border would pay."""
_FLUSH = 0.01
_FLUSH_BONUS = 0.02
"""A wrong fit seldom ends within `_FLUSH` of the picture's side, and an uncropped side always does."""


@dataclass(frozen=True, eq=False)
class Views:
    """One query in each of its orientations, stretched to a square.

    Attributes
    ----------
    planes : float32 array of shape (orientations, channels, side, side)
    opaque : float32 array of shape (orientations, 1, side, side), or None if nothing is transparent
    """

    planes: Array
    opaque: Array | None

    def at(self, side: int) -> "Views":
        """Return the same views at a lower resolution."""
        if side >= self.planes.shape[-1]:
            return self
        return Views(shrink(self.planes, side), None if self.opaque is None else shrink(self.opaque, side))


@dataclass(frozen=True, eq=False)
class Placements:
    """Ways in which a query may lie on gallery pictures, one in each row of these arrays.

    Attributes
    ----------
    rows, orientations : int arrays of shape (n,)
        Which gallery picture, and which of the `Views`.
    boxes : array of shape (n, 4)
        The view's left, top, right and bottom in the picture's 0..1 frame.
    contents : array of shape (n, 4)
        The part of the view that is taken to be picture and not border, in its own 0..1.
    relit : bool array of shape (n,)
        Whether brightness and contrast are taken to have changed.
    scores : array of shape (n,)
        Higher is likelier.
    """

    rows: Array
    orientations: Array
    boxes: Array
    contents: Array
    relit: Array
    scores: Array

    @property
    def contents_in_frame(self) -> Array:
        """Where each view's content lies in the picture's frame."""
        starts, ends = np.tile(self.boxes[:, :2], 2), np.tile(self.boxes[:, 2:], 2)
        return starts + (ends - starts) * self.contents

    def take(self, which: Array) -> Self:
        """Return the placements at these indices."""
        return type(self)(*(values[which] for values in vars(self).values()))

    def best(self, count: int, per_row: int) -> Self:
        """Return the ``count`` likeliest, in order, with at most ``per_row`` on one gallery picture."""
        order = np.lexsort((-self.scores, self.rows))
        rows = self.rows[order]
        order = order[np.arange(len(rows)) - np.searchsorted(rows, rows) < per_row]
        return self.take(order[np.argsort(-self.scores[order], kind="stable")[:count]])

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """Return all the placements of ``parts``."""
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))


def refine(
    views: Views, pictures: Array, placements: Placements, cells: int, spread: float, steps: int
) -> Placements:
    """Move each box to where the query fits its picture best, and score it there.

    Parameters
    ----------
    views : Views
    pictures : array of shape (n, height, width, channels)
        The gallery picture of each placement.
    placements : Placements
    cells, spread : int, float
        The resolution along each axis, and the width in cells of the blur.
    steps : int
        The number of Gauss-Newton steps.
    """
    originals = shrink(np.moveaxis(pictures, -1, 1), cells, spread)
    directions = edge_directions(brightness(originals))
    model = _LinearModel(originals, placements.relit)
    views = views.at(_OVERSAMPLING * cells)
    seen, known = _look(views, placements, cells, spread)
    weights = known * _first_weights(seen, originals, directions, placements.relit)
    for _ in range(steps):
        for _ in range(2):
            fit = model.fit(seen, weights)
            weights = known * model.trust(seen, fit, weights)
        placements = replace(placements, boxes=_moved(placements.boxes, _motion(fit) / cells))
        seen, known = _look(views, placements, cells, spread)
    gain, offset = np.clip(1 + fit[:, 4, None, None, None], *_GAINS), fit[:, 5, None, None, None]
    misfit = _squares((seen - gain * originals - offset) / np.minimum(gain, 1))
    shades, edges = _shade_score(placements, misfit, known), _edge_score(seen, known, directions)
    flush = np.exp(-(((placements.contents_in_frame - WHOLE) / _FLUSH) ** 2)).sum(axis=1)
    return replace(placements, scores=(shades + edges) * (1 + _FLUSH_BONUS * flush))


def _look(views: Views, placements: Placements, cells: int, spread: float) -> tuple[Array, Array]:
    """Return each view in its frame, and how well each cell is known, from 0 to 1."""
    side, boxes, contents = views.planes.shape[-1], placements.boxes, placements.contents
    across, in_across = area_weights(boxes[:, ::2], contents[:, ::2], side, cells, spread)
    down, in_down = area_weights(boxes[:, 1::2], contents[:, 1::2], side, cells, spread)
    down, across = down[:, None], np.ascontiguousarray(across.swapaxes(1, 2))[:, None]
    known = in_down[:, :, None] * in_across[:, None, :]
    if views.opaque is not None:
        known *= (down @ views.opaque[placements.orientations] @ across)[:, 0]
    return down @ views.planes[placements.orientations] @ across, np.maximum(2 * known - 1, 0)


class _LinearModel:
    """How each gallery picture changes with six numbers: its four sides, its gain and its offset."""

    def __init__(self, originals: Array, relit: Array) -> None:
        down, across = np.gradient(originals, axis=(2, 3))
        cells = originals.shape[-1]
        far = (np.arange(cells, dtype=np.float32) + 0.5) / cells
        sides = [across * (1 - far), down * (1 - far[:, None]), across * far, down * far[:, None]]
        free = np.broadcast_to(relit[:, None, None, None], originals.shape).astype(np.float32)
        self.originals = originals
        self.terms = np.stack([*sides, free * originals, free], axis=1).reshape(len(originals), 6, -1)
        self.steepness = _squares(across) + _squares(down)

    def fit(self, seen: Array, weights: Array) -> Array:
        """Return the (n, 6) changes that explain what is seen best, by weighted least squares."""
        count = len(seen)
        weighted = (self.terms.reshape(count, -1, weights[0].size) * weights.reshape(count, 1, -1)).reshape(
            self.terms.shape
        )
        normal = (weighted @ self.terms.swapaxes(1, 2)).astype(np.float64)
        normal += np.eye(6) * (_DAMPING * normal + _STIFFNESS)
        pull = weighted @ (seen - self.originals).reshape(count, -1, 1)
        return np.linalg.solve(normal, pull)[..., 0].astype(np.float32)

    def trust(self, seen: Array, fit: Array, weights: Array) -> Array:
        """Return Geman-McClure weights: near 0 for the cells that the fit leaves far off, as covered."""
        squares = _squares(seen - self.originals - (fit[:, None] @ self.terms).reshape(seen.shape))
        variance = (weights * squares).sum(axis=(1, 2)) / (weights.sum(axis=(1, 2)) + 1e-6)
        allowed = 4 * (variance[:, None, None] + _NOISE**2) + _SLACK**2 * self.steepness
        return 1 / (1 + squares / allowed) ** 2


def _squares(differences: Array) -> Array:
    """Return the mean square over the channels of (n, channels, height, width)."""
    return np.einsum("nchw,nchw->nhw", differences, differences) / differences.shape[1]


def _first_weights(seen: Array, originals: Array, directions: Array, relit: Array) -> Array:
    """Guess which cells are not covered, before any fit: by their edges and, unless relit, their shades."""
    by_edges = _local_agreement(edge_directions(brightness(seen)), directions)
    by_shades = 1 / (1 + _squares(seen - originals) / _FAR**2) ** 2
    # The floor lets equal shades count where the edges are still too far out of place to agree.
    return np.where(relit[:, None, None], by_edges, by_shades * (by_edges + 0.05))


def _local_agreement(seen: Array, original: Array) -> Array:
    """Return weights for the cells: high where the edges nearby run the same way, whatever the gain."""
    misfit = np.pad(((seen - original) ** 2).sum(axis=1), ((0, 0), (2, 2), (2, 2)), mode="edge")
    cells = misfit.shape[-1] - 3
    misfit = np.mean([misfit[:, start : start + cells] for start in range(4)], axis=0)
    misfit = np.mean([misfit[:, :, start : start + cells] for start in range(4)], axis=0)
    return 1 / (1 + (misfit / _EDGE_TOLERANCE) ** 2) ** 2


def _motion(fit: Array) -> Array:
    """Return how far to move the frame's four sides, in cells. The model holds for about one."""
    return np.clip(_BOOST * fit[:, :4] / np.clip(1 + fit[:, 4:5], *_GAINS), -1, 1)


def _moved(boxes: Array, motion: Array) -> Array:
    """Carry boxes along when the frame's own four sides move by ``motion``."""
    near, far = np.tile(motion[:, :2], 2), np.tile(motion[:, 2:], 2)
    moved = boxes + near * (1 - boxes) + far * boxes
    spans = moved[:, 2:] - moved[:, :2]
    sane = ((spans > _SPANS[0]) & (spans < _SPANS[1])).all(axis=1, keepdims=True)
    return np.where(sane, moved, boxes)


def _shade_score(placements: Placements, misfit: Array, known: Array) -> Array:
    """Return 1 less a truncated distance on a log scale, given each cell's squared difference."""
    closeness = np.maximum(np.log(_FAR**2 / (misfit + _NOISE**2)), 0) / np.log(_FAR**2 / _NOISE**2)
    area = known.sum(axis=(1, 2)) + 1
    explained = area / known[0].size / (placements.boxes[:, 2:] - placements.boxes[:, :2]).prod(axis=1)
    score = (known * closeness).sum(axis=(1, 2)) / area * explained**_COVERAGE
    return score * np.where(placements.relit, _RELIT_DISCOUNT, 1)


def _edge_score(seen: Array, known: Array, original: Array) -> Array:
    """Return how much of the edges agrees closely; disagreement costs the same however large it is."""
    corners = at_corners(known)
    query = edge_directions(brightness(seen))
    closeness = np.exp(-((query - original) ** 2).sum(axis=1) / _EDGE_TOLERANCE)
    agreed = (corners * closeness * (query * original).sum(axis=1)).sum(axis=(1, 2))
    in_query = (corners * (query**2).sum(axis=1)).sum(axis=(1, 2))
    in_original = (corners * (original**2).sum(axis=1)).sum(axis=(1, 2))
    return agreed / np.sqrt(in_query * in_original + 1)
