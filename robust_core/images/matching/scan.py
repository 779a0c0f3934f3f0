"""The paper's search: the nearest pictures to a query that lines up, when its worst pixels are ignored."""

import copy
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..._support.types import Array, Bools, Floats
from ...indexes.projections.budgeted import BudgetedIndex
from ...indexes.projections.robust import RobustIndex
from ...indexes.results import Neighbors
from ...indexes.scan.budget_scan import BudgetMeasure
from ...indexes.scan.exact import ExactIndex
from ...indexes.scan.scanning import Measure
from ...indexes.scan.tail_scan import TailMeasure
from ..certainty import as_costs_and_budget
from .alignment import Alignment
from .geometry import resized, size_of
from .light import Light
from .options import SearchOptions
from .store import PictureStore
from .tuning import DAMAGE_RATIO, NOISE, SHORTLIST

IGNORED_SHARES = tuple(tenths / 10 for tenths in range(9))
"""The shares of ignored pixels that a search tries if none is given: 0 to 80%, in steps of 10%.

The steps are this small because, for an object on black, being off by one step can lose the original.
"""
_USUAL_SHARE = IGNORED_SHARES[3]
"""When all the shares are tried with ``method="index"``, the index keeps its recall only at this one.

Keeping it at every share would take full scans.
"""
_EPS = 0.1
"""The ``eps`` of the budgeted distance: the excess that its approximation is allowed."""


@dataclass(frozen=True, eq=False)
class PictureRanking:
    """The nearest pictures to a query, and what was ignored in comparing it with the first of them."""

    scan: "Scan"
    found: Neighbors
    dropped: Bools
    """A flat mask of the coordinates that were ignored for the first picture."""
    ignored_share: float
    """The share of the known coordinates that were ignored."""
    budget: float | None
    """The certainty map's budget, divided by the number of known coordinates. None without a map."""
    spent: float | None
    """The total cost of the ignored coordinates, in the same unit. None without a map."""
    n_candidates: int
    """How many pictures were ranked. An index ranks only some of them."""
    seconds: float

    @property
    def first(self) -> int:
        return int(self.found.indices[0])


