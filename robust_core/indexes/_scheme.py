"""The paper's scheme: sample projections, let each propose candidates, rank those by true distance."""

import threading
from dataclasses import dataclass

from numpy.typing import ArrayLike

from ..distances._checks import as_count, as_number
from ..distances._types import Array, Ints, frozen
from . import _search
from ._forest import Forest
from ._rows import Probe, Rows
from ._threads import count_threads
from .plans import Plan, Projection, tuned_plan
from .results import Explanation, Neighbors


@dataclass(frozen=True, eq=False)
class Built:
    """Everything that a query reads. ``add`` swaps in a new one whole, so queries need no lock."""

    rows: Rows
    plan: Plan
    structure: Forest

    def shortlist(self, probe: Probe, count: int) -> Ints:
        """Return the projections' candidates, or all rows if they are too few to fill the answer."""
        candidates = self.structure.candidates(probe)
        return frozen(candidates) if len(candidates) >= count else self.rows.everything


class ProjectionIndex:
    """What `RobustIndex` and `BudgetedIndex` share. They differ only in their measure."""

    _rescales = False

    def _set_up(self, measure: _search.Measure, recall: float, seed: int, n_threads: int | None) -> None:
        self._measure = measure
        self._recall = as_number("recall", recall, above=0, below=1)
        self._seed = as_count("seed", seed, least=0)
        self._n_threads = count_threads(n_threads)
        self._writing = threading.Lock()

    def _build(self, rows: Rows) -> None:
        shares = self._measure.shares(rows.width)
        plan = tuned_plan(len(rows), shares, self._recall, rescale=self._rescales)
        self._built = Built(rows, plan, Forest.build(rows, plan, shares, self._seed, self._n_threads))

    def __len__(self) -> int:
        return len(self._built.rows)

    def __repr__(self) -> str:
        contents = f"{len(self)} x {self.data.shape[1]} {self.data.dtype}"
        return (
            f"<{type(self).__name__} of {contents}, {len(self.projections)} projections ({self.plan.name})>"
        )

    @property
    def data(self) -> Array:
        """The stored points, read-only."""
        return self._built.rows.values

    @property
    def plan(self) -> Plan:
        """The plan that the index follows."""
        return self._built.plan

    @property
    def projections(self) -> tuple[Projection, ...]:
        """The projections that were sampled."""
        return self._built.structure.projections

    @property
    def recall(self) -> float:
        """The recall that the tuned plan aims at."""
        return self._recall

    @property
    def seed(self) -> int:
        """The seed of the projections."""
        return self._seed

    @property
    def nbytes(self) -> int:
        """The memory of the projections' search structures, beyond the data."""
        return self._built.structure.nbytes

    def add(self, rows: ArrayLike) -> None:
        """Append one row (d,) or several (m, d). Each call copies the index, so add in batches.

        New rows are filed under the existing splits; once the index has doubled, it is tuned afresh.
        """
        with self._writing:
            built = self._built
            extended = built.rows.extended(_search.as_new_rows(rows, built.rows.width))
            if len(extended) >= 2 * built.plan.n_rows:
                self._build(Rows.encode(extended.values))
            else:
                self._built = Built(extended, built.plan, built.structure.extended(extended))

    def _query(
        self, built: Built, measure: _search.Measure, queries: ArrayLike, n_neighbors: int
    ) -> Neighbors:
        return _search.search(built.rows, measure, built.shortlist, queries, n_neighbors, self._n_threads)

    def _explain(
        self, built: Built, measure: _search.Measure, query: ArrayLike, n_neighbors: int
    ) -> Explanation:
        return _search.explain(
            built.rows, measure, built.shortlist, built.structure.proposals, query, n_neighbors
        )
