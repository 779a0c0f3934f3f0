"""The exact search: a scan that rules most rows out by a cheap lower bound."""

import math
from numbers import Real

from numpy.typing import ArrayLike

from ..._support.checks import as_number
from ..._support.warning import options_by_name
from ...storage.file_format import Saved
from ..base import VectorIndex
from ..ids import IdsLike
from ..results import Explanation, Neighbors
from ..rows import Rows
from ._sketch import SketchedScan
from .scanning import measure_for
from .tail_scan import TailMeasure

__all__ = ["ExactIndex"]


class ExactIndex(VectorIndex[SketchedScan]):
    """Robust nearest neighbours that always equal brute force, ties included.

    Start with this index. It needs no tuning, and ``k`` or the costs may change with every
    query. Its time grows with the number of rows; if that is too slow, try `RobustIndex` for queries that
    have a near copy among the rows, or `QuantizedIndex` for queries that do not.

    Queries may run from many threads at once, also while another thread calls `add` or `remove`.

    Parameters
    ----------
    data : array or DataFrame of shape (n, d)
        The points, which are copied; n may be 0. NaN in a point is an infinite difference from every
        query that knows that coordinate, so it must be among the ignored ones. Infinity is refused.
    p : float
        The p of the Lp norm, from 1 up.
    ids : n whole numbers or texts, optional
        Your own name for each row, such as a DataFrame's ``index``. Answers report these ids, and `remove`
        and ``among`` take them. By default a row's id is its number.
    n_threads : int, optional
        Threads for a batch of queries; all cores by default.

    Examples
    --------
    >>> import robust_core as rc
    >>> index = rc.ExactIndex([[1, 2, 3, 4], [9, 9, 9, 60]])
    >>> index.query([1, 2, 3, 250], k=0).indices.tolist()
    [1]
    >>> index.query([1, 2, 3, 250], k=1).indices.tolist()
    [0]
    """

    _kind = "ExactIndex"

    def __init__(
        self, data: ArrayLike, p: float = 1, *, ids: IdsLike | None = None, n_threads: int | None = None
    ) -> None:
        self._start(SketchedScan(Rows.of(data, ids)), n_threads)
        self._p = as_number("p", p, least=1)

    def _summary(self) -> str:
        return f"{self._structure.rows}, p={self.p:g}"

    @property
    def p(self) -> float:
        """The p of the Lp norm."""
        return self._p

    def _as_saved(self) -> Saved:
        return Saved(self._kind, {"p": self._p, "n_threads": self._n_threads}, self._structure.rows.arrays())

    def _restore(self, saved: Saved) -> None:
        ExactIndex.__init__(
            self, Rows.from_saved(saved), saved.settings["p"], n_threads=saved.settings["n_threads"]
        )

    @options_by_name
    def query(
        self,
        queries: ArrayLike | None = None,
        k: int | None = None,
        n_neighbors: int = 1,
        *,
        costs: ArrayLike | None = None,
        budget: float = 1.0,
        eps: float = 0.1,
        among: ArrayLike | IdsLike | None = None,
    ) -> Neighbors:
        """Return the nearest rows to each query.

        Give all arguments but ``queries`` by name.

        Parameters
        ----------
        queries : array or DataFrame of shape (d,) or (m, d), optional
            One query, or m of them. NaN is an unknown value, which is left out for free. Infinity is a wrong
            value like any other. A DataFrame's columns are matched with the data's by name. Without queries,
            every row that was not removed is one, and is left out of its own answer.
        k : int, optional
            How many coordinates to ignore, from 0 (the default) to d - 1.
        n_neighbors : int
            How many neighbours to return; all rows if there are fewer.
        costs : array of shape (d,), optional
            The cost of ignoring each coordinate. Give it in place of ``k`` to rank by `budgeted_distance`,
            which needs an index with p = 1. Costs may change with every call.
        budget : float
            With ``costs``: the most that the ignored coordinates may cost together.
        eps : float
            With ``costs``: each distance is at most ``1 + eps`` times the least possible.
        among : ids, or a bool mask over the row numbers, optional
            Search only these rows. Removed rows among them are skipped.

        Returns
        -------
        Neighbors
            Row numbers, true distances and ids, nearest first. Each has shape (n_neighbors,) for one query,
            and (m, n_neighbors) for m.

        Examples
        --------
        >>> import robust_core as rc
        >>> index = rc.ExactIndex([[0, 0, 0], [1, 1, 1], [5, 5, 5]], ids=["a", "b", "c"])
        >>> found = index.query([1, 1, 99], k=1, n_neighbors=2)
        >>> found.ids.tolist(), found.distances.tolist()
        (['b', 'a'], [0.0, 2.0])
        >>> index.query([1, 1, 99], k=1, among=["a", "c"]).ids.tolist()
        ['a']
        """
        measure = measure_for(self._structure.rows, self._p, queries, k, costs, budget, eps)
        return self._search(measure, among).nearest(queries, n_neighbors)

    def query_radius(
        self, queries: ArrayLike, radius: float, k: int = 0, *, among: ArrayLike | IdsLike | None = None
    ) -> Neighbors | list[Neighbors]:
        """Return every row within ``radius`` of each query, nearest first.

        Parameters
        ----------
        queries : array or DataFrame of shape (d,) or (m, d)
            One query, or m of them. NaN is an unknown value, which is left out for free.
        radius : float
            The largest robust distance to return, from 0 up. A row at exactly this distance is included.
        k : int
            How many coordinates to ignore, from 0 to d - 1.
        among : ids, or a bool mask over the row numbers, optional
            Search only these rows. Removed rows among them are skipped.

        Returns
        -------
        Neighbors or list of Neighbors
            One `Neighbors` for a query of shape (d,), and a list of m for queries of shape (m, d).

        Examples
        --------
        >>> import robust_core as rc
        >>> index = rc.ExactIndex([[0, 0, 0], [1, 1, 1], [5, 5, 5]])
        >>> index.query_radius([1, 1, 99], radius=2, k=1).indices.tolist()
        [1, 0]
        """
        is_infinite = isinstance(radius, Real) and radius == math.inf
        radius = math.inf if is_infinite else as_number("radius", radius, least=0)
        measure = TailMeasure.checked(k, self._p, width := self.data.shape[1])
        # The bound is tight for a cap near a row's largest kept difference. Guess that for a row at `radius`.
        cap = 4 * radius / (width - measure.k) ** (1 / measure.p)
        return self._search(measure, among).within(queries, radius, cap)

    @options_by_name
    def explain(
        self,
        query: ArrayLike,
        k: int | None = None,
        n_neighbors: int = 1,
        *,
        costs: ArrayLike | None = None,
        budget: float = 1.0,
        eps: float = 0.1,
        among: ArrayLike | IdsLike | None = None,
    ) -> Explanation:
        """Answer one query as `query` does, and tell which coordinates were ignored for each neighbour.

        Parameters
        ----------
        query : array of shape (d,)
            One query. NaN is an unknown value, which is left out for free.
        k : int, optional
            How many coordinates to ignore, from 0 (the default) to d - 1.
        n_neighbors : int
            How many neighbours to return; all rows if there are fewer.
        costs : array of shape (d,), optional
            The cost of ignoring each coordinate. Give it in place of ``k`` to rank by `budgeted_distance`,
            which needs an index with p = 1. Costs may change with every call.
        budget : float
            With ``costs``: the most that the ignored coordinates may cost together.
        eps : float
            With ``costs``: each distance is at most ``1 + eps`` times the least possible.
        among : ids, or a bool mask over the row numbers, optional
            Search only these rows. Removed rows among them are skipped.

        Examples
        --------
        >>> import robust_core as rc
        >>> index = rc.ExactIndex([[1, 2, 3, 4], [9, 9, 9, 60]])
        >>> explained = index.explain([1, 2, 3, 250], k=1)
        >>> explained.indices.tolist(), explained.ignored.tolist()
        ([0], [[False, False, False, True]])
        """
        measure = measure_for(self._structure.rows, self._p, query, k, costs, budget, eps)
        return self._search(measure, among).explain(query, n_neighbors)
