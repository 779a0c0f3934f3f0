"""The one verifier: is the query, under this transform, a copy of this picture?

It counts the patches of the picture's own detail that the query repeats, and so ignores the worst patches
as the scan ignores the worst pixels. Where too few patches can be read, it pools the detail of them all.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from itertools import islice

import cv2
import numpy as np

from ..._support.types import Array, Bools
from .boxes import most_correlated
from .collection import SHORTLIST, Collection
from .detail import NOISE_FLOOR, View, blurred, detail, unit
from .geometry import IDENTITY, Size, shrunk, size_of, slopes
from .patches import DUPLICATE, PATCH, Patches, sure_share
from .query import Proposal

_COPY = 0.35
"""The patches' score. A copy that is half covered reaches 0.4, and a shared frame or letterhead 0.3."""
_COPY_UNDER_A_FLAT_COVER = 0.28
"""Less will do if nothing speaks against it: a shared frame has other detail in it, and a cover has none."""
_PARTIAL = 0.1
"""Unrelated photographs, and different pages of one layout, stay under it."""
_ENOUGH_PATCHES = 200
"""More than a portrait of 100 pixels has, in which any second shot of the person agrees in places."""
_POOLED, _POOLED_WHEN_MOVED = 0.38, 0.7
"""What about one second shot of a face in thirty reaches as it lies, and once it has been moved to fit."""
_LEFT_BY_NOISE = 2 / 3
"""Of a correlation. Half the pixels speckled leave less, but making more good would raise chance too."""
_SMALLER = 0.8
"""The share of a picture's side under which a duplicate has lost the finest detail."""


class Evidence(IntEnum):
    NONE = 0
    PARTIAL = 1
    POOLED = 2
    PATCHES = 3


@dataclass(frozen=True, eq=False)
class Finding:
    """What the verifier makes of a proposal."""

    proposal: Proposal
    evidence: Evidence
    agreeing: Bools
    """Where the query agrees with the picture, as a mask of any size over the picture's frame."""
    blur: float
    """How much less the finest patches agree than the best scale, as when the transform is a bit off."""

    @property
    def is_copy(self) -> bool:
        return self.evidence >= Evidence.POOLED

    def strength(self, discount: float = 1) -> tuple[Evidence, float]:
        """Return the evidence, and then the share of the query that it explains, for comparing findings."""
        share = self.agreeing.sum() / max(self.agreeing.size, 1)
        return self.evidence, discount * float(share / _area(self.proposal.transform))


def verify(pictures: Collection, proposal: Proposal) -> Finding:
    pair = _Pair(pictures, proposal)
    score, finest = pair.score(), pair.scales[0]
    is_small = finest.detailed.sum() < _ENOUGH_PATCHES
    # If even some fine patches agree, as a shared frame's do, the query is sharp and the rest truly differs.
    is_degraded = finest.reliable.sum() < finest.counted.sum() / 2 and finest.score() < _PARTIAL / 2
    evidence = Evidence.PARTIAL if score >= _PARTIAL and not is_small else Evidence.NONE
    agreeing = max(pair.scales, key=Patches.score).agreeing
    # Pictures that only overlap at an edge have little to disagree about.
    if proposal.transform is IDENTITY or pair.view.known.mean() >= min(_area(proposal.transform), 1) / 2:
        needed = _COPY_UNDER_A_FLAT_COVER if finest.is_only_blanked() else _COPY
        if score >= (needed if pair.is_large else _COPY + _PARTIAL):
            evidence = Evidence.PATCHES
        elif (is_small or is_degraded) and (pooled := pair.pooled(is_degraded)) is not None:
            evidence, agreeing = Evidence.POOLED, pooled
    return Finding(proposal, evidence, agreeing, max(score, _COPY) - finest.score())


