"""The base class of the indexes of numbers, with `add`, `remove` and the rows' ids."""

import threading
from typing import Generic, TypeVar

from numpy.typing import ArrayLike

from .._support.threads import as_threads
from .._support.types import Array, frozen
from ..distances.bitmaps import marked_rows
from ..storage.savable import Savable
from .ids import IdsLike
from .scan.scanning import Measure
from .scan.search import Search, Structure

_Structure = TypeVar("_Structure", bound=Structure)


class VectorIndex(Savable, Generic[_Structure]):
    """The base of the indexes of numbers. It holds the search structure that a subclass builds on the rows.

    `add` and `remove` replace the structure in one assignment, so other threads may query meanwhile.
    """

    def _start(self, structure: _Structure, n_threads: int | None) -> None:
        self._structure = structure
        self._n_threads = as_threads(n_threads)
        self._writing = threading.Lock()
        self._warned_of_nan = threading.Event()

    def __len__(self) -> int:
        return self._structure.rows.n_remaining

    @property
    def data(self) -> Array:
        """The stored points by row number, read-only. Removed rows keep their places."""
        return self._structure.rows.values

    @property
    def ids(self) -> Array:
        """The ids of the rows that were not removed, in row order."""
        rows = self._structure.rows
        return frozen(rows.ids_of(marked_rows(rows.remaining)))

    def add(self, rows: ArrayLike, *, ids: IdsLike | None = None) -> None:
        """Append rows, in amortised constant time each. They get the next row numbers.

        Parameters
        ----------
        rows : array of shape (d,) or (m, d)
            One new point, or m of them. They are copied. NaN is allowed, and infinity is not.
        ids : one id, or m of them, optional
            The new rows' ids, which are required if the index has ids of your own. The id of a removed row
            may be used again.

        Examples
        --------
        >>> import robust_core as rc
        >>> index = rc.ExactIndex([[0, 0, 0]], ids=["black"])
        >>> index.add([255, 0, 0], ids="red")
        >>> index.query([250, 5, 5]).ids.tolist()
        ['red']
        """
        with self._writing:
            self._structure = self._structure.with_rows(self._structure.rows.extended(rows, ids))

    def remove(self, ids: IdsLike) -> None:
        """Leave rows out of all later answers. The other rows keep their numbers, and no memory is freed.

        Parameters
        ----------
        ids : one id, or several
            The rows to remove: their numbers, unless the index has ids of your own. If any id is unknown or
            was removed before, `ValueError` is raised and nothing is removed.

        Examples
        --------
        >>> import robust_core as rc
        >>> index = rc.ExactIndex([[0, 0], [1, 1], [5, 5]])
        >>> index.remove(0)
        >>> index.query([0, 0]).indices.tolist(), len(index)
        ([1], 2)
        """
        with self._writing:
            self._structure = self._structure.with_rows(self._structure.rows.without(ids))

    def _search(self, measure: Measure, among: object = None, max_candidates: int | None = None) -> Search:
        structure = self._structure
        allowed = structure.rows.among(among)
        return Search(structure, measure, allowed, max_candidates, self._n_threads, self._warned_of_nan)
