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

    Use it for many rows, when most queries have a near copy among them. For queries that do not, it may
    rank every row, and `ExactIndex` or `QuantizedIndex` suits better.

    Each sample of coordinates is a *projection*. Some projections avoid a query's corrupted coordinates, and
    those propose its true neighbour. The proposed rows are ranked by their true distance, so every distance
    returned is exact.

    Queries may run from many threads at once, also while another thread calls `add` or `remove`.

    Parameters
    ----------
    data : array or DataFrame of shape (n, d)
        The points, which are copied; n may be 0. NaN in a point is an infinite difference from every
        query that knows that coordinate, so it must be among the ignored ones. Infinity is refused.
    k : int
        How many coordinates to ignore, from 0 to d - 1.
    p : float
        The p of the Lp norm, from 1 up.
    ids : n whole numbers or texts, optional
        Your own name for each row, such as a DataFrame's ``index``. Answers report these ids, and `remove`
        and ``among`` take them. By default a row's id is its number.
    recall : float
        The least chance, over the seed, that each true neighbour of any one query is returned; between 0
        and 1. A query ranks rows until it can guarantee that: few if it has a near copy, else up to all.
    seed : int
        The seed of the projections. The same seed gives the same answers.
    plan : Plan, optional
        By default a plan is tuned to the data. Give a `robust_plan` or `epsilon_plan` to run a theorem's own
        constants. ``recall`` then has no effect, and the promise weakens beyond ``plan.n_rows`` rows.
    n_threads : int, optional
        Threads for building and for a batch of queries; all cores by default.

    Examples
    --------
    >>> import numpy as np
    >>> import robust_core as rc
    >>> data = np.random.default_rng(0).normal(size=(2000, 64))
    >>> query = data[7].copy()
    >>> query[:10] = 99
    >>> rc.RobustIndex(data, k=10).query(query).indices.tolist()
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
        """The p of the Lp norm."""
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

        Give all arguments but ``queries`` by name.

        Parameters
        ----------
        queries : array or DataFrame of shape (d,) or (m, d), optional
            One query, or m of them. NaN is an unknown value, which is left out for free. Infinity is a wrong
            value like any other. A DataFrame's columns are matched with the data's by name. Without queries,
            every row that was not removed is one, and is left out of its own answer.
        n_neighbors : int
            How many neighbours to return; all rows if there are fewer.
        k : int, optional
            How many coordinates to ignore, if not the index's own ``k``. The tuned plan keeps its recall
            for a larger one, by ranking more rows.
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
        >>> queries = data[[7, 8]]
        >>> queries[:, :10] = 99  # wrong values, which use up k
        >>> queries[:, 60:] = np.nan  # unknown values, which do not
        >>> rc.RobustIndex(data, k=10).query(queries).indices.tolist()
        [[7], [8]]
        """
        return self._search(self._measure_for(k), among, max_candidates).nearest(queries, n_neighbors)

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
        """Answer one query as `query` does, and tell what was ignored, proposed and ranked.

        Parameters
        ----------
        query : array of shape (d,)
            One query. NaN is an unknown value, which is left out for free.
        n_neighbors : int
            How many neighbours to return; all rows if there are fewer.
        k : int, optional
            How many coordinates to ignore, if not the index's own ``k``. The tuned plan keeps its recall
            for a larger one, by ranking more rows.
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
        >>> query = data[7].copy()
        >>> query[:10] = 99
        >>> explained = rc.RobustIndex(data, k=10).explain(query)
        >>> explained.ignored[0].nonzero()[0].tolist()
        [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]
        >>> len(explained.candidates) < 200
        True
        """
        return self._search(self._measure_for(k), among, max_candidates).explain(query, n_neighbors)

    def _measure_parts(self) -> tuple[dict[str, Any], dict[str, Array]]:
        return {"k": self.k, "p": self.p}, {}

    @staticmethod
    def _restore_measure(saved: Saved, width: int) -> TailMeasure:
        return TailMeasure.checked(saved.settings["k"], saved.settings["p"], width)

    def _measure_for(self, k: int | None) -> TailMeasure:
        return self._measure if k is None else TailMeasure(as_k(k, self.data.shape[1]), self.p)