def duplicates_among(pictures: Collection, row: int, others: list[int]) -> list[int]:
    """Return those that are the same picture as ``row``, at any size or compression."""
    if not others:
        return []
    original = pictures.grey(row)
    scales = _scales(original, View(original, np.ones(original.shape, bool)))
    return [other for other in others if _shared_unless_duplicate(scales, pictures.grey(other)) is None]


def _scales(original: Array, view: View) -> list[Patches]:
    size = size_of(original)
    factors = [factor for factor in (2, 4) if max(size) >= factor * PATCH**2]
    return [Patches(original, view.at(shrunk(size, factor))) for factor in (1, *factors)]


def _shared_unless_duplicate(scales: list[Patches], other: Array) -> list[Bools] | None:
    """Return the patches that another picture has too, at each scale, or None if it is a duplicate.

    At the coarsest scale two pages of one layout look the same, but a smaller copy has no finer one.
    """
    shared = [scale.shared_with(other) for scale in scales]
    is_smaller = max(other.shape) < _SMALLER * max(scales[0].size)
    return None if any(map(Patches.is_nearly_all, scales[: None if is_smaller else 2], shared)) else shared


def _is_same_shade(first: Array, second: Array) -> Bools:
    return np.abs(first - second) <= 2 * NOISE_FLOOR


def _area(transform: Array) -> float:
    """Return the query's area as a multiple of the picture's."""
    return float(abs(np.linalg.det(slopes(transform))))


