"""The paper's scheme: sample projections, let each propose candidates, rank those by true distance."""

from abc import abstractmethod
from dataclasses import replace
from typing import Any

import numpy as np

from ..._support.checks import as_count, as_number
from ..._support.threads import as_threads
from ..._support.types import Array, Floats
from ..._support.warning import warn
from ...storage.file_format import Saved
from ..base import VectorIndex
from ..results import Neighbors
from ..rows import Rows
from ..scan.scanning import Measure
from . import _saved_parts as parts
from ._near_search import NearSearch
from ._projected import Projected, Recipe
from ._tables import Tables
from .plans import Plan, Projection

_CANDIDATES_FOR_A_RUNNER_UP = 16


class _Default(float):
    """A default value that can be told from the same number given by the caller."""


DEFAULT_RECALL: float = _Default(0.95)


class ProjectionIndex(VectorIndex[Projected]):
    """What `RobustIndex` and `BudgetedIndex` share. They differ only in their measure."""

    _rescales = False

    def _build(
        self, rows: Rows, measure: Measure, recall: float, seed: int, plan: Plan | None, n_threads: int | None
    ) -> None:
        recipe = self._recipe(rows, measure, recall, seed, n_threads)
        if plan is not None:
            _check_plan(plan, rows, recipe.shares, measure.p, self._rescales)
            if recall is not DEFAULT_RECALL and recall != plan.recall:
                instead = (
                    f"its own recall of {plan.recall:g}" if plan.recall else "a promise in place of a recall"
                )
                warn(f"recall={recall:g} has no effect, since the plan has {instead}; leave one of them out.")
            recipe = replace(recipe, recall=plan.recall or recipe.recall)
        self._measure = measure
        self._start(recipe.build(rows, plan), n_threads)

    def _recipe(
        self, rows: Rows, measure: Measure, recall: float, seed: int, n_threads: int | None
    ) -> Recipe:
        recall, seed = as_number("recall", recall, above=0, below=1), as_count("seed", seed, least=0)
        return Recipe(
            measure.shares(rows.width), measure.p, self._rescales, recall, seed, as_threads(n_threads)
        )

    def _summary(self) -> str:
        return f"{self._structure.rows}, {len(self.projections)} projections ({self.plan.name})"

    @property
    def plan(self) -> Plan:
        """The plan that the index follows."""
        return self._structure.plan

    @property
    def projections(self) -> tuple[Projection, ...]:
        """The projections that were sampled."""
        return self._structure.proposer.projections

    @property
    def recall(self) -> float:
        """The least chance that the tuned plan returns a true neighbour."""
        return self._structure.recipe.recall

    @property
    def seed(self) -> int:
        """The seed of the projections."""
        return self._structure.recipe.seed

    @property
    def nbytes(self) -> int:
        """The memory of the projections' search structures, beyond the data."""
        return self._structure.proposer.nbytes

    def _as_saved(self) -> Saved:
        built, (settings, arrays) = self._structure, self._measure_parts()
        plan, plan_arrays = parts.plan_parts(built.plan)
        settings |= {"recall": self.recall, "seed": self.seed, "n_threads": self._n_threads, "plan": plan}
        arrays |= built.rows.arrays() | plan_arrays
        if isinstance(built.proposer, Tables):
            arrays |= parts.tables_arrays(built.proposer)
        else:
            settings["n_held"] = built.proposer.n_rows
            arrays |= parts.projections_arrays(built.proposer.projections)
        return Saved(self._kind, settings, arrays)

    def _restore(self, saved: Saved) -> None:
        rows, settings = Rows.from_saved(saved), saved.settings
        self._measure = measure = self._restore_measure(saved, rows.width)
        recipe = self._recipe(rows, measure, settings["recall"], settings["seed"], settings["n_threads"])
        plan = parts.restore_plan(saved, rows.width, measure.p, settings.get("k"), recipe.shares)
        if plan.approximation is not None:
            held = rows.values[: as_count("n_held", settings.get("n_held", len(rows)), least=0)]
            trees = NearSearch.over(
                held, parts.restore_projections(saved, plan), measure.p, plan.approximation
            )
            built = Projected(rows, recipe, plan, trees)
        elif "nodes" in saved.arrays:  # the k-d trees of format 1, which cannot keep the recall
            built = recipe.build(Rows.encode(rows.values))
        else:
            built = Projected(rows, recipe, plan, parts.restore_tables(saved, rows, plan))
        self._start(built, settings["n_threads"])

    @abstractmethod
    def _measure_parts(self) -> tuple[dict[str, Any], dict[str, Array]]: ...

    @staticmethod
    @abstractmethod
    def _restore_measure(saved: Saved, width: int) -> Measure: ...

    def _shortlist(self, query: Floats, measure: Measure, count: int, *, sure: bool) -> tuple[Neighbors, int]:
        """Return ``count`` near rows and how many were ranked; ``sure`` keeps the recall for the first.

        Runners-up are seldom near copies, so to be sure of them too would nearly always take a scan.
        """
        most = _CANDIDATES_FOR_A_RUNNER_UP * count
        if sure:
            most = max(most, len(self._search(measure).trace(query, 1)[1]))
        found, candidates, _ = self._search(measure, max_candidates=most).trace(query, count)
        return found, len(candidates)


def _check_plan(plan: Plan, rows: Rows, shares: Floats, p: float, is_budgeted: bool) -> None:
    """Refuse a plan that was made for another problem, since its promise would not hold."""
    if not isinstance(plan, Plan):
        raise TypeError(
            f"plan={plan!r} is not a Plan; make one with robust_plan, epsilon_plan or budgeted_plan."
        )
    if len(plan.keep) != rows.width or len(rows) not in (0, plan.n_rows):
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
