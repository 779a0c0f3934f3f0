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
    """Approximate nearest neighbours under `budgeted_distance`, for costs that are known in advance.

    Use it as you would `RobustIndex`, when some coordinates are more doubtful than others. Each coordinate
    is sampled in proportion to its cost, so that the cheap, doubtful ones are rarely looked at. For costs
    that change from query to query, use `ExactIndex` or `QuantizedIndex`.

    Queries may run from many threads at once, also while another thread calls `add` or `remove`.

    Parameters
    ----------
    data : array or DataFrame of shape (n, d)
        The points, which are copied; n may be 0. NaN in a point is an infinite difference from every
        query that knows that coordinate, so it must be among the ignored ones. Infinity is refused.
    costs : array of shape (d,)
        The cost of ignoring each coordinate, from 0 up: the more certain, the higher. Not all may be 0.
    budget : float
        The most that the ignored coordinates may cost together.
    eps : float
        Each distance is at most ``1 + eps`` times the least possible.
    ids : n whole numbers or texts, optional
        Your own name for each row, such as a DataFrame's ``index``. Answers report these ids, and `remove`
        and ``among`` take them. By default a row's id is its number.
    recall : float
        The least chance, over the seed, that each true neighbour of any one query is returned; between 0
        and 1. A query ranks rows until it can guarantee that: few if it has a near copy, else up to all.
    seed : int
        The seed of the projections. The same seed gives the same answers.
    plan : Plan, optional
        By default a plan is tuned to the data. Give a `budgeted_plan` to run the theorem's own constants.
        ``recall`` then has no effect, and the promise weakens beyond ``plan.n_rows`` rows.
    n_threads : int, optional
        Threads for building and for a batch of queries; all cores by default.

    Examples
    --------
    >>> import numpy as np
    >>> import robust_core as rc
    >>> data = np.random.default_rng(0).normal(size=(2000, 64))
    >>> query, costs = data[7].copy(), np.full(64, 0.5)
    >>> query[:40], costs[:40] = 99, 0.01
    >>> rc.BudgetedIndex(data, costs).query(query).indices.tolist()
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
        self._build(rows, measure, recall, seed, plan, n_threads)

    @property
    def costs(self) -> Floats:
        """The cost of each coordinate, read-only."""
        return self._measure.costs

    @property
    def budget(self) -> float:
        """The most that the ignored coordinates may cost together."""
        return self._measure.budget

    @property
    def eps(self) -> float:
        """Each distance is at most ``1 + eps`` times the least possible."""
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
        """Return the nearest of the rows that the projections propose for each query.

        Give all arguments but ``queries`` by name.

        Parameters
        ----------
        queries : array or DataFrame of shape (d,) or (m, d), optional
            One query, or m of them. NaN is an unknown value, which is left out for free. Infinity is a wrong
            value like any other. A DataFrame's columns are matched with the data's by name. Without queries,
            every row that was not removed is one, and is left out of its own answer.
        n_neighbors : int
            How many neighbours to return; all rows if there are fewer.
        among : ids, or a bool mask over the row numbers, optional
            Search only these rows. Removed rows among them are skipped.
        max_candidates : int, optional
            Rank at most this many rows for a query; at least ``n_neighbors``. That bounds the time, but the
            recall is then not guaranteed.

        Returns
        -------
        Neighbors
            Row numbers, true distances and ids, nearest first. Each has shape (n_neighbors,) for one query,
            and (m, n_neighbors) for m.

        Examples
        --------
        >>> import numpy as np
        >>> import robust_core as rc
        >>> data = np.random.default_rng(0).normal(size=(2000, 64))
        >>> query, costs = data[7].copy(), np.full(64, 0.5)
        >>> query[:40], costs[:40] = 99, 0.01
        >>> found = rc.BudgetedIndex(data, costs).query(query)
        >>> found.indices.tolist(), found.distances.tolist()
        ([7], [0.0])
        """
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
        """Answer one query as `query` does, and tell what was ignored, proposed and ranked.

        Parameters
        ----------
        query : array of shape (d,)
            One query. NaN is an unknown value, which is left out for free.
        n_neighbors : int
            How many neighbours to return; all rows if there are fewer.
        among : ids, or a bool mask over the row numbers, optional
            Search only these rows. Removed rows among them are skipped.
        max_candidates : int, optional
            Rank at most this many rows for a query; at least ``n_neighbors``. That bounds the time, but the
            recall is then not guaranteed.

        Examples
        --------
        >>> import numpy as np
        >>> import robust_core as rc
        >>> data = np.random.default_rng(0).normal(size=(2000, 64))
        >>> query, costs = data[7].copy(), np.full(64, 0.5)
        >>> query[:40], costs[:40] = 99, 0.01
        >>> explained = rc.BudgetedIndex(data, costs).explain(query)
        >>> explained.indices.tolist(), bool(explained.ignored[0, :40].all())
        ([7], True)
        """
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
    if not measure.relative_costs(width).any():
        raise ValueError(
            "costs are all 0, so every coordinate is unknown; give at least one a positive cost."
        )
    return measure
