"""Measure how well a query agrees with a candidate. This module returns numbers, and `decide` judges them.

The main measure counts the picture's detailed patches that the query repeats. It thus ignores the worst
patches, as the paper's distance ignores the worst pixels. The other measures are for pictures with too few
patches, and for queries that are too blurred or noisy for patches to be compared.
"""

from functools import cached_property
from typing import NamedTuple

import cv2
import numpy as np

from ..._support.types import Array, Bools
from .boxes import most_correlated
from .detail import View, blurred, detail, unit
from .geometry import Size, area_ratio, shrunk
from .patches import Patches, cut_into_patches, share_lower_bound
from .query import Candidate
from .reference import Reference
from .tuning import NOISE, NOISY_CORRELATION_FACTOR, PATCH, SHORTLIST, VERSION_SIMILARITY


class Agreement(NamedTuple):
    """The result of one way of comparing the query with a picture."""

    score: float
    """A share or a correlation. Higher is more alike."""
    where: Bools
    """A mask of any size over the picture, of where the query agrees with it."""


class Measurements:
    """The measurements of one candidate. The quick ones are attributes, and the slow ones are methods.

    The lists have an entry for each scale of the `Reference`, finest first.

    Attributes
    ----------
    overlap : float
        The area that the query and the picture both show, as a share of the smaller of the two.
    counted : list of bool arrays
        The picture's patches that have detail and are wholly known in the query.
    agreeing : list of bool arrays
        The counted patches that the query repeats.
    scores : list of float
        The share of the counted patches that agree, less two standard errors.
    n_detailed : int
        How many of the picture's finest patches have detail.
    readable_share : float
        The share of the finest counted patches in which the query has about the picture's contrast, and
        well more than its own noise. Blur and speckle make it low.
    n_contradicting : int
        The number of finest counted patches in which the query has detail that does not agree.
    is_noisy : bool
        Whether the query's noise has more contrast than most of the picture's patches.
    """

    def __init__(self, reference: Reference, candidate: Candidate) -> None:
        self.reference, self.candidate, self._store = reference, candidate, reference.store
        self._view = self._view_at(reference.sizes[0])
        self.overlap = float(self._view.known.mean()) / min(area_ratio(candidate.transform), 1)
        views = [self._view.resized_to(size) for size in reference.sizes]
        seen, in_view = (
            [Patches.of(view.grey) for view in views],
            [cut_into_patches(v.known).all(axis=-1) for v in views],
        )
        self.counted = [own.detailed & mask for own, mask in zip(reference.scales, in_view, strict=True)]
        self.agreeing = [
            own.agreeing(other) & mask
            for own, other, mask in zip(reference.scales, seen, in_view, strict=True)
        ]
        self.scores = list(map(share_lower_bound, self.agreeing, self.counted))

        own, finest, counted = reference.scales[0], seen[0], self.counted[0]
        # The contrast of the query's flattest patches estimates its noise.
        noise = np.quantile(finest.contrast[in_view[0]], 0.1) if in_view[0].any() else 0
        self.n_detailed = int(own.detailed.sum())
        self.readable_share = np.sum(
            counted & own.has_similar_contrast(finest) & (finest.contrast > 3 * noise)
        ) / max(counted.sum(), 1)
        self.n_contradicting = int(np.sum(counted & finest.detailed & ~self.agreeing[0]))
        self.is_noisy = bool(own.contrast.size and noise > np.median(own.contrast) + NOISE)

    def _view_at(self, size: Size) -> View:
        """Return the query, warped into the picture's frame."""
        query, row, transform, _ = self.candidate
        return query.view(transform, size, is_shape=self._store.has_transparency(row))

    def correlation_of_subject(self) -> float:
        """Return the correlation inside the picture's lone subject, or 1 if that test does not apply."""
        return self.reference.correlation_of_subject(self._view)

    def distinctive_patches(self) -> Agreement:
        """Return the share of agreeing patches among those that no distractor has too, at the best scale."""
        in_common = list(filter(None, map(self.reference.patches_in_common, self.reference.distractors)))
        own = [
            counted & ~np.any([each[scale] for each in in_common], axis=0)
            for scale, counted in enumerate(self.counted)
        ]
        return max(
            map(Agreement, map(share_lower_bound, self.agreeing, own), self.agreeing),
            key=lambda each: each.score,
        )

    def correlation(self, factor: int, *, given_others: bool) -> Agreement:
        """Correlate the detail of the whole picture with the query's, at the small size over ``factor``.

        With ``given_others`` it is the partial correlation, which discounts whatever the pictures nearest to
        the candidate and to the query explain too.
        """
        store, (query, row, transform, _) = self._store, self.candidate
        rows: set[int] = set()
        if given_others:
            rows = {
                *self.reference.neighbours[:SHORTLIST],
                *most_correlated(store, query, transform, SHORTLIST),
            }
        view = self._view_at(store.small_size).resized_to(shrunk(store.small_size, factor))
        greys = [store.small_grey(each) for each in (row, *sorted(rows - {row}))]
        score, products = _partial_correlation(view, greys, self.reference.is_large)
        return Agreement(score, blurred(products, 2) > products.mean() / 2)

    def distinctive_pixels(self) -> Agreement:
        """Return the share of equal grey levels among the pixels that set the picture apart.

        Speckle spoils every patch, but leaves many single pixels as they were.
        """
        own, view = self.reference.grey, self._view
        # A pixel is no evidence if an adjacent pixel, or a distractor, has the same grey level.
        rivals = [view.with_picture(self._store.grey(row)).grey for row in self.reference.distractors]
        rivals += [np.roll(own, step, axis) for step in (-1, 1) for axis in (0, 1)]
        counted = view.known & ~np.any([_is_same_shade(own, each) for each in rivals], axis=0)
        equal = view.known & _is_same_shade(own, view.grey)
        return Agreement(share_lower_bound(equal, counted), equal)

    @cached_property
    def equal_values(self) -> Agreement:
        """The share of the query's known pixels that have the picture's colour, at the working size."""
        equal, known = (
            self._equal_to(self._colours[self.reference.row]),
            ~np.isnan(self.candidate.query.fitted[..., 0]),
        )
        return Agreement(float(equal[known].mean()), equal)

    def equal_values_by_chance(self) -> float:
        """Return how many of the query's pixels an unrelated picture equals, relative to the candidate.

        The best is taken of a flat picture and of the candidate's neighbours that clearly differ from it.
        """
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
        """The pixels of all the pictures at the working size, in grey if the query is grey."""
        return self._store.comparable_to(self.candidate.query.fitted).pixels

    def _equal_to(self, colours: Array) -> Bools:
        return np.all(_is_same_shade(self.candidate.query.fitted, colours), axis=-1)


