"""The one verifier: is the query, under this transform, a copy of this picture?

It counts the patches of the picture's own detail that the query repeats, and so ignores the worst
patches as the scan ignores the worst pixels.
"""

import math
from dataclasses import dataclass
from typing import Literal

import cv2
import numpy as np

from ..._support.types import Array, Bools
from ...indexes.scan.exact import ExactIndex
from .collection import Collection
from .detail import GRAIN, blurred, detail, unit
from .geometry import CORNERS, IDENTITY, moved, resized, shrunk, size_of, slopes
from .query import Query, View

Verdict = Literal["none", "partial", "copy"]

_PATCH = 8
_AGREES = 0.8
_COPY, _PARTIAL = 0.35, 0.1
_ENOUGH_PATCHES = 200
_CORRELATED, _CORRELATED_WHEN_MOVED = 0.41, 0.55
_RIVALS = 8
_DUPLICATE = 0.9


@dataclass(frozen=True, eq=False)
class Finding:
    """What the verifier makes of a proposal."""

    row: int
    transform: Array
    verdict: Verdict
    explained: float
    """The share of the query that agrees with the picture."""
    agreeing: Array
    """Where, as a coarse mask in the picture's frame."""
    debug: tuple = ()
    stands_out: bool = False

    @property
    def strength(self) -> tuple[int, float]:
        return ("none", "partial", "copy").index(self.verdict), self.explained


def verify(pictures: Collection, query: Query, row: int, transform: Array) -> Finding:
    original, is_shape = pictures.grey(row), pictures.has_transparency(row)
    view = query.view(transform, size_of(original), is_shape=is_shape)
    rivals = None
    scales = [_Patches(original, view, shrunk(size_of(original), 2**n)) for n in range(4) if min(original.shape) >> n >= 2 * _PATCH]
    score = max((scale.score() for scale in scales), default=0)
    if score >= _PARTIAL:
        rivals = _rivals(pictures, row)
        for rival in rivals:
            grey = pictures.grey(rival)
            shared = [scale.agreement(grey) for scale in scales]
            if max(np.sum(each & scale.detailed) / max(scale.detailed.sum(), 1) for each, scale in zip(shared[:3], scales)) < _DUPLICATE:
                for scale, each in zip(scales, shared, strict=True):
                    scale.counted &= ~each
        score = max(scale.score() for scale in scales)
    is_copy = score >= _COPY
    soft = -1
    comparable = scales[0].comparable if scales else 0
    if not is_copy and comparable < _ENOUGH_PATCHES:
        small = query.view(transform, pictures.small_size, is_shape=is_shape)
        greys = [pictures.small_grey(each) for each in [row, *(_rivals(pictures, row) if rivals is None else rivals)]]
        is_large = original.size >= 4 * greys[0].size
        soft = max(_own_correlation(small, greys, factor) for factor in ((1, 2) if is_large else (1,)))
        is_copy = soft >= (_CORRELATED if transform is IDENTITY else _CORRELATED_WHEN_MOVED)
    in_view = view.known.mean()
    zoom = abs(np.linalg.det(slopes(transform)))
    is_copy &= max(in_view, in_view / zoom) >= 0.5 or transform is IDENTITY
    best = max(scales, key=_Patches.score, default=None)
    explained = np.mean([scale.agreeing.mean() for scale in scales] or [0]) / zoom
    verdict: Verdict = "copy" if is_copy else "partial" if score >= _PARTIAL else "none"
    agreeing = best.agreeing if best else np.zeros((1, 1), bool)
    return Finding(row, transform, verdict, float(explained), agreeing, (round(score,2), int(comparable), round(float(soft),2), [round(s.score(),2) for s in scales]))


def _rivals(pictures: Collection, row: int) -> list[int]:
    """Return the other pictures that are nearest to one, when half of it is ignored."""
    index = ExactIndex(pictures.rows)
    nearest = index.query(index.data[row], pictures.rows.width // 2, 1 + _RIVALS).indices
    return [int(other) for other in nearest if other != row]


class _Patches:
    """A picture and the query at one scale, cut into patches."""

    def __init__(self, original: Array, view: View, size: tuple[int, int]) -> None:
        self._size = size
        self._original, strength = self._cut(original)
        seen, seen_strength = self._cut(view.grey)
        in_view = self._tiles(resized(view.known.astype(np.float32), size)).min(axis=(2, 3)) > 0.99
        self.detailed = strength > GRAIN / 4
        self.counted = self.detailed & in_view
        self.agreeing = self.counted & (np.sum(seen * self._original, axis=-1) > _AGREES)
        self.comparable = np.sum(self.counted & (seen_strength < 2 * strength) & (strength < 2 * seen_strength))

    def agreement(self, grey: Array) -> Bools:
        return np.sum(self._cut(grey)[0] * self._original, axis=-1) > _AGREES

    def score(self) -> float:
        agreeing = np.sum(self.agreeing & self.counted)
        return float((agreeing - 2 * math.sqrt(agreeing)) / max(self.counted.sum(), 1))

    def _tiles(self, plane: Array) -> Array:
        down, across = plane.shape[0] // _PATCH, plane.shape[1] // _PATCH
        return plane[: down * _PATCH, : across * _PATCH].reshape(down, _PATCH, across, _PATCH).swapaxes(1, 2)

    def _cut(self, grey: Array) -> tuple[Array, Array]:
        grey = resized(grey, self._size)
        tiles = self._tiles(blurred(grey, 0.7) - blurred(grey, 2))
        patches = tiles.reshape(*tiles.shape[:2], -1) @ _WITHOUT_LINES
        return unit(patches), np.linalg.norm(patches, axis=-1) / _PATCH


_WITHOUT_LINES = np.kron(*[np.eye(_PATCH, dtype=np.float32) - 1 / _PATCH] * 2)


def _own_correlation(view: View, greys: list[Array], factor: int) -> float:
    size = shrunk(size_of(view.grey), factor)
    known = resized(view.known.astype(np.float32), size) > 0.99
    details, contrasts = np.stack([detail(resized(grey, size), 0.6, known) for grey in [view.grey, *greys]], 1)[:, :, known]
    others = details[2:][unit(details[2:]) @ unit(details[1]) < 0.8]
    clarity = np.minimum(contrasts[1] / contrasts[0], 1) ** 2
    pair, others = details[:2] * clarity, others * clarity
    own = unit(pair - np.linalg.solve(others @ others.T + 1e-3 * np.eye(len(others)), others @ pair.T).T @ others)
    return float(own[0] @ own[1])
