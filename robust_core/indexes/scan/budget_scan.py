"""The scan under the budgeted distance."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._support.checks import as_costs, as_number
from ..._support.compiling import kernel
from ..._support.dataframes import Columns
from ..._support.types import Array, Bools, Bytes, Floats, Ints, frozen
from ...distances.bounds import next_within
from ...distances.budget import budgeted_distance
from ...distances.differences import fill_differences
from ...distances.knapsack import least_remainder, remainder_must_exceed
from ...distances.tail_kernels import ROUNDING_MARGIN
from ..rows import Queries, Store
from .heaps import Heaps, beats_worst, push


class BudgetMeasure(NamedTuple):
    """The L1 distance without a set of coordinates whose costs fit the budget."""

    costs: Floats
    budget: float
    eps: float
    p: float = 1.0

    @classmethod
    def checked(
        cls, costs: ArrayLike, budget: float, eps: float, width: int, columns: Columns = None
    ) -> "BudgetMeasure":
        return cls(
            as_costs(costs, width, columns),
            as_number("budget", budget, least=0),
            as_number("eps", eps, above=0),
        )

    def relative_costs(self, width: int) -> Floats:
        """Return each coordinate's cost over the budget, which is the paper's ξ."""
        with np.errstate(divide="ignore", over="ignore"):
            return np.divide(self.costs, self.budget, out=np.zeros(width), where=self.costs > 0)

    def l1_factor(self, width: int) -> float:
        """Return 1, because the budgeted distance is an L1 distance already."""
        return 1.0

    def cap_factors(self, width: int) -> Floats:
        """Return each coordinate's cap as a multiple of `Heaps.caps`; infinite if it cannot be dropped."""
        return frozen(np.where(self.costs > self.budget, np.inf, self.costs))

    def can_ignore_all(self, known: Bools) -> Bools:
        """Tell for each query, from a mask of its known coordinates, whether all of them may be dropped."""
        with np.errstate(over="ignore"):
            return (known * self.costs).sum(axis=-1) <= self.budget * (1 + ROUNDING_MARGIN)

    def ignored(self, query: Floats, rows: Array) -> Bools:
        """Mark the coordinates that are dropped for each of ``rows``."""
        return budgeted_distance(query, rows, self.costs, self.budget, self.eps, return_dropped=True)[1]


@kernel
def scan_budgets(
    measure: BudgetMeasure, store: Store, queries: Queries, query: int, candidates: Ints, heaps: Heaps
) -> None:
    """Rank ``candidates`` for one query, solving the knapsack only where the lower bound allows a win.

    The bound is on the knapsack's optimum. No reported distance is below that, so the result equals brute
    force.
    """
    (costs, budget, eps, _), (values, codes, step) = measure, store
    width, interval = values.shape[1], queries.intervals[query]
    gaps, dropped, caps = np.empty(width), np.empty(width, np.bool_), np.empty(width, np.uint8)
    price, most_dropped, position = -1.0, 0.0, -1
    while True:
        if price != heaps.caps[query, 0]:
            price = heaps.caps[query, 0]
            most_dropped = _fill_caps(costs, budget, price / step, caps)
        to_beat = heaps.distances[query, 0]
        limit = (to_beat / step + most_dropped + ROUNDING_MARGIN) * (1 + 2 * ROUNDING_MARGIN)
        position = next_within(codes, candidates, position + 1, interval, caps, False, limit)
        if position == len(candidates):
            return
        row = candidates[position]
        if not beats_worst(heaps, query, row, 0.0):
            continue
        fill_differences(values[row], queries.values[query], gaps)
        if not remainder_must_exceed(gaps, costs, budget, price, to_beat):
            distance, its_price = least_remainder(gaps, costs, budget, eps, dropped)
            if beats_worst(heaps, query, row, distance):
                push(heaps, query, row, distance, its_price)


@kernel
def _fill_caps(costs: Floats, budget: float, price: float, caps: Bytes) -> float:
    """Write caps of about ``price * costs``. Return a bound on the summed caps of any affordable set."""
    highest_cost = 0.0
    for cost in costs:
        if highest_cost < cost <= budget:
            highest_cost = cost
    # Caps are rounded down to bytes, so choose a price that makes the costliest coordinate's cap whole.
    top = math.ceil(min(max(price * highest_cost, 1.0), 1e9)) if highest_cost > 0 else 0
    for column, cost in enumerate(costs):
        caps[column] = (
            255 if cost > budget else 0 if cost == 0 else int(min(cost / highest_cost * top, 255.0))
        )
    return top * (budget / highest_cost) if highest_cost > 0 else 0.0