def _is_same_shade(first: Array, second: Array) -> Bools:
    return np.abs(first - second) <= 2 * NOISE


def _partial_correlation(view: View, greys: list[Array], is_large: bool) -> tuple[float, Array]:
    """Return the partial correlation of the query's detail with that of ``greys[0]``, given the other greys.

    The second value is each pixel's contribution. The row or column that contributes most is left out of the
    correlation, since any straight edge fits any other. For a large picture, long horizontal and vertical
    lines are filtered out first, because shrinking turns any text into such lines.
    """
    details, contrasts = np.stack(
        [detail(view.with_picture(grey), 0.6) for grey in [view.grey, *greys]], axis=1
    )
    for kernel in ((0, 1), (1, 0)) if is_large else ():
        details -= [cv2.GaussianBlur(each, kernel, PATCH / 2) * view.known for each in details]
    details, contrasts = details.reshape(len(details), -1), contrasts.reshape(len(details), -1)
    # A version of the picture would explain all of it, so versions are left out.
    others = details[2:][unit(details[2:]) @ unit(details[1]) < VERSION_SIMILARITY]
    # Where the query has more contrast than the picture, it is covered or noisy, so those pixels weigh less.
    clarity = np.minimum(contrasts[1] / contrasts[0], 1)
    pair, others = details[:2] * clarity**2, others * clarity**2
    # Ridge regression on the other pictures leaves two residuals, which are then correlated.
    weights = np.linalg.solve(others @ others.T + 1e-2 * np.eye(len(others)), others @ pair.T)
    products = unit(pair - weights.T @ others).prod(axis=0).reshape(view.grey.shape)
    correlation = products.sum() - max(products.sum(axis=0).max(), products.sum(axis=1).max())
    if not is_large:
        # Noise all over the query lowers every correlation, so part of that loss is compensated.
        correlation /= np.clip(1.5 * clarity @ unit(details[1]) ** 2, NOISY_CORRELATION_FACTOR, 1)
    return float(correlation), products
