"""Measure how well a query agrees with a candidate. This module gives numbers, and `decide` judges them.

The main measure counts the patches of the picture's detail that the query repeats. So it ignores the worst
patches, as the paper's distance ignores the worst pixels. The others serve where patches cannot be read.
"""

from functools import cached_property
from typing import NamedTuple

import cv2
import numpy as np

from ..._support.types import Array, Bools
from .boxes import most_correlated
from .detail import View, blurred, detail, unit
from .geometry import Size, area_of, shrunk
from .patches import Patches, sure_share, tiles
from .query import Candidate
from .reference import Reference
from .tuning import LEFT_BY_NOISE, NOISE, PATCH, SHORTLIST, VERSION


class Agreement(NamedTuple):
    score: float
    where: Bools
    """A mask of any size over the picture's frame."""


class Measurements:
    """The numbers of one candidate. Those that are slow are computed when they are asked for.

    Attributes
    ----------
    overlap : float
        How much of the smaller of the two pictures lies on the other.
    counted, agreeing : list of bool arrays
        At each scale, the picture's detailed patches that are in view, and those that the query repeats.
    scores : list of float
        At each scale, the share of those that agrees.
    n_detailed : int
        How many of the picture's finest patches have detail.
    readable : float
        The share of the finest counted patches that the query shows about as sharply, and clear of its noise.
    contradicting : int
        In how many of the finest counted patches the query shows other detail.
    is_noisy : bool
        Whether the query's noise is stronger than most of the picture's detail.
    """

    def __init__(self, reference: Reference, candidate: Candidate) -> None:
        self.reference, self.candidate, self._store = reference, candidate, reference.store
        self._view = self._view_at(reference.sizes[0])
        self.overlap = float(self._view.known.mean()) / min(area_of(candidate.transform), 1)
        views = [self._view.at(size) for size in reference.sizes]
        seen, in_view = (
            [Patches.of(view.grey) for view in views],
            [tiles(v.known).all(axis=-1) for v in views],
        )
        self.counted = [own.detailed & mask for own, mask in zip(reference.scales, in_view, strict=True)]
        self.agreeing = [
            own.agreeing(other) & mask
            for own, other, mask in zip(reference.scales, seen, in_view, strict=True)
        ]
        self.scores = list(map(sure_share, self.agreeing, self.counted))

        own, finest, counted = reference.scales[0], seen[0], self.counted[0]
        noise = np.quantile(finest.strength[in_view[0]], 0.1) if in_view[0].any() else 0
        self.n_detailed = int(own.detailed.sum())
        self.readable = np.sum(counted & own.as_strong_as(finest) & (finest.strength > 3 * noise)) / max(
            counted.sum(), 1
        )
        self.contradicting = int(np.sum(counted & finest.detailed & ~self.agreeing[0]))
        self.is_noisy = bool(own.strength.size and noise > np.median(own.strength) + NOISE)

    def _view_at(self, size: Size) -> View:
        query, row, transform, _ = self.candidate
        return query.view(transform, size, is_shape=self._store.has_transparency(row))

    def correlation_of_subject(self) -> float:
        return self.reference.correlation_of_subject(self._view)

    def own_patches(self) -> Agreement:
        """Count, at the best scale, the patches that the query repeats and that no distractor has."""
        shared = list(filter(None, map(self.reference.shared_with, self.reference.distractors)))
        own = [
            counted & ~np.any([each[scale] for each in shared], axis=0)
            for scale, counted in enumerate(self.counted)
        ]
        return max(
            map(Agreement, map(sure_share, self.agreeing, own), self.agreeing), key=lambda each: each.score
        )

    def correlation(self, factor: int, *, given_others: bool) -> Agreement:
        """Correlate all the detail at once, at the working size divided by ``factor``."""
        store, (query, row, transform, _) = self._store, self.candidate
        rows: set[int] = set()
        if given_others:
            rows = {
                *self.reference.neighbours[:SHORTLIST],
                *most_correlated(store, query, transform, SHORTLIST),
            }
        view = self._view_at(store.small_size).at(shrunk(store.small_size, factor))
        greys = [store.small_grey(each) for each in (row, *sorted(rows - {row}))]
        score, products = _partial_correlation(view, greys, self.reference.is_large)
        return Agreement(score, blurred(products, 2) > products.mean() / 2)

    def own_pixels(self) -> Agreement:
        """Count single pixels as patches are counted. Speckle spoils every patch, but not every pixel."""
        own, view = self.reference.grey, self._view
        # A pixel is no evidence if one beside it, or another picture, has the same shade.
        rivals = [view.of(self._store.grey(row)).grey for row in self.reference.distractors]
        rivals += [np.roll(own, step, axis) for step in (-1, 1) for axis in (0, 1)]
        counted = view.known & ~np.any([_is_same_shade(own, each) for each in rivals], axis=0)
        equal = view.known & _is_same_shade(own, view.grey)
        return Agreement(sure_share(equal, counted), equal)

    @cached_property
    def equal_values(self) -> Agreement:
        """Count the known pixels that have the picture's colour, at the working size."""
        equal, known = (
            self._equal_to(self._colours[self.reference.row]),
            ~np.isnan(self.candidate.query.fitted[..., 0]),
        )
        return Agreement(float(equal[known].mean()), equal)

    def equal_values_by_chance(self) -> float:
        """Return the best that a blank picture or a different one does, as a share of `equal_values`."""
        own, equal = self._colours[self.reference.row].astype(np.float32), self.equal_values.where
        others = [
            each
            for each in self._colours[self.reference.neighbours[:SHORTLIST]]
            if np.abs(each - own).mean() > 2 * NOISE
        ]
        return float(
            max(self._equal_to(each).sum() for each in [np.median(own[equal], axis=0), *others]) / equal.sum()
        )

    @property
    def _colours(self) -> Array:
        return self._store.comparable_to(self.candidate.query.fitted).pixels

    def _equal_to(self, colours: Array) -> Bools:
        return np.all(_is_same_shade(self.candidate.query.fitted, colours), axis=-1)


