"""What a plan's promise, or its lack of one, means for printing the plan, using it and saving it.

This is apart from `_sampling` because a `Plan` that a user builds may have both a recall and a promise, or
neither.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._support.types import Array
from ..scan.budget_scan import BudgetMeasure
from ..scan.scanning import Measure
from .promises import Promise, budgeted_factor


@dataclass(frozen=True)
class WithPromise:
    """The guarantee of a theorem, which holds only for the distance that its plan was made for."""

    plan_name: str
    promise: Promise

    @property
    def aim(self) -> str:
        return f"promises {self.promise}"

    def check_measure(self, measure: Measure, width: int) -> None:
        """Refuse an index whose k, norm, costs or eps are not those of the promise."""
        promise, is_budgeted = self.promise, isinstance(measure, BudgetMeasure)
        if is_budgeted != (promise.k is None):
            other = "RobustIndex" if is_budgeted else "BudgetedIndex"
            raise ValueError(f"plan follows {self.plan_name}, which is for a {other}.")
        advice = "give the index and the plan the same"
        if isinstance(measure, BudgetMeasure) and promise.factor < budgeted_factor(measure.eps):
            raise ValueError(f"plan was made for an eps below {measure.eps:g}; {advice}.")
        planned = promise.shares if promise.k is None else 1 / promise.k
        if promise.p != measure.p or np.any(measure.relative_costs(width) != planned):
            settings = "other costs or another budget" if is_budgeted else f"k={promise.k}, p={promise.p:g}"
            raise ValueError(f"plan was made for {settings}; {advice}.")

    def saved_parts(self) -> tuple[dict[str, Any], dict[str, Array]]:
        """Return the settings and arrays to save. The index's measure holds the rest of the promise."""
        return {"factor": self.promise.factor}, {"caps": self.promise.caps}


@dataclass(frozen=True)
class WithoutPromise:
    """The guarantee of the tuned plan. Its recall holds for any distance, so there is nothing to check."""

    aim: str

    def check_measure(self, measure: Measure, width: int) -> None:
        pass

    def saved_parts(self) -> tuple[dict[str, Any], dict[str, Array]]:
        return {}, {}
