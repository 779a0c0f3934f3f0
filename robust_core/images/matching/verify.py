"""The one verifier: is the query, under this transform, a copy of this picture?

It counts the patches of the picture's own detail that the query repeats, and so ignores the worst patches
as the scan ignores the worst pixels. Where too few patches can be read, it pools the detail of them all.
"""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from ..._support.types import Array, Bools
from ...indexes.scan.exact import ExactIndex
from .boxes import lying_on
from .collection import SHORTLIST, Collection
from .detail import GRAIN, View, blurred, detail, unit
from .geometry import IDENTITY, shrunk, size_of, slopes
from .patches import PATCH, Patches
from .query import Query

_COPY = 0.35
"""The patches' score: a copy that is half covered reaches 0.4, and a shared frame or letterhead 0.3."""
_PARTIAL = 0.1
"""Unrelated photographs, and different pages of one layout, stay under it."""
_ENOUGH_PATCHES = 200
"""More than a portrait of 100 pixels has, in which a second shot of the person would agree in places."""
_POOLED, _POOLED_WHEN_MOVED = 0.36, 0.7
"""What about one look-alike face in fifty reaches as it lies, and once it has been moved to fit."""
_DUPLICATE = 0.85
"""The agreement from which two pictures of the gallery are versions of one, and so not rivals."""
_VERDICTS = ("none", "partial", "copy", "copy")


@dataclass(frozen=True, eq=False)
class Finding:
    """What the verifier makes of a picture under a transform."""

    query: Query
    row: int
    transform: Array
    verdict: str
    agreeing: Bools
    """Where the query agrees with the picture, as a mask of any size over the picture's frame."""
    strength: tuple[int, float]
    """The kind of evidence, from none to a copy by its patches, and the share of the query that it explains."""
    debug: tuple = ()


def verify(pictures: Collection, query: Query, row: int, transform: Array) -> Finding:
    pair, zoom = _Pair(pictures, query, row, transform), abs(np.linalg.det(slopes(transform)))
    finest, score = pair.scales[0], pair.score()
    is_small = finest.detailed.sum() < _ENOUGH_PATCHES
    is_spoilt = finest.legible.sum() < finest.counted.sum() / 2 and finest.score() < _PARTIAL / 2
    # Pictures that only overlap at an edge have little to disagree about.
    overlaps = transform is IDENTITY or pair.view.known.mean() >= min(zoom, 1) / 2
    agreeing = max(pair.scales, key=Patches.score).agreeing
    if overlaps and score >= _COPY:
        kind = 3
    elif overlaps and (is_small or is_spoilt) and (pooled := pair.pooled(is_spoilt)) is not None:
        kind, agreeing = 2, pooled
    else:
        kind = int(score >= _PARTIAL and not is_small)
    explained = agreeing.sum() / max(agreeing.size, 1) / zoom
    return Finding(query, row, transform, _VERDICTS[kind], agreeing, (kind, float(explained)), (round(score,2), int(finest.detailed.sum()), int(finest.legible.sum()), pair.dbg, [round(s.score(),2) for s in pair.scales]))


