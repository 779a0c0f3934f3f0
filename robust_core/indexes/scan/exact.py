"""The exact search: a scan that rules most rows out by a cheap lower bound."""

import math
import threading
from numbers import Real
from typing import Any

from numpy.typing import ArrayLike

from ..._support.checks import as_k, as_number
from ..._support.dataframes import shared_columns
from ..._support.threads import as_threads
from ..._support.types import Array
from ...storage.file_format import Saved
from ...storage.savable import Savable
from ..results import Explanation, Neighbors
from ..rows import Rows
from . import ranking
from ._sketch import sketched_scan
from .budget_scan import BudgetMeasure
from .scanning import Measure
from .tail_scan import TailMeasure

__all__ = ["ExactIndex"]


class ExactIndex(Savable):
    """Robust nearest neighbours that always equal brute force, ties included.

    Queries may run from many threads at once, also while another thread calls `add`.

    Parameters
    ----------
    data : array or DataFrame of shape (n, d)
        The points, which are copied. NaN is an infinite difference from every query.
    p : float
        The norm, from 1 up.
    n_threads : int, optional
        Threads for a batch of queries; all cores by default.

    Examples
    --------
    >>> index = ExactIndex([[1, 2, 3, 4], [9, 9, 9, 60]])
    >>> index.query([1, 2, 3, 250], k=0).indices.tolist()
    [1]
    >>> index.query([1, 2, 3, 250], k=1).indices.tolist()
    [0]
    """

    _kind = "ExactIndex"

    def __init__(self, data: ArrayLike, p: float = 1, *, n_threads: int | None = None) -> None:
        self._rows = Rows.of(data)
        self._p = as_number("p", p, least=1)
        self._n_threads = as_threads(n_threads)
        self._writing = threading.Lock()

    def __len__(self) -> int:
        return len(self._rows)

    def _summary(self) -> str:
        return f"{self._rows}, p={self.p:g}"

    @property
    def data(self) -> Array:
        """The stored points, read-only."""
        return self._rows.values

    @property
    def p(self) -> float:
        """The norm."""
        return self._p

    def add(self, rows: ArrayLike) -> None:
        """Append one row (d,) or several (m, d). Each call copies the data, so add in batches."""
        with self._writing:
            self._rows = self._rows.extended(rows)

    def _as_saved(self) -> Saved:
        return Saved(self._kind, {"p": self._p, "n_threads": self._n_threads}, self._rows.arrays())

    def _restore(self, saved: Saved) -> None:
        ExactIndex.__init__(
            self, Rows.from_saved(saved), saved.settings["p"], n_threads=saved.settings["n_threads"]
        )

    def query(
        self,
        queries: ArrayLike,
        k: int | None = None,
        n_neighbors: int = 1,
        *,
        costs: ArrayLike | None = None,
        budget: float = 1.0,
        eps: float = 0.1,
    ) -> Neighbors:
        """Return the nearest rows to each query.

        Parameters
        ----------
        queries : array of shape (d,) or (m, d)
            NaN is an unknown value: it is left out and does not count against ``k``. Infinity does.
            A DataFrame's columns are matched with the data's by name.
        k : int
            How many coordinates to ignore, from 0 (the default) to d - 1.
        n_neighbors : int
            How many answers to give; all rows if there are fewer.
        costs, budget, eps
            In place of ``k``: rank by `budgeted_distance`, which needs p = 1. Nothing is built for
            them, so they may change with every call.
        """
        measure = self._measure(k, costs, budget, eps, queries)
        return ranking.answer(self._rows, measure, sketched_scan, queries, n_neighbors, self._n_threads)

    def query_radius(self, queries: ArrayLike, radius: float, k: int = 0) -> Any:
        """Return every row within ``radius`` of each query, nearest first.

        Parameters
        ----------
        queries, k
            As for `query`.
        radius : float
            From 0 up. A row at exactly this distance is included.

        Returns
        -------
        Neighbors, or for queries of shape (m, d) a list of m of them

        Examples
        --------
        >>> index = ExactIndex([[0, 0, 0], [1, 1, 1], [5, 5, 5]])
        >>> index.query_radius([1, 1, 99], radius=2, k=1).indices.tolist()
        [1, 0]
        """
        is_endless = isinstance(radius, Real) and radius == math.inf
        radius = math.inf if is_endless else as_number("radius", radius, least=0)
        measure = TailMeasure.checked(k, self._p, self._rows.width)
        return ranking.within(self._rows, measure, sketched_scan, queries, radius, self._n_threads)

    def explain(
        self,
        query: ArrayLike,
        k: int | None = None,
        n_neighbors: int = 1,
        *,
        costs: ArrayLike | None = None,
        budget: float = 1.0,
        eps: float = 0.1,
    ) -> Explanation:
        """Answer one query as `query` does, and tell which coordinates were ignored."""
        measure = self._measure(k, costs, budget, eps, query)
        return ranking.explain(self._rows, measure, sketched_scan, query, n_neighbors)

    def _measure(
        self, k: int | None, costs: ArrayLike | None, budget: float, eps: float, queries: ArrayLike
    ) -> Measure:
        if costs is None:
            if budget != 1.0:
                raise ValueError(f"budget={budget!r} came without costs; give costs too, or k alone.")
            return TailMeasure(as_k(0 if k is None else k, self._rows.width), self._p)
        if k is not None:
            raise ValueError(f"k={k!r} and costs were both given; choose one. Costs of 1 / k equal k.")
        if self._p != 1:
            raise ValueError(f"costs need an index with p=1, and this one has p={self._p:g}.")
        columns = self._rows.columns or shared_columns(costs, queries)
        return BudgetMeasure.checked(costs, budget, eps, self._rows.width, columns)