class _Pair:
    """A picture, and the query in its frame."""

    def __init__(self, pictures: Collection, proposal: Proposal) -> None:
        self._pictures, (self._query, self._row, self._transform) = pictures, proposal
        original = pictures.grey(self._row)
        self.is_large = original.size >= 4 * math.prod(pictures.small_size)
        self.view = self._view(size_of(original))
        self.scales = _scales(original, self.view)

    def _view(self, size: Size) -> View:
        return self._query.view(self._transform, size, is_shape=self._pictures.has_transparency(self._row))

    @cached_property
    def _distractors(self) -> list[int]:
        """The other pictures that are nearest to this one, when half of it is ignored."""
        return self._nearest(SHORTLIST)

    def _nearest(self, count: int) -> list[int]:
        thumbnails = self._pictures.thumbnails
        own = thumbnails.pixels[self._row].ravel()
        return [row for row in thumbnails.nearest(own, len(own) // 2, 1 + count) if row != self._row]

    def _shared_with(self, rows: list[int]) -> Iterator[list[Bools]]:
        """Yield what each picture shares with this one, leaving out its duplicates."""
        return filter(None, (_shared_unless_duplicate(self.scales, self._pictures.grey(row)) for row in rows))

    def score(self) -> float:
        """Return the patches' score at its best scale, not counting what the distractors have too."""
        if max(map(Patches.score, self.scales)) >= _PARTIAL:
            distractors = list(self._shared_with(self._distractors))
            # Look further if duplicates took their places.
            if len(distractors) < SHORTLIST / 2 and len(self._distractors) >= SHORTLIST:
                distractors += islice(
                    self._shared_with(self._nearest(5 * SHORTLIST)[len(self._distractors) :]), SHORTLIST // 2
                )
            for shared in distractors:
                for scale, mask in zip(self.scales, shared, strict=True):
                    scale.counted &= ~mask
        return max(map(Patches.score, self.scales))

    def pooled(self, is_degraded: bool) -> Bools | None:
        """Judge by all the detail at once, and return where it agrees if that makes a copy."""
        pictures, is_moved = self._pictures, self._transform is not IDENTITY
        view, own = self._view(pictures.small_size), pictures.small_grey(self._row)
        needed = _POOLED_WHEN_MOVED if is_moved else _POOLED
        if self.is_large and self.scales[0].is_noisy:
            needed *= _LEFT_BY_NOISE
        # At half size noise and blur do less harm, but a small picture would have only its outline left.
        for factor in (1, 2) if is_degraded and self.is_large else (1,):
            seen = view.at(shrunk(pictures.small_size, factor))
            if _correlation(seen, [own], self.is_large)[0] >= needed:
                distractors = {
                    *self._distractors,
                    *most_correlated(pictures, self._query, self._transform, SHORTLIST),
                }
                others = map(pictures.small_grey, sorted(distractors - {self._row}))
                correlation, products = _correlation(seen, [own, *others], self.is_large)
                if correlation >= needed:
                    return blurred(products, 2) > products.mean() / 2
        if is_moved or pictures.has_transparency(self._row):
            return None
        spared = self._spared_by_speckle() if self.scales[0].is_noisy else None
        return self._same_values() if spared is None else spared

    def _spared_by_speckle(self) -> Bools | None:
        """Count single pixels as patches are counted. Speckle spoils every patch, but not every pixel."""
        own, view = self._pictures.grey(self._row), self.view
        others = map(self._pictures.grey, self._distractors)
        # A pixel is no evidence if one beside it, or another picture, has the same shade.
        rivals = [view.of(each).grey for each in others if _shared_unless_duplicate(self.scales, each)]
        rivals += [np.roll(own, step, axis) for step in (-1, 1) for axis in (0, 1)]
        counted = view.known & ~np.any([_is_same_shade(own, each) for each in rivals], axis=0)
        equal = view.known & _is_same_shade(own, view.grey)
        return equal if sure_share(equal, counted) >= _COPY else None

    def _same_values(self) -> Bools | None:
        """Judge a picture that has next to no detail, as a tiny or smooth one has, by its values."""
        fitted = self._query.fitted
        pixels, known = self._pictures.comparable_to(fitted).pixels, ~np.isnan(fitted[..., 0])

        def equal_to(picture: Array) -> Bools:
            return np.all(_is_same_shade(fitted, picture), axis=-1)

        own = pixels[self._row].astype(np.float32)
        equal = equal_to(own)
        if equal.all():
            return equal
        if self.scales[0].detailed.sum() >= PATCH or equal[known].mean() <= 0.5:
            return None
        # It is no evidence if a blank picture, or a different one of the gallery, does half as well.
        others = [each for each in pixels[self._distractors] if np.abs(each - own).mean() > 2 * NOISE_FLOOR]
        most = max(equal_to(each).sum() for each in [np.median(own[equal], axis=0), *others])
        return equal if most <= equal.sum() / 2 else None


def _correlation(view: View, greys: list[Array], is_large: bool) -> tuple[float, Array]:
    """Return the partial correlation of the query's finest detail with the first picture's, given the rest.

    The row or column that adds most is left out, since any straight edge fits any other. A large picture
    also loses its long lines, which is all that shrinking leaves of text. The second value is what each
    pixel adds.
    """
    details, contrasts = np.stack([detail(view.of(grey), 0.6) for grey in [view.grey, *greys]], axis=1)
    for kernel in ((0, 1), (1, 0)) if is_large else ():
        details -= [cv2.GaussianBlur(each, kernel, PATCH / 2) * view.known for each in details]
    details, contrasts = details.reshape(len(details), -1), contrasts.reshape(len(details), -1)
    others = details[2:][unit(details[2:]) @ unit(details[1]) < DUPLICATE]
    # Where the query is rougher than the picture it is covered or noisy, and even a copy agrees less.
    clarity = np.minimum(contrasts[1] / contrasts[0], 1)
    pair, others = details[:2] * clarity**2, others * clarity**2
    weights = np.linalg.solve(others @ others.T + 1e-2 * np.eye(len(others)), others @ pair.T)
    products = unit(pair - weights.T @ others).prod(axis=0).reshape(view.grey.shape)
    correlation = products.sum() - max(products.sum(axis=0).max(), products.sum(axis=1).max())
    if not is_large:
        # Noise all over lowers the correlation of copies and look-alikes alike; make some of it good.
        correlation /= np.clip(1.5 * clarity @ unit(details[1]) ** 2, _LEFT_BY_NOISE, 1)
    return float(correlation), products
