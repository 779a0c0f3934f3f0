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
from .tuning import DAMAGE, NOISE, SHORTLIST

SHARES = tuple(tenths / 10 for tenths in range(9))
"""On objects on black, a tenth too much or too little can lose the original."""
_USUAL_SHARE = SHARES[3]
"""The index keeps its recall at this share alone; to keep it at all of them would take scans."""
_EPS = 0.1


@dataclass(frozen=True, eq=False)
class Ranking:
    """The nearest pictures, with what was ignored for the first and what that took."""

    scan: "Scan"
    found: Neighbors
    dropped: Bools
    share: float
    budget: float | None
    spent: float | None
    n_candidates: int
    seconds: float

    @property
    def first(self) -> int:
        return int(self.found.indices[0])


class Scan:
    """Ranks the pictures for one fitted query, at a share or, with a certainty map, under its budget.

    ``intact`` is a mask, of any size, of places that are known to be uncovered. ``alignment`` says how the
    query was moved into this frame.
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
        self.is_automatic = options.share is None and certainty is None
        self._options, self._known = options, _count_known(fitted)
        self._shares = SHARES if self.is_automatic else (options.share or 0.0,)
        self._budget = None if certainty is None else _budget_for(fitted, options.share, certainty)
        self._rankings: dict[float, Ranking] = {}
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
        """Return the same scan with a light taken off the query."""
        lit = copy.copy(self)
        lit.light, lit.compared, lit._rankings = light, light.removed_from(self.fitted), {}
        return lit

    def expected(self, row: int) -> Array:
        """Return a picture as an undamaged query would show it."""
        return self.light.cast_on(self.pictures.pixels[row]) if self.light else self.pictures.pixels[row]

    def usual_gap(self, row: int) -> float:
        """Return how much an uncovered pixel differs from a picture's, as far as that is known."""
        gaps, intact = self._gaps(row)
        return float(np.quantile(intact if intact.size else gaps, 0.4))

    def shares_for(self, row: int) -> Sequence[float]:
        """Return the shares on offer, from the one that just hides a picture's damage to the least apt."""
        if not self.is_automatic:
            return self._shares
        damage = damaged_share(*self._gaps(row))
        return damage, *sorted(SHARES, key=lambda share: (share < damage, abs(share - damage)))

    def firsts(self) -> list[int]:
        """Return the pictures that are nearest at some share."""
        found = (self._nearest(share, 1, sure=share == _USUAL_SHARE)[0] for share in self._shares)
        return np.unique([each.indices for each in found]).tolist()

    def ranking(self, share: float) -> Ranking:
        if share not in self._rankings:
            start = time.perf_counter()
            found, n_candidates = self._nearest(share, self._options.n_results, sure=True)
            seconds, dropped = time.perf_counter() - start, self._dropped(share, int(found.indices[0]))
            self._rankings[share] = self._described(found, share, n_candidates, seconds, dropped)
        return self._rankings[share]

    def ranking_with_first(self, row: int, shares: Sequence[float]) -> Ranking | None:
        return next((ranking for ranking in map(self.ranking, shares) if ranking.first == row), None)

    def ranking_after(self, row: int, is_version: Callable[[int], bool]) -> Ranking:
        """Put one picture first, and measure the rest on the pixels that it keeps.

        That stops a picture from winning by matching the cover. One that is nearer even so is left out,
        unless it is a version of the same picture.
        """
        usual = self.ranking(share := self.shares_for(row)[0])
        kept = np.where(dropped := self._dropped(share, row), np.nan, self.compared.ravel())
        found = ExactIndex(self.pictures.rows, self._options.p).query(kept, n_neighbors=len(self.pictures))
        found, count = self._shown(found, len(self.pictures)), self._options.n_results
        place = int(np.argmax(found.indices == row))
        nearer = found.indices[found.distances < found.distances[place]]
        # Versions are about as near as the picture itself.
        ahead = np.flatnonzero(
            np.isin(found.indices, [*filter(is_version, nearer[-count - 4 * SHORTLIST :].tolist())])
        )
        rest = np.flatnonzero((found.distances >= found.distances[place]) & (found.indices != row))
        chosen = np.r_[ahead, place, rest][:count]
        found = Neighbors(found.indices[chosen], found.distances[chosen])
        return self._described(found, share, len(self.pictures), usual.seconds, dropped)

    def ranking_like(self, alike: Neighbors) -> Ranking:
        """Keep an order of resemblance. The first has its own distance, and the others are in proportion."""
        start, first = time.perf_counter(), int(alike.indices[0])
        dropped = self._dropped(share := self.shares_for(first)[0], first)
        gaps = np.abs(self.compared.ravel() - self.pictures.rows.values[first])[~dropped]
        distance = np.linalg.norm(gaps[~np.isnan(gaps)], self._options.p)
        found = Neighbors(alike.indices, distance * (alike.distances + 1e-9) / (alike.distances[0] + 1e-9))
        return self._described(found, share, len(self.pictures), time.perf_counter() - start, dropped)

    def _gaps(self, row: int) -> tuple[Floats, Floats]:
        """Return the differences from a picture at all known pixels, and at the intact ones."""
        gaps = np.abs(self.fitted - self.expected(row)).max(axis=-1)
        return gaps[~np.isnan(gaps)], gaps[~np.isnan(gaps) & self._intact]

    def _measure(self, share: float) -> Measure:
        return self._budget or TailMeasure(k_for(self.fitted, share), self._options.p)

    def _nearest(self, share: float, count: int, *, sure: bool) -> tuple[Neighbors, int]:
        """Return the first ``count`` pictures, and how many were ranked."""
        vector, measure = self.compared.ravel(), self._measure(share)
        asked, n_ranked = count + len(self.pictures.hidden), len(self.pictures)
        if not isinstance(self._index, ExactIndex):
            found, n_ranked = self._index._shortlist(vector, measure, asked, sure=sure)
        elif isinstance(measure, TailMeasure):
            found = self._index.query(vector, k=measure.k, n_neighbors=asked)
        else:
            found = self._index.query(vector, n_neighbors=asked, costs=measure.costs, budget=measure.budget)
        return self._shown(found, count), n_ranked

    def _shown(self, found: Neighbors, count: int) -> Neighbors:
        places = np.flatnonzero(~np.isin(found.indices, list(self.pictures.hidden)))[:count]
        return Neighbors(found.indices[places], found.distances[places])

    def _dropped(self, share: float, row: int) -> Bools:
        return self._measure(share).ignored(self.compared.ravel(), self.pictures.rows.values[row])

    def _described(
        self, found: Neighbors, share: float, n_candidates: int, seconds: float, dropped: Bools
    ) -> Ranking:
        if not self._budget:
            return Ranking(self, found, dropped, share, None, None, n_candidates, seconds)
        costs, budget = self._budget.costs, self._budget.budget
        shares = (float(each / self._known) for each in (dropped.sum(), budget, costs[dropped].sum()))
        return Ranking(self, found, dropped, next(shares), next(shares), next(shares), n_candidates, seconds)