def _is_same_shade(first: Array, second: Array) -> Bools:
    return np.abs(first - second) <= 2 * NOISE


def _partial_correlation(view: View, greys: list[Array], is_large: bool) -> tuple[float, Array]:
    """Return the partial correlation of the query's finest detail with the first picture's, given the rest.

    The row or column that adds most is left out, since any straight edge fits any other. A large picture
    also loses its long lines, which is all that shrinking leaves of text. The second value is what each
    pixel adds.
    """
    details, contrasts = np.stack([detail(view.of(grey), 0.6) for grey in [view.grey, *greys]], axis=1)
    for kernel in ((0, 1), (1, 0)) if is_large else ():
        details -= [cv2.GaussianBlur(each, kernel, PATCH / 2) * view.known for each in details]
    details, contrasts = details.reshape(len(details), -1), contrasts.reshape(len(details), -1)
    others = details[2:][unit(details[2:]) @ unit(details[1]) < VERSION]
    # Where the query is rougher than the picture it is covered or noisy, and even a copy agrees less.
    clarity = np.minimum(contrasts[1] / contrasts[0], 1)
    pair, others = details[:2] * clarity**2, others * clarity**2
    weights = np.linalg.solve(others @ others.T + 1e-2 * np.eye(len(others)), others @ pair.T)
    products = unit(pair - weights.T @ others).prod(axis=0).reshape(view.grey.shape)
    correlation = products.sum() - max(products.sum(axis=0).max(), products.sum(axis=1).max())
    if not is_large:
        # Noise all over lowers the correlation of copies and look-alikes alike; make some of it good.
        correlation /= np.clip(1.5 * clarity @ unit(details[1]) ** 2, LEFT_BY_NOISE, 1)
    return float(correlation), products
