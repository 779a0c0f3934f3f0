"""The paper's scheme: sample projections, let each propose candidates, rank those by true distance."""

import threading
from abc import abstractmethod
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._support.checks import as_count, as_number
from ..._support.threads import as_threads
from ..._support.types import Array, Floats
from ...storage.file_format import Saved
from ...storage.savable import Savable
from ..results import Neighbors
from ..rows import Rows
from ..scan import ranking
from ..scan.scanning import Measure
from . import _saved_parts as parts
from ._near_search import NearSearch
from ._tables import Tables
from ._tuning import MOST_DRAWS, tune
from .plans import VOTES, Plan, Projection

_CANDIDATES_FOR_A_RUNNER_UP = 16


@dataclass(frozen=True, eq=False)
class Built:
    """Everything that a query reads. ``add`` swaps in a new one whole, so queries need no lock."""

    rows: Rows
    plan: Plan
    structure: Tables | NearSearch

    def limited_to(self, max_candidates: int | None, n_neighbors: int) -> ranking.Search:
        """Return the search that ranks at most ``max_candidates`` rows for a query."""
        most = None if max_candidates is None else as_count("max_candidates", max_candidates)
        if most is None or most >= len(self.rows):
            return partial(self.structure.search, None)
        if most < as_count("n_neighbors", n_neighbors):
            raise ValueError(
                f"max_candidates={most} cannot fill n_neighbors={n_neighbors}; allow at least as many."
            )
        return partial(self.structure.search, most)


class ProjectionIndex(Savable):
    """What `RobustIndex` and `BudgetedIndex` share. They differ only in their measure."""

    _rescales = False

    def _set_up(self, measure: Measure, recall: float, seed: int, n_threads: int | None) -> None:
        self._measure = measure
        self._recall = as_number("recall", recall, above=0, below=1)
        self._seed = as_count("seed", seed, least=0)
        self._n_threads = as_threads(n_threads)
        self._writing = threading.Lock()

    def _build(self, rows: Rows, plan: Plan | None = None) -> None:
        shares = self._measure.shares(rows.width)
        if plan is not None:
            _check_plan(plan, rows, shares, self._measure.p, self._rescales)
            self._recall = plan.recall or self._recall
        if plan is not None and plan.recall is None:
            self._built = Built(rows, plan, NearSearch.build(rows, plan, self._measure.p, self._seed))
        else:
            tuned, cell = tune(rows, shares, self._recall, self._seed, rescale=self._rescales)
            if plan is None or plan.n_projections < VOTES or plan.rounds > MOST_DRAWS:
                plan = tuned  # a tuned plan of version 1 was for trees, so only its recall carries over
            self._built = Built(rows, plan, Tables.build(rows, plan, cell, self._seed, self._n_threads))

    def __len__(self) -> int:
        return len(self._built.rows)

    def _summary(self) -> str:
        return f"{self._built.rows}, {len(self.projections)} projections ({self.plan.name})"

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
        """The least chance that the tuned plan returns a true neighbour."""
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

        New rows go into the existing tables; each time the rows pass a power of two, the index is tuned
        afresh. A theorem's plan keeps its projections, so its promise weakens beyond ``plan.n_rows`` rows.
        """
        with self._writing:
            built = self._built
            extended = built.rows.extended(rows)
            if not built.structure.has_room_for(len(extended)):
                self._build(Rows.encode(extended.values, extended.columns))
            else:
                self._built = Built(extended, built.plan, built.structure.extended(extended))

    def _as_saved(self) -> Saved:
        built, (settings, arrays) = self._built, self._measure_parts()
        plan, plan_arrays = parts.plan_parts(built.plan)
        settings |= {"recall": self._recall, "seed": self._seed, "n_threads": self._n_threads, "plan": plan}
        arrays |= built.rows.arrays() | plan_arrays
        if isinstance(built.structure, Tables):
            arrays |= parts.tables_arrays(built.structure)
        else:
            arrays |= parts.projections_arrays(built.structure.projections)
        return Saved(self._kind, settings, arrays)

    def _restore(self, saved: Saved) -> None:
        rows, settings = Rows.from_saved(saved), saved.settings
        measure = self._restore_measure(saved, rows.width)
        self._set_up(measure, settings["recall"], settings["seed"], settings["n_threads"])
        plan = parts.restore_plan(saved, rows.width, measure.p, settings.get("k"), measure.shares(rows.width))
        if plan.approximation is not None:
            projections = parts.restore_projections(saved, plan)
            self._built = Built(rows, plan, NearSearch.over(rows, projections, measure.p, plan.approximation))
        elif "nodes" in saved.arrays:  # the k-d trees of format 1, which cannot keep the recall
            self._build(Rows.encode(rows.values))
        else:
            self._built = Built(rows, plan, parts.restore_tables(saved, rows, plan))

    @abstractmethod
    def _measure_parts(self) -> tuple[dict[str, Any], dict[str, Array]]: ...

    @staticmethod
    @abstractmethod
    def _restore_measure(saved: Saved, width: int) -> Measure: ...

    def _shortlist(self, query: Floats, measure: Measure, count: int, *, sure: bool) -> tuple[Neighbors, int]:
        """Return ``count`` near rows and how many were ranked; ``sure`` keeps the recall for the first.

        Runners-up are seldom near copies, so to be sure of them too would nearly always take a scan.
        """
        built, most = self._built, _CANDIDATES_FOR_A_RUNNER_UP * count
        if sure:
            most = max(most, len(ranking.trace(built.rows, measure, built.limited_to(None, 1), query, 1)[1]))
        found, candidates, _ = ranking.trace(built.rows, measure, built.limited_to(most, count), query, count)
        return found, len(candidates)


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