class Scan:
    """Ranks the pictures by the paper's distance from one query, which is at the working size and lines up.

    The distance ignores a given share of the coordinates or, with a certainty map, those that its budget pays
    for. ``intact`` is a mask, of any size, of places that are known not to be covered. ``alignment`` records
    how the query was moved into this frame.

    The attribute ``fitted`` is the query as it was given, and ``compared`` is the same with any `Light`
    removed.
    """

    def __init__(
        self,
        pictures: PictureStore,
        fitted: Floats,
        certainty: Floats | None,
        options: SearchOptions,
        intact: Bools | None = None,
        alignment: Alignment | None = None,
    ) -> None:
        self.pictures, self.fitted, self.compared = pictures.comparable_to(fitted), fitted, fitted
        self.alignment = alignment
        self.light: Light | None = None
        self.is_automatic = options.ignored_share is None and certainty is None
        self._options, self._n_known = options, _count_known(fitted)
        self._shares = IGNORED_SHARES if self.is_automatic else (options.ignored_share or 0.0,)
        self._budget = None if certainty is None else _budget_for(fitted, options.ignored_share, certainty)
        self._rankings: dict[float, PictureRanking] = {}
        self._intact = np.zeros(fitted.shape[:2], bool)
        if intact is not None and intact.size:
            self._intact = resized(intact.astype(np.float32), size_of(fitted)) > 0.5
        self._index: ExactIndex | RobustIndex | BudgetedIndex
        if options.method == "exact":
            self._index = ExactIndex(self.pictures.rows, options.p)
        elif self._budget:
            self._index = BudgetedIndex(self.pictures.rows, self._budget.costs, self._budget.budget)
        else:
            self._index = self.pictures.index

    def in_light(self, light: Light) -> Self:
        """Return a copy of this scan that removes an illumination from the query before comparing it."""
        lit = copy.copy(self)
        lit.light, lit.compared, lit._rankings = light, light.removed_from(self.fitted), {}
        return lit

    def expected(self, row: int) -> Array:
        """Return a picture as an undamaged query would show it, which is in the query's light."""
        return self.light.cast_on(self.pictures.pixels[row]) if self.light else self.pictures.pixels[row]

    def typical_difference(self, row: int) -> float:
        """Return the query's typical difference from a picture, on the intact pixels if there are any."""
        differences, intact = self._differences(row)
        return float(np.quantile(intact if intact.size else differences, 0.4))

    def shares_for(self, row: int) -> Sequence[float]:
        """Return the ignored shares to try for a picture, the most suitable first.

        The first is the estimated share of damaged pixels. Then come the larger of `IGNORED_SHARES`, and then
        the smaller, each nearest first. With a fixed share or a certainty map, there is only one.
        """
        if not self.is_automatic:
            return self._shares
        damage = damaged_share(*self._differences(row))
        return damage, *sorted(IGNORED_SHARES, key=lambda share: (share < damage, abs(share - damage)))

    def nearest_at_any_share(self) -> list[int]:
        """Return the rows that are the nearest at one or more of the ignored shares."""
        found = (self._nearest(share, 1, sure=share == _USUAL_SHARE)[0] for share in self._shares)
        return np.unique([each.indices for each in found]).tolist()

    def ranking(self, share: float) -> PictureRanking:
        """Return the ranking at one ignored share. Rankings are cached."""
        if share not in self._rankings:
            start = time.perf_counter()
            found, n_candidates = self._nearest(share, self._options.n_results, sure=True)
            seconds, dropped = time.perf_counter() - start, self._dropped(share, int(found.indices[0]))
            self._rankings[share] = self._as_ranking(found, share, n_candidates, seconds, dropped)
        return self._rankings[share]

    def ranking_with_first(self, row: int, shares: Sequence[float]) -> PictureRanking | None:
        """Return the ranking at the first of ``shares`` that puts ``row`` first, or None if none does."""
        return next((ranking for ranking in map(self.ranking, shares) if ranking.first == row), None)

    def ranking_forced_first(self, row: int, is_version: Callable[[int], bool]) -> PictureRanking:
        """Put one picture first, and measure the others only on the pixels that are not ignored for it.

        That stops another picture from winning by matching the cover. A picture that is nearer even so is
        left out, unless it is a version of the same picture, which then goes ahead of it.
        """
        usual = self.ranking(share := self.shares_for(row)[0])
        kept = np.where(dropped := self._dropped(share, row), np.nan, self.compared.ravel())
        found = ExactIndex(self.pictures.rows, self._options.p).query(kept, n_neighbors=len(self.pictures))
        found, count = self._without_hidden(found, len(self.pictures)), self._options.n_results
        place = int(np.argmax(found.indices == row))
        nearer = found.indices[found.distances < found.distances[place]]
        # Versions are about as near as the picture itself, so only the rows just ahead of it are tested.
        ahead = np.flatnonzero(
            np.isin(found.indices, [*filter(is_version, nearer[-count - 4 * SHORTLIST :].tolist())])
        )
        rest = np.flatnonzero((found.distances >= found.distances[place]) & (found.indices != row))
        chosen = np.r_[ahead, place, rest][:count]
        found = Neighbors(found.indices[chosen], found.distances[chosen])
        return self._as_ranking(found, share, len(self.pictures), usual.seconds, dropped)

    def ranking_by_resemblance(self, by_resemblance: Neighbors) -> PictureRanking:
        """Return a ranking in the order of resemblance.

        The first picture gets the paper's distance. The others' distances are scaled in proportion to it.
        """
        start, first = time.perf_counter(), int(by_resemblance.indices[0])
        dropped = self._dropped(share := self.shares_for(first)[0], first)
        differences = np.abs(self.compared.ravel() - self.pictures.rows.values[first])[~dropped]
        distance = np.linalg.norm(differences[~np.isnan(differences)], self._options.p)
        found = Neighbors(
            by_resemblance.indices,
            distance * (by_resemblance.distances + 1e-9) / (by_resemblance.distances[0] + 1e-9),
        )
        return self._as_ranking(found, share, len(self.pictures), time.perf_counter() - start, dropped)

    def _differences(self, row: int) -> tuple[Floats, Floats]:
        """Return the query's differences from a picture at all known pixels, and at the intact ones alone."""
        differences = np.abs(self.fitted - self.expected(row)).max(axis=-1)
        return differences[~np.isnan(differences)], differences[~np.isnan(differences) & self._intact]

    def _measure(self, share: float) -> Measure:
        return self._budget or TailMeasure(k_for(self.fitted, share), self._options.p)

    def _nearest(self, share: float, count: int, *, sure: bool) -> tuple[Neighbors, int]:
        """Return the nearest ``count`` pictures, and how many were ranked.

        With ``sure``, an index keeps its recall for the first picture, which takes longer.
        """
        vector, measure = self.compared.ravel(), self._measure(share)
        asked, n_ranked = count + len(self.pictures.hidden), len(self.pictures)
        if not isinstance(self._index, ExactIndex):
            found, n_ranked = self._index._shortlist(vector, measure, asked, sure=sure)
        elif isinstance(measure, TailMeasure):
            found = self._index.query(vector, k=measure.k, n_neighbors=asked)
        else:
            found = self._index.query(vector, n_neighbors=asked, costs=measure.costs, budget=measure.budget)
        return self._without_hidden(found, count), n_ranked

    def _without_hidden(self, found: Neighbors, count: int) -> Neighbors:
        """Return the first ``count`` neighbours that are not hidden."""
        places = np.flatnonzero(~np.isin(found.indices, list(self.pictures.hidden)))[:count]
        return Neighbors(found.indices[places], found.distances[places])

    def _dropped(self, share: float, row: int) -> Bools:
        """Return a flat mask of the coordinates that the distance to a picture ignores."""
        return self._measure(share).ignored(self.compared.ravel(), self.pictures.rows.values[row])

    def _as_ranking(
        self, found: Neighbors, share: float, n_candidates: int, seconds: float, dropped: Bools
    ) -> PictureRanking:
        if not self._budget:
            return PictureRanking(self, found, dropped, share, None, None, n_candidates, seconds)
        costs, budget = self._budget.costs, self._budget.budget
        shares = (float(each / self._n_known) for each in (dropped.sum(), budget, costs[dropped].sum()))
        return PictureRanking(
            self, found, dropped, next(shares), next(shares), next(shares), n_candidates, seconds
        )


