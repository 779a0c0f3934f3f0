"""Fast robust neighbours for queries that have no near copy."""

from numpy.typing import ArrayLike

from ..._support.checks import as_count, as_number
from ..._support.threads import as_threads
from ...storage.file_format import Saved
from ..base import VectorIndex
from ..ids import IdsLike
from ..results import Explanation, Neighbors
from ..rows import Rows
from ..scan.scanning import measure_for
from ._blocks import Blocks

__all__ = ["QuantizedIndex"]


class QuantizedIndex(VectorIndex[Blocks]):
    """Approximate robust nearest neighbours, from codes of one or two bits a coordinate.

    The codes pick a shortlist, which is ranked by the true distance, so every distance returned is exact.
    It is fast whether or not a query has a near copy. Its recall is measured, not promised: on your own data,
    compare some answers with those of `ExactIndex`, and raise ``max_candidates`` if too many are missed.

    Queries may run from many threads at once, also while another thread calls `add` or `remove`.

    Parameters
    ----------
    data, p, ids
        As for `ExactIndex`.
    seed : int
        The seed of the samples from which the codes are learnt.
    n_threads : int, optional
        Threads for building and for a batch of queries; all cores by default.

    Examples
    --------
    >>> import numpy as np
    >>> walks = np.random.default_rng(0).normal(size=(5001, 64)).cumsum(axis=1)
    >>> query, data = walks[0], walks[1:]
    >>> query[:8] = 99
    >>> found = QuantizedIndex(data).query(query, k=8, n_neighbors=3)
    >>> from robust_core import ExactIndex
    >>> found.ids.tolist() == ExactIndex(data).query(query, k=8, n_neighbors=3).ids.tolist()
    True
    """

    _kind = "QuantizedIndex"

    def __init__(
        self,
        data: ArrayLike,
        p: float = 1,
        *,
        ids: IdsLike | None = None,
        seed: int = 0,
        n_threads: int | None = None,
    ) -> None:
        self._p, seed = as_number("p", p, least=1), as_count("seed", seed, least=0)
        self._start(Blocks.build(Rows.of(data, ids), seed, as_threads(n_threads)), n_threads)

    def _summary(self) -> str:
        return f"{self._structure.rows}, p={self.p:g}"

    @property
    def p(self) -> float:
        """The norm."""
        return self._p

    @property
    def seed(self) -> int:
        """The seed of the codes."""
        return self._structure.seed

    @property
    def nbytes(self) -> int:
        """The memory of the codes, their order and their centroids, beyond the data."""
        return self._structure.nbytes

    def query(
        self,
        queries: ArrayLike | None = None,
        *,
        k: int | None = None,
        n_neighbors: int = 1,
        costs: ArrayLike | None = None,
        budget: float = 1.0,
        eps: float = 0.1,
        among: ArrayLike | IdsLike | None = None,
        max_candidates: int | None = None,
    ) -> Neighbors:
        """Return the nearest of the rows that the codes pick for each query.

        Parameters
        ----------
        queries, k, n_neighbors, costs, budget, eps, among
            As for `ExactIndex.query`. All of them may change with every call.
        max_candidates : int, optional
            Rank this many rows for a query. More raise the recall and take longer, and all rows give the
            exact answer. By default a query goes on until its neighbours are all early among them.
        """
        measure = measure_for(self._structure.rows, self._p, queries, k, costs, budget, eps)
        return self._search(measure, among, max_candidates).nearest(queries, n_neighbors)

    def explain(
        self,
        query: ArrayLike,
        *,
        k: int | None = None,
        n_neighbors: int = 1,
        costs: ArrayLike | None = None,
        budget: float = 1.0,
        eps: float = 0.1,
        among: ArrayLike | IdsLike | None = None,
        max_candidates: int | None = None,
    ) -> Explanation:
        """Answer one query as `query` does, and tell what was ignored and ranked."""
        measure = measure_for(self._structure.rows, self._p, query, k, costs, budget, eps)
        return self._search(measure, among, max_candidates).explain(query, n_neighbors)

    def _as_saved(self) -> Saved:
        settings = {"p": self._p, "seed": self.seed, "n_threads": self._n_threads}
        return Saved(self._kind, settings, self._structure.arrays())

    def _restore(self, saved: Saved) -> None:
        settings = saved.settings
        self._p, seed = as_number("p", settings["p"], least=1), as_count("seed", settings["seed"], least=0)
        self._start(Blocks.from_saved(saved, seed, as_threads(settings["n_threads"])), settings["n_threads"])
