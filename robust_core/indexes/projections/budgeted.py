"""The budgeted index of the paper's section 4."""

from typing import Any

from numpy.typing import ArrayLike

from ..._support.dataframes import Columns
from ..._support.types import Array, Floats
from ..._support.warning import options_by_name
from ...storage.file_format import Saved
from ..ids import IdsLike
from ..results import Explanation, Neighbors
from ..rows import Rows
from ..scan.budget_scan import BudgetMeasure
from ._scheme import DEFAULT_RECALL, ProjectionIndex
from .plans import Plan

__all__ = ["BudgetedIndex"]


class BudgetedIndex(ProjectionIndex):
    """Approximate nearest neighbours under `budgeted_distance`, for costs known in advance.

    This is the scheme of `RobustIndex`, with each coordinate sampled in proportion to its cost, so
    that the doubtful ones are rarely looked at. For costs that change, use `ExactIndex.query`.

    Parameters
    ----------
    data : array or DataFrame of shape (n, d)
        The points, which are copied.
    costs : array of shape (d,)
        How certain each coordinate is, from 0 up.
    budget : float
        The most that the dropped costs may sum to.
    eps : float
        Distances are at most ``1 + eps`` times the least possible.
    plan : Plan, optional
        `budgeted_plan`, to run the theorem's own constants in place of the tuned plan.
    ids, recall, seed, n_threads
        As for `RobustIndex`.

    Examples
    --------
    >>> import numpy as np
    >>> data = np.random.default_rng(0).normal(size=(2000, 64))
    >>> query, costs = data[7].copy(), np.full(64, 0.5)
    >>> query[:40], costs[:40] = 99, 0.01
    >>> BudgetedIndex(data, costs).query(query).indices.tolist()
    [7]
    """

    _kind = "BudgetedIndex"
    _measure: BudgetMeasure
    _rescales = True

    def __init__(
        self,
        data: ArrayLike,
        costs: ArrayLike,
        budget: float = 1.0,
        eps: float = 0.1,
        *,
        ids: IdsLike | None = None,
        recall: float = DEFAULT_RECALL,
        seed: int = 0,
        plan: Plan | None = None,
        n_threads: int | None = None,
    ) -> None:
        rows = Rows.of(data, ids)
        measure = _checked_measure(costs, budget, eps, rows.width, rows.columns)
        if (
            isinstance(plan, Plan)
            and plan.promise
            and plan.promise.shares is not None
            and plan.promise.factor < 33 * (1 + measure.eps)
        ):
            raise ValueError(f"plan was made for an eps below {eps:g}; give the index and the plan the same.")
        self._build(rows, measure, recall, seed, plan, n_threads)

    @property
    def costs(self) -> Floats:
        """The cost of each coordinate, read-only."""
        return self._measure.costs

    @property
    def budget(self) -> float:
        """The most that the dropped costs may sum to."""
        return self._measure.budget

    @property
    def eps(self) -> float:
        """The allowed excess of a distance."""
        return self._measure.eps

    @options_by_name
    def query(
        self,
        queries: ArrayLike | None = None,
        n_neighbors: int = 1,
        *,
        among: ArrayLike | IdsLike | None = None,
        max_candidates: int | None = None,
    ) -> Neighbors:
        """Return the nearest rows to each query, (d,) or (m, d), as `RobustIndex.query` does."""
        return self._search(self._measure, among, max_candidates).nearest(queries, n_neighbors)

    @options_by_name
    def explain(
        self,
        query: ArrayLike,
        n_neighbors: int = 1,
        *,
        among: ArrayLike | IdsLike | None = None,
        max_candidates: int | None = None,
    ) -> Explanation:
        """Answer one query as `query` does, and tell what was dropped, proposed and ranked."""
        return self._search(self._measure, among, max_candidates).explain(query, n_neighbors)

    def _measure_parts(self) -> tuple[dict[str, Any], dict[str, Array]]:
        return {"budget": self.budget, "eps": self.eps}, {"costs": self.costs}

    @staticmethod
    def _restore_measure(saved: Saved, width: int) -> BudgetMeasure:
        return _checked_measure(saved.arrays["costs"], saved.settings["budget"], saved.settings["eps"], width)


def _checked_measure(
    costs: ArrayLike, budget: float, eps: float, width: int, columns: Columns = None
) -> BudgetMeasure:
    measure = BudgetMeasure.checked(costs, budget, eps, width, columns)
    if not measure.shares(width).any():
        raise ValueError(
            "costs are all 0, so every coordinate is unknown; give at least one a positive cost."
        )
    return measure
