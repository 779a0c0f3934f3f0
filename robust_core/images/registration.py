"""Refine rough placements of a query on gallery pictures, by robust Gauss-Newton on many at once."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..distances._types import Array
from .sampling import area_weights, edge_directions, shrink

__all__ = ["Placements", "Views", "refine"]

_NOISE = 2.0
"""Grey levels by which a true copy differs after resizing and JPEG."""
_SLACK = 0.25
"""The misplacement, in cells, that is forgiven when telling an edge from a cover."""
_GAINS = (0.3, 3.0)
_SPANS = (0.4, 2.2)
"""The least and the most of the frame that a query may span along an axis."""
_DAMPING = 1e-3
_SHARPNESS = 4.0
_BOOST = 1.3


@dataclass(frozen=True, eq=False)
class Views:
    """One grey query in each of its orientations, stretched to a square.

    Attributes
    ----------
    grey : float32 array of shape (orientations, side, side)
    opaque : float32 array of the same shape, or None if nothing is transparent
    """

    grey: Array
    opaque: Array | None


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
    scores : array of shape (n,)
        Higher is likelier.
    """

    rows: Array
    orientations: Array
    boxes: Array
    contents: Array
    scores: Array

    def take(self, which: Array) -> Self:
        """Return the placements at these indices."""
        return type(self)(*(values[which] for values in vars(self).values()))

    def best(self, count: int, per_row: int) -> Self:
        """Return the ``count`` likeliest, in order, with at most ``per_row`` on one gallery picture."""
        order = np.lexsort((-self.scores, self.rows))
        rows = self.rows[order]
        order = order[np.arange(len(rows)) - np.searchsorted(rows, rows) < per_row]
        return self.take(order[np.argsort(-self.scores[order], kind="stable")[:count]])


def refine(
    views: Views, pictures: Array, placements: Placements, cells: int, spread: float, steps: int
) -> Placements:
    """Move each box to where the query fits its picture best, and score it there.

    Parameters
    ----------
    views : Views
    pictures : array of shape (n, height, width)
        The grey gallery picture of each placement.
    placements : Placements
    cells, spread : int, float
        The resolution along each axis, and the width in cells of the blur.
    steps : int
        The number of Gauss-Newton steps.
    """
    originals = shrink(pictures, cells, spread)
    directions = edge_directions(originals)
    model = _linear_model(originals)
    grey = views.grey[placements.orientations]
    opaque = None if views.opaque is None else views.opaque[placements.orientations]
    boxes = placements.boxes
    seen, known = _look(grey, opaque, boxes, placements.contents, cells, spread)
    weights = known * _local_agreement(edge_directions(seen), directions)
    for _ in range(steps):
        motion, weights = _robust_step(model, seen, known, weights)
        boxes = _moved(boxes, motion / cells)
        seen, known = _look(grey, opaque, boxes, placements.contents, cells, spread)
    return replace(placements, boxes=boxes, scores=_score(seen, known, directions))


def _look(
    grey: Array, opaque: Array | None, boxes: Array, contents: Array, cells: int, spread: float
) -> tuple[Array, Array]:
    """Return each view in its frame, and how well each cell is known, from 0 to 1."""
    side = grey.shape[-1]
    across, in_across = area_weights(boxes[:, ::2], contents[:, ::2], side, cells, spread)
    down, in_down = area_weights(boxes[:, 1::2], contents[:, 1::2], side, cells, spread)
    across = across.swapaxes(1, 2)
    known = in_down[:, :, None] * in_across[:, None, :]
    if opaque is not None:
        known *= down @ opaque @ across
    return down @ grey @ across, np.maximum(2 * known - 1, 0)


def _linear_model(originals: Array) -> Array:
    """Return (n, 6, cells²): how a picture changes with its four sides, its gain and its offset."""
    down, across = np.gradient(originals, axis=(1, 2))
    cells = originals.shape[-1]
    far = (np.arange(cells, dtype=np.float32) + 0.5) / cells
    centred = originals - originals.mean(axis=(1, 2), keepdims=True)
    terms = [across * (1 - far), down * (1 - far[:, None]), across * far, down * far[:, None]]
    return np.stack([*terms, centred, np.ones_like(originals)], axis=1).reshape(len(originals), 6, -1)


def _local_agreement(seen: Array, original: Array) -> Array:
    """Return first weights for the cells: high where the edges nearby run the same way, whatever the gain."""
    misfit = np.pad(((seen - original) ** 2).sum(axis=1), ((0, 0), (2, 2), (2, 2)), mode="edge")
    cells = misfit.shape[-1] - 3
    misfit = sum(misfit[:, start : start + cells] for start in range(4))
    misfit = sum(misfit[:, :, start : start + cells] for start in range(4)) / 16
    return 1 / (1 + (misfit / 0.3) ** 2) ** 2


def _robust_step(model: Array, seen: Array, known: Array, weights: Array) -> tuple[Array, Array]:
    """Fit the model by reweighted least squares; return the sides' motion in cells, and the new weights."""
    seen, known, weights = (values.reshape(len(model), -1) for values in (seen, known, weights))
    steepness = (model[:, 0] + model[:, 2]) ** 2 + (model[:, 1] + model[:, 3]) ** 2
    for _ in range(2):
        weighted = model * weights[:, None]
        normal = (weighted @ model.swapaxes(1, 2)).astype(np.float64)
        normal += np.eye(6) * (_DAMPING * normal * np.array([1, 1, 1, 1, 0, 0]) + 1e-3)
        fit = np.linalg.solve(normal, weighted @ seen[..., None]).astype(np.float32)
        squares = (seen - (fit.swapaxes(1, 2) @ model)[:, 0]) ** 2
        variance = (weights * squares).sum(axis=1, keepdims=True) / (
            weights.sum(axis=1, keepdims=True) + 1e-6
        )
        weights = known / (1 + squares / (4 * (variance + _NOISE**2) + _SLACK**2 * steepness)) ** 2
    return np.clip(_BOOST * fit[:, :4, 0] / np.clip(fit[:, 4], *_GAINS), -1, 1), weights


def _moved(boxes: Array, motion: Array) -> Array:
    """Carry boxes along when the frame's own four sides move by ``motion``."""
    near, far = np.tile(motion[:, :2], 2), np.tile(motion[:, 2:], 2)
    moved = boxes + near * (1 - boxes) + far * boxes
    spans = moved[:, 2:] - moved[:, :2]
    sane = ((spans > _SPANS[0]) & (spans < _SPANS[1])).all(axis=1, keepdims=True)
    return np.where(sane, moved, boxes)


def _score(seen: Array, known: Array, original: Array) -> Array:
    """Return how much of the edges agrees closely; disagreement costs the same however large it is."""
    corners = np.minimum(known[:, 1:], known[:, :-1])
    corners = np.minimum(corners[:, :, 1:], corners[:, :, :-1])
    query = edge_directions(seen)
    closeness = np.exp(-_SHARPNESS * ((query - original) ** 2).sum(axis=1))
    agreed = (corners * closeness * (query * original).sum(axis=1)).sum(axis=(1, 2))
    in_query = (corners * (query**2).sum(axis=1)).sum(axis=(1, 2))
    return agreed / np.sqrt(in_query * (original**2).sum(axis=(1, 2, 3)) + 1)