class _Pair:
    """A picture, and the query in its frame."""

    def __init__(self, pictures: Collection, query: Query, row: int, transform: Array) -> None:
        self._pictures, self._query, self._row, self._transform = pictures, query, row, transform
        self._original = pictures.grey(row)
        self.dbg=[]
        self.view = self._view(size := size_of(self._original))
        factors = [factor for factor in (2, 4) if max(size) >= factor * PATCH**2]
        self.scales = [Patches(self._original, self.view.at(shrunk(size, each))) for each in (1, *factors)]

    def _view(self, size: tuple[int, int]) -> View:
        return self._query.view(self._transform, size, is_shape=self._pictures.has_transparency(self._row))

    @cached_property
    def _rivals(self) -> list[int]:
        """The other pictures that are nearest to this one, when half of it is ignored."""
        index = ExactIndex(self._pictures.thumbnails.rows)
        nearest = index.query(index.data[self._row], index.data.shape[1] // 2, 1 + SHORTLIST).indices
        return [row for row in nearest.tolist() if row != self._row]

    def score(self) -> float:
        """Return the patches' score at its best scale, not counting what the picture's rivals have too."""
        if max(map(Patches.score, self.scales)) >= _PARTIAL:
            for rival in map(self._pictures.grey, self._rivals):
                shared, shares = zip(*(scale.shared_with(rival) for scale in self.scales), strict=True)
                if max(shares[:2]) < _DUPLICATE:
                    for scale, mask in zip(self.scales, shared, strict=True):
                        scale.counted &= ~mask
        return max(map(Patches.score, self.scales))

    def pooled(self, is_spoilt: bool) -> Bools | None:
        """Judge by all the detail at once, and return where it agrees if that makes a copy."""
        pictures = self._pictures
        view, own = self._view(pictures.small_size), pictures.small_grey(self._row)
        needed = _POOLED if self._transform is IDENTITY else _POOLED_WHEN_MOVED
        # A large picture's working size is still fine enough, when halved, to tell it from a look-alike.
        is_large = self._original.size >= 4 * own.size
        for factor in (1, 2) if is_large and is_spoilt else (1,):
            seen = view.at(shrunk(pictures.small_size, factor))
            if _correlation(seen, [own], is_large)[0] >= needed:
                rivals = {*self._rivals, *lying_on(pictures, self._query, self._transform, SHORTLIST)}
                others = map(pictures.small_grey, sorted(rivals - {self._row}))
                correlation, products = _correlation(seen, [own, *others], is_large)
                self.dbg.append(round(correlation,2))
                if correlation >= needed:
                    return blurred(products, 2) > products.mean() / 2
        return self._same_values() if self._transform is IDENTITY else None

    def _same_values(self) -> Bools | None:
        """Judge a picture that has next to no detail, as a tiny or smooth one has, by its values."""
        if self._pictures.has_transparency(self._row):
            return None
        fitted = self._query.fitted
        pixels, known = self._pictures.comparable_to(fitted).pixels, ~np.isnan(fitted[..., 0])
        own = pixels[self._row].astype(np.float32)
        equal = (np.abs(fitted - own) <= 2 * GRAIN).all(axis=-1)
        if equal[known].all():
            return equal
        if self.scales[0].counted.sum() >= PATCH or equal[known].mean() <= 0.5:
            return None
        # A blank area is no evidence, and neither is what a different picture matches half as well.
        others = [each for each in pixels[self._rivals] if np.abs(each - own).mean() > 2 * GRAIN]
        blank = np.median(own[equal], axis=0)
        most = max(np.sum((np.abs(fitted - each) <= 2 * GRAIN).all(axis=-1)) for each in [blank, *others])
        return equal if most <= equal.sum() / 2 else None


def _correlation(view: View, greys: list[Array], without_lines: bool) -> tuple[float, Array]:
    """Return the partial correlation of the query's finest detail with the first picture's, given the rest.

    The row or column that adds most is left out, since any straight edge fits any other. In a picture that
    was shrunk, so does any line of text. The second value is what each pixel adds.
    """
    planes = [detail(view.of(grey), 0.6) for grey in [view.grey, *greys]]
    details, contrasts = np.stack(planes, axis=1)
    for kernel in ((0, 1), (1, 0)) if without_lines else ():
        details -= [cv2.GaussianBlur(each, kernel, PATCH / 2) * view.known for each in details]
    details, contrasts = details.reshape(len(planes), -1), contrasts.reshape(len(planes), -1)
    others = details[2:][unit(details[2:]) @ unit(details[1]) < _DUPLICATE]
    # Where the query is rougher than the picture it is covered or noisy, and even a copy agrees less.
    clarity = np.minimum(contrasts[1] / contrasts[0], 1) ** 2
    pair, others = details[:2] * clarity, others * clarity
    weights = np.linalg.solve(others @ others.T + 1e-2 * np.eye(len(others)), others @ pair.T)
    products = unit(pair - weights.T @ others).prod(axis=0).reshape(view.grey.shape)
    return float(products.sum() - max(products.sum(axis=0).max(), products.sum(axis=1).max())), products