def _count_known(fitted: Floats) -> int:
    return int(np.count_nonzero(~np.isnan(fitted)))


def k_for(fitted: Floats, share: float) -> int:
    """Return how many coordinates make a share of those that a query shows."""
    known = _count_known(fitted)
    return min(round(share * known), known - 1)


def _budget_for(fitted: Floats, share: float | None, certainty: Floats) -> BudgetMeasure:
    return BudgetMeasure.checked(*as_costs_and_budget(certainty, fitted, share), _EPS, fitted.size)


def measure_for(fitted: Floats, share: float, certainty: Floats | None) -> Measure:
    """Return the L1 distance that a search at a fixed share uses."""
    return (
        TailMeasure(k_for(fitted, share), 1.0) if certainty is None else _budget_for(fitted, share, certainty)
    )


def whole_pixels(query: Floats, original: Array, ignored: Bools) -> Bools:
    """Turn ignored coordinates into whole pixels that cover the same share of the picture."""
    if query.shape[-1] == 1:
        return ignored.reshape(query.shape[:2])
    weight = np.where(ignored.reshape(query.shape), 1 + np.abs(query - original), 0).sum(axis=-1)
    worst = np.argsort(-weight, axis=None, kind="stable")[: round(ignored.sum() / query.shape[-1])]
    pixels = np.zeros(weight.shape, bool)
    pixels.flat[worst] = True
    return pixels


def damaged_share(gaps: Floats, intact: Floats | None = None) -> float:
    """Return the share of differences that stand clear of the noise, and a tenth more for soft edges.

    ``intact`` are differences known to be noise. Without them, a large, dull cover can pass for noise too.

    Examples
    --------
    >>> damaged_share(np.array([0, 1, 2, 3, 2, 1, 90, 200.0]))
    0.28
    """
    ordered = np.sort(gaps)
    means = np.cumsum(ordered) / np.arange(1, len(ordered) + 1)
    if intact is not None and intact.size:
        means = means.clip(max=np.median(intact))
    # Growing from below stops at the noise of the uncovered part, even when most is covered.
    is_clear = ordered[1:] > DAMAGE * (means[:-1] + NOISE)
    is_clear[: int((1 - SHARES[-1]) * len(ordered))] = False
    damaged = len(is_clear) - is_clear.argmax() if is_clear.any() else 0
    return min(math.ceil(110 * damaged / len(ordered)) / 100, SHARES[-1])
