"""The k-robust index of the paper's section 3."""

from typing import Any

from numpy.typing import ArrayLike

from ..._support.checks import as_k
from ..._support.types import Array
from ..._support.warning import options_by_name
from ...storage.file_format import Saved
from ..ids import IdsLike
from ..results import Explanation, Neighbors
from ..rows import Rows
from ..scan.tail_scan import TailMeasure
from ._scheme import DEFAULT_RECALL, ProjectionIndex
from .plans import Plan

__all__ = ["RobustIndex"]


class RobustIndex(ProjectionIndex):
    """Approximate k-robust nearest neighbours, from random samples of the coordinates.

    Some samples miss a query's corrupted coordinates, and those propose its true neighbour. The
    proposals are ranked by their true distance, so every distance returned is exact. One seed gives
    one result, and queries may run from many threads at once, also while another calls `add` or `remove`.

    Parameters
    ----------
    data : array or DataFrame of shape (n, d)
        The points, which are copied; n may be 0. NaN is an infinite difference from every query.
    k : int
        How many coordinates to ignore, from 0 to d - 1.
    p : float
        The norm, from 1 up.
    ids : n whole numbers or texts, optional
        Your own name for each row, such as a DataFrame's ``index``. By default a row's id is its number.
    recall : float
        The least chance, over the seed, that each true neighbour of any one query is returned; between
        0 and 1. A query ranks rows until that is certain: few if it has a near copy, else up to all.
    seed : int
        The seed of the projections.
    plan : Plan, optional
        `robust_plan` or `epsilon_plan`, to run a theorem's own constants in place of the tuned plan. It has
        no ``recall``, and its promise weakens when the index grows beyond ``plan.n_rows`` rows.
    n_threads : int, optional
        Threads for building and for a batch of queries; all cores by default.

    Examples
    --------
    >>> import numpy as np
    >>> data = np.random.default_rng(0).normal(size=(2000, 64))
    >>> query = data[7].copy()
    >>> query[:10] = 99
    >>> RobustIndex(data, k=10).query(query).indices.tolist()
    [7]
    """

    _kind = "RobustIndex"
    _measure: TailMeasure

    def __init__(
        self,
        data: ArrayLike,
        k: int,
        p: float = 1,
        *,
        ids: IdsLike | None = None,
        recall: float = DEFAULT_RECALL,
        seed: int = 0,
        plan: Plan | None = None,
        n_threads: int | None = None,
    ) -> None:
        rows = Rows.of(data, ids)
        self._build(rows, TailMeasure.checked(k, p, rows.width), recall, seed, plan, n_threads)

    @property
    def k(self) -> int:
        """The number of coordinates that the index was built to ignore."""
        return self._measure.k

    @property
    def p(self) -> float:
        """The norm."""
        return self._measure.p

    @options_by_name
    def query(
        self,
        queries: ArrayLike | None = None,
        n_neighbors: int = 1,
        *,
        k: int | None = None,
        among: ArrayLike | IdsLike | None = None,
        max_candidates: int | None = None,
    ) -> Neighbors:
        """Return the nearest of the rows that the projections propose for each query.

        Parameters
        ----------
        queries, n_neighbors, among
            As for `ExactIndex.query`.
        k : int, optional
            Overrides the ``k`` of the index. A larger one keeps the recall by ranking more rows.
        max_candidates : int, optional
            Rank at most this many rows for a query, at the price of the recall.
        """
        return self._search(self._at(k), among, max_candidates).nearest(queries, n_neighbors)

    @options_by_name
    def explain(
        self,
        query: ArrayLike,
        n_neighbors: int = 1,
        *,
        k: int | None = None,
        among: ArrayLike | IdsLike | None = None,
        max_candidates: int | None = None,
    ) -> Explanation:
        """Answer one query as `query` does, and tell what was ignored, proposed and ranked."""
        return self._search(self._at(k), among, max_candidates).explain(query, n_neighbors)

    def _measure_parts(self) -> tuple[dict[str, Any], dict[str, Array]]:
        return {"k": self.k, "p": self.p}, {}

    @staticmethod
    def _restore_measure(saved: Saved, width: int) -> TailMeasure:
        return TailMeasure.checked(saved.settings["k"], saved.settings["p"], width)

    def _at(self, k: int | None) -> TailMeasure:
        return self._measure if k is None else TailMeasure(as_k(k, self.data.shape[1]), self.p)
