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

    Use it when `ExactIndex` is too slow and queries need not have a near copy among the rows. The codes
    pick a shortlist, which is ranked by the true distance, so every distance returned is exact. ``k`` or
    the costs may change with every query.

    The recall is not guaranteed. On your own data, compare some answers with those of `ExactIndex`, and
    raise ``max_candidates`` if too many neighbours are missed.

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
    seed : int
        The seed of the samples from which the codes are learnt.
    n_threads : int, optional
        Threads for building and for a batch of queries; all cores by default.

    Examples
    --------
    >>> import numpy as np
    >>> import robust_core as rc
    >>> walks = np.random.default_rng(0).normal(size=(5001, 64)).cumsum(axis=1)
    >>> query, data = walks[0], walks[1:]
    >>> query[:8] = 99
    >>> found = rc.QuantizedIndex(data).query(query, k=8, n_neighbors=3)
    >>> found.ids.tolist() == rc.ExactIndex(data).query(query, k=8, n_neighbors=3).ids.tolist()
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
        """The p of the Lp norm."""
        return self._p

    @property
    def seed(self) -> int:
        """The seed of the samples from which the codes were learnt."""
        return self._structure.seed

    @property
    def nbytes(self) -> int:
        """The bytes that the codes, their order and their centroids take, beyond the data."""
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
        """Return the nearest rows on each query's shortlist.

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
        max_candidates : int, optional
            How many rows to rank by their true distance, at least ``n_neighbors``. More raise the recall and
            take longer, and all rows give the exact answer. By default the shortlist grows until the
            neighbours all come from its first part.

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
        >>> query = data[7].copy()
        >>> query[:8] = 99
        >>> rc.QuantizedIndex(data).query(query, k=8).indices.tolist()
        [7]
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
        """Answer one query as `query` does, and tell which coordinates were ignored and which rows ranked.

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
        max_candidates : int, optional
            How many rows to rank by their true distance, at least ``n_neighbors``. More raise the recall and
            take longer, and all rows give the exact answer. By default the shortlist grows until the
            neighbours all come from its first part.

        Examples
        --------
        >>> import numpy as np
        >>> import robust_core as rc
        >>> data = np.random.default_rng(0).normal(size=(2000, 64))
        >>> query = data[7].copy()
        >>> query[:8] = 99
        >>> explained = rc.QuantizedIndex(data).explain(query, k=8, max_candidates=50)
        >>> explained.indices.tolist(), len(explained.candidates)
        ([7], 50)
        """
        measure = measure_for(self._structure.rows, self._p, query, k, costs, budget, eps)
        return self._search(measure, among, max_candidates).explain(query, n_neighbors)

    def _as_saved(self) -> Saved:
        settings = {"p": self._p, "seed": self.seed, "n_threads": self._n_threads}
        return Saved(self._kind, settings, self._structure.arrays())

    def _restore(self, saved: Saved) -> None:
        settings = saved.settings
        self._p, seed = as_number("p", settings["p"], least=1), as_count("seed", settings["seed"], least=0)
        self._start(Blocks.from_saved(saved, seed, as_threads(settings["n_threads"])), settings["n_threads"])
