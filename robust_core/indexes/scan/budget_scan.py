"""The bounded scan under the budgeted distance."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..._support.checks import as_costs, as_number
from ..._support.compiling import kernel
from ..._support.types import Array, Bools, Floats, Ints
from ...distances.bounds import next_within
from ...distances.budget import budgeted_distance
from ...distances.differences import fill_differences
from ...distances.knapsack import least_remainder, remainder_must_exceed
from ...distances.tail_kernels import ROUNDING_MARGIN
from ..rows import Probe, Rows
from ._leaders import Leaders, admit, could_lead


@dataclass(frozen=True, eq=False)
class BudgetMeasure:
    """The L1 distance without a set of coordinates whose costs fit the budget."""

    costs: Floats
    budget: float
    eps: float
    p: float = 1.0

    @classmethod
    def checked(cls, costs: ArrayLike, budget: float, eps: float, width: int) -> Self:
        return cls(
            as_costs(costs, width), as_number("budget", budget, least=0), as_number("eps", eps, above=0)
        )

    def shares(self, width: int) -> Floats:
        """Return the part of the budget that dropping each coordinate uses up."""
        with np.errstate(divide="ignore", over="ignore"):
            return np.divide(self.costs, self.budget, out=np.zeros(width), where=self.costs > 0)

    def l1_factor(self, width: int) -> float:
        return 1.0

    def scan(self, rows: Rows, probe: Probe, candidates: Ints, leaders: Leaders) -> None:
        """Let the nearest of ``candidates`` into ``leaders``."""
        _scan(
            rows.values, rows.codes, rows.step, probe, self.costs, self.budget, self.eps, candidates, leaders
        )

    def ignored(self, query: Floats, rows: Array) -> Bools:
        """Mark the coordinates that are dropped for each of ``rows``."""
        return budgeted_distance(query, rows, self.costs, self.budget, self.eps, return_dropped=True)[1]


@kernel
def _scan(
    values: Array,
    codes: Array,
    step: float,
    probe: Probe,
    costs: Floats,
    budget: float,
    eps: float,
    candidates: Ints,
    leaders: Leaders,
) -> None:
    """Solve the knapsack of only those candidates that the bound cannot rule out.

    The bound is on the optimum, which no reported distance undercuts, so the result equals brute force.
    """
    width = values.shape[1]
    gaps, dropped, caps = np.empty(width), np.empty(width, np.bool_), np.empty(width, np.uint8)
    caps.fill(0)
    dearest = 0.0
    for cost in costs:
        if dearest < cost <= budget:
            dearest = cost
    limit, position = math.inf, -1
    while True:
        position = next_within(codes, candidates, position + 1, probe.low, probe.high, caps, limit)
        if position == len(candidates):
            return
        row = candidates[position]
        if not could_lead(leaders, row, 0.0):
            continue
        fill_differences(values[row], probe.values, gaps)
        if remainder_must_exceed(gaps, costs, budget, leaders.caps[0], leaders.distances[0]):
            continue
        distance, price = least_remainder(gaps, costs, budget, eps, dropped)
        if could_lead(leaders, row, distance):
            admit(leaders, row, distance, price)
            # Caps are rounded down to bytes, so choose a price that makes the dearest one whole.
            top = math.ceil(min(max(leaders.caps[0] * dearest / step, 1.0), 1e9)) if dearest > 0 else 0
            for column, cost in enumerate(costs):
                caps[column] = (
                    255 if cost > budget else 0 if cost == 0 else int(min(cost / dearest * top, 255.0))
                )
            allowance = top * (budget / dearest) if dearest > 0 else 0.0
            limit = (leaders.distances[0] / step + allowance + ROUNDING_MARGIN) * (1 + 2 * ROUNDING_MARGIN)
