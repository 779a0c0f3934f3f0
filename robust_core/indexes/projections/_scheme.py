"""The paper's scheme: sample projections, let each propose candidates, rank those by true distance."""

import threading
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..._support.checks import as_count, as_number
from ..._support.threads import as_threads
from ..._support.types import Array, Floats, Ints, frozen
from ...storage.file_format import Saved, Target, write
from ..results import Explanation, Neighbors
from ..rows import Probe, Rows
from ..scan import ranking
from . import _saved_parts as parts
from ._forest import Forest
from ._near_search import NearSearch
from .plans import Plan, Projection, tuned_plan


@dataclass(frozen=True, eq=False)
class Built:
    """Everything that a query reads. ``add`` swaps in a new one whole, so queries need no lock."""

    rows: Rows
    plan: Plan
    structure: Forest | NearSearch

    def shortlist(self, probe: Probe, count: int) -> Ints:
        """Return the projections' candidates, or all rows if they are too few to fill the answer."""
        candidates = self.structure.candidates(probe)
        return frozen(candidates) if len(candidates) >= count else self.rows.everything


class ProjectionIndex:
    """What `RobustIndex` and `BudgetedIndex` share. They differ only in their measure."""

    _kind: str
    _rescales = False

    def _set_up(self, measure: ranking.Measure, recall: float, seed: int, n_threads: int | None) -> None:
        self._measure = measure
        self._recall = as_number("recall", recall, above=0, below=1)
        self._seed = as_count("seed", seed, least=0)
        self._n_threads = as_threads(n_threads)
        self._writing = threading.Lock()

    def _build(self, rows: Rows, plan: Plan | None = None) -> None:
        shares = self._measure.shares(rows.width)
        if plan is None:
            plan = tuned_plan(len(rows), shares, self._recall, rescale=self._rescales)
        else:
            _check_plan(plan, rows, shares, self._measure.p, self._rescales)
            self._recall = plan.recall or self._recall
        if plan.recall is None:
            self._built = Built(rows, plan, NearSearch.build(rows, plan, self._measure.p, self._seed))
        else:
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
        A theorem's plan keeps its projections, so its promise weakens beyond ``plan.n_rows`` rows.
        """
        with self._writing:
            built = self._built
            extended = built.rows.extended(ranking.as_new_rows(rows, built.rows.width))
            if built.plan.recall is not None and len(extended) >= 2 * built.plan.n_rows:
                self._build(Rows.encode(extended.values))
            else:
                self._built = Built(extended, built.plan, built.structure.extended(extended))

    def save(self, path: Target) -> None:
        """Write the index and all its settings to a path or a binary file, for `load`."""
        built, (settings, arrays) = self._built, self._measure_parts()
        plan, plan_arrays = parts.plan_parts(built.plan)
        settings |= {"recall": self._recall, "seed": self._seed, "n_threads": self._n_threads, "plan": plan}
        arrays |= built.rows.arrays() | plan_arrays | parts.projections_arrays(built.structure.projections)
        if isinstance(built.structure, Forest):
            arrays |= parts.forest_arrays(built.structure)
        write(path, Saved(self._kind, settings, arrays))

    @classmethod
    def _from_saved(cls, saved: Saved) -> Self:
        index, rows, settings = cls.__new__(cls), Rows.from_saved(saved), saved.settings
        measure = cls._restore_measure(saved, rows.width)
        index._set_up(measure, settings["recall"], settings["seed"], settings["n_threads"])
        plan = parts.restore_plan(saved, rows.width, measure.p, settings.get("k"), measure.shares(rows.width))
        projections = parts.restore_projections(saved, plan)
        if plan.approximation is None:
            index._built = Built(rows, plan, parts.restore_forest(saved, rows, projections))
        else:
            index._built = Built(
                rows, plan, NearSearch.over(rows, projections, measure.p, plan.approximation)
            )
        return index

    def _measure_parts(self) -> tuple[dict[str, Any], dict[str, Array]]:
        raise NotImplementedError

    @staticmethod
    def _restore_measure(saved: Saved, width: int) -> ranking.Measure:
        raise NotImplementedError

    def _query(
        self, built: Built, measure: ranking.Measure, queries: ArrayLike, n_neighbors: int
    ) -> Neighbors:
        return ranking.search(built.rows, measure, built.shortlist, queries, n_neighbors, self._n_threads)

    def _explain(
        self, built: Built, measure: ranking.Measure, query: ArrayLike, n_neighbors: int
    ) -> Explanation:
        return ranking.explain(
            built.rows, measure, built.shortlist, built.structure.proposals, query, n_neighbors
        )


def _check_plan(plan: Plan, rows: Rows, shares: Floats, p: float, is_budgeted: bool) -> None:
    """Refuse a plan that was made for another problem, since its promise would not hold."""
    if not isinstance(plan, Plan):
        raise TypeError(
            f"plan={plan!r} is not a Plan; make one with robust_plan, epsilon_plan or budgeted_plan."
        )
    if (plan.n_rows, len(plan.keep)) != rows.values.shape:
        raise ValueError(
            f"plan was made for data of shape {plan.n_rows, len(plan.keep)}, not {rows.values.shape}."
        )
    if promise := plan.promise:
        if is_budgeted != (promise.k is None):
            other = "RobustIndex" if is_budgeted else "BudgetedIndex"
            raise ValueError(f"plan follows {plan.name}, which is for a {other}.")
        planned = promise.shares if promise.k is None else 1 / promise.k
        if promise.p != p or np.any(shares != planned):
            settings = "other costs or another budget" if is_budgeted else f"k={promise.k}, p={promise.p:g}"
            raise ValueError(f"plan was made for {settings}; give the index and the plan the same.")
