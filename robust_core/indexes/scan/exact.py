"""The exact search: a scan that rules most rows out by a cheap lower bound."""

import math
from numbers import Real
from typing import Any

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

    Queries may run from many threads at once, also while another thread calls `add` or `remove`.

    Parameters
    ----------
    data : array or DataFrame of shape (n, d)
        The points, which are copied; n may be 0. NaN is an infinite difference from every query.
    p : float
        The norm, from 1 up.
    ids : n whole numbers or texts, optional
        Your own name for each row, such as a DataFrame's ``index``. By default a row's id is its number.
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

    def __init__(
        self, data: ArrayLike, p: float = 1, *, ids: IdsLike | None = None, n_threads: int | None = None
    ) -> None:
        self._start(SketchedScan(Rows.of(data, ids)), n_threads)
        self._p = as_number("p", p, least=1)

    def _summary(self) -> str:
        return f"{self._structure.rows}, p={self.p:g}"

    @property
    def p(self) -> float:
        """The norm."""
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

        Parameters
        ----------
        queries : array of shape (d,) or (m, d), optional
            NaN is an unknown value: it is left out and does not count against ``k``. Infinity does.
            A DataFrame's columns are matched with the data's by name. Without queries, each row of
            `ids` is one, and is left out of its own answer.
        k : int
            How many coordinates to ignore, from 0 (the default) to d - 1.
        n_neighbors : int
            How many answers to give; all rows if there are fewer.
        costs, budget, eps
            In place of ``k``: rank by `budgeted_distance`, which needs p = 1. Nothing is built for
            them, so they may change with every call.
        among : ids, or a bool mask over the row numbers, optional
            Search only these rows. Removed rows among them are passed over.
        """
        measure = measure_for(self._structure.rows, self._p, queries, k, costs, budget, eps)
        return self._search(measure, among).nearest(queries, n_neighbors)

    def query_radius(
        self, queries: ArrayLike, radius: float, k: int = 0, *, among: ArrayLike | IdsLike | None = None
    ) -> Any:
        """Return every row within ``radius`` of each query, nearest first.

        Parameters
        ----------
        queries, k, among
            As for `query`, but the queries must be given.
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
        measure = TailMeasure.checked(k, self._p, width := self.data.shape[1])
        # The bound is tight for a cap near the largest kept difference, here of a row on the boundary.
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
        """Answer one query as `query` does, and tell which coordinates were ignored."""
        measure = measure_for(self._structure.rows, self._p, query, k, costs, budget, eps)
        return self._search(measure, among).explain(query, n_neighbors)