def _count_known(fitted: Floats) -> int:
    return int(np.count_nonzero(~np.isnan(fitted)))


def k_for(fitted: Floats, share: float) -> int:
    """Return the k that ignores a share of a query's known coordinates. At least one coordinate is kept."""
    known = _count_known(fitted)
    return min(round(share * known), known - 1)


def _budget_for(fitted: Floats, share: float | None, certainty: Floats) -> BudgetMeasure:
    return BudgetMeasure.checked(*as_costs_and_budget(certainty, fitted, share), _EPS, fitted.size)


def measure_for(fitted: Floats, share: float, certainty: Floats | None) -> Measure:
    """Return the L1 distance that a search uses at a fixed share: k-robust, or budgeted if there is a map."""
    return (
        TailMeasure(k_for(fitted, share), 1.0) if certainty is None else _budget_for(fitted, share, certainty)
    )


def whole_pixels(query: Floats, original: Array, ignored: Bools) -> Bools:
    """Turn a mask of ignored coordinates into a mask of pixels that takes up the same share of the picture.

    In colour, the distance may ignore only some channels of a pixel. The pixels whose ignored channels differ
    most are chosen.
    """
    if query.shape[-1] == 1:
        return ignored.reshape(query.shape[:2])
    weight = np.where(ignored.reshape(query.shape), 1 + np.abs(query - original), 0).sum(axis=-1)
    worst = np.argsort(-weight, axis=None, kind="stable")[: round(ignored.sum() / query.shape[-1])]
    pixels = np.zeros(weight.shape, bool)
    pixels.flat[worst] = True
    return pixels


def damaged_share(differences: Floats, intact: Floats | None = None) -> float:
    """Estimate the share of damaged pixels, from the absolute differences between a query and its original.

    A pixel is damaged if its difference is well above the noise. The share is raised by a tenth for a cover's
    soft edges, rounded up to a whole percent, and limited to 80%.

    ``intact`` holds the differences at pixels that are known not to be covered. They limit the estimate of
    the noise. Without them, a large cover of low contrast can pass for noise.

    Examples
    --------
    >>> import numpy as np
    >>> from robust_core.images.matching.scan import damaged_share
    >>> damaged_share(np.array([0, 1, 2, 3, 2, 1, 90, 200.0]))
    0.28
    """
    ordered = np.sort(differences)
    means = np.cumsum(ordered) / np.arange(1, len(ordered) + 1)
    if intact is not None and intact.size:
        means = means.clip(max=np.median(intact))
    # Going up from the smallest difference, the first jump marks the end of the noise. That holds even if
    # most of the picture is covered.
    is_jump = ordered[1:] > DAMAGE_RATIO * (means[:-1] + NOISE)
    is_jump[: int((1 - IGNORED_SHARES[-1]) * len(ordered))] = False
    damaged = len(is_jump) - is_jump.argmax() if is_jump.any() else 0
    return min(math.ceil(110 * damaged / len(ordered)) / 100, IGNORED_SHARES[-1])
