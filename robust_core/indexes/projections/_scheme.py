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
from ..scan.budget_scan import BudgetMeasure
from ..scan.scanning import Measure
from . import _saved_parts as parts
from ._projected import BuildSettings, Projected, ProjectedTables, structure_for
from .plans import Plan, Projection
from .promises import Promise, budgeted_factor

_CANDIDATES_FOR_A_RUNNER_UP = 16


class _Default(float):
    """A default value that can be told from the same number given by the caller."""


DEFAULT_RECALL: float = _Default(0.95)


class ProjectionIndex(VectorIndex[Projected]):
    """The base of `RobustIndex` and `BudgetedIndex`, which differ only in the distance they rank by."""

    _rescales = False

    def _build(
        self, rows: Rows, measure: Measure, recall: float, seed: int, plan: Plan | None, n_threads: int | None
    ) -> None:
        settings = self._build_settings(rows, measure, recall, seed, n_threads)
        self._measure = measure
        if plan is None:
            self._start(ProjectedTables.build(rows, settings), n_threads)
            return
        _check_plan(plan, rows, measure)
        if recall is not DEFAULT_RECALL and recall != plan.recall:
            instead = plan._sampling.in_place_of_recall
            warn(f"recall={recall:g} has no effect, since the plan has {instead}; leave one of them out.")
        settings = replace(settings, recall=plan._sampling.recall_or(settings.recall))
        self._start(structure_for(plan).build(rows, settings, plan), n_threads)

    def _build_settings(
        self, rows: Rows, measure: Measure, recall: float, seed: int, n_threads: int | None
    ) -> BuildSettings:
        return BuildSettings(
            relative_costs=measure.relative_costs(rows.width),
            p=measure.p,
            rescales=self._rescales,
            recall=as_number("recall", recall, above=0, below=1),
            seed=as_count("seed", seed, least=0),
            n_threads=as_threads(n_threads),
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
        """The least chance that a true neighbour is returned. It does not apply under a theorem's plan."""
        return self._structure.settings.recall

    @property
    def seed(self) -> int:
        """The seed of the projections."""
        return self._structure.settings.seed

    @property
    def nbytes(self) -> int:
        """The bytes that the projections' search structures take, beyond the data."""
        return self._structure.proposer.nbytes

    def _as_saved(self) -> Saved:
        built, (settings, arrays) = self._structure, self._measure_parts()
        plan, plan_arrays = parts.plan_parts(built.plan)
        settings |= {"recall": self.recall, "seed": self.seed, "n_threads": self._n_threads, "plan": plan}
        proposer_settings, proposer_arrays = built.saved_parts()
        arrays |= built.rows.arrays() | plan_arrays | proposer_arrays
        return Saved(self._kind, settings | proposer_settings, arrays)

    def _restore(self, saved: Saved) -> None:
        rows, stored = Rows.from_saved(saved), saved.settings
        self._measure = measure = self._restore_measure(saved, rows.width)
        settings = self._build_settings(rows, measure, stored["recall"], stored["seed"], stored["n_threads"])
        plan = parts.restore_plan(saved, rows.width, measure.p, stored.get("k"), settings.relative_costs)
        self._start(structure_for(plan).restore(saved, rows, settings, plan), stored["n_threads"])

    @abstractmethod
    def _measure_parts(self) -> tuple[dict[str, Any], dict[str, Array]]: ...

    @staticmethod
    @abstractmethod
    def _restore_measure(saved: Saved, width: int) -> Measure: ...

    def _shortlist(self, query: Floats, measure: Measure, count: int, *, sure: bool) -> tuple[Neighbors, int]:
        """Return ``count`` near rows, and how many rows were ranked to find them.

        With ``sure``, the first row is found at the index's recall. The others never are: they are seldom
        near copies, so that would nearly always take a scan.
        """
        max_candidates = _CANDIDATES_FOR_A_RUNNER_UP * count
        if sure:
            max_candidates = max(max_candidates, len(self._search(measure).trace(query, 1)[1]))
        found, candidates, _ = self._search(measure, max_candidates=max_candidates).trace(query, count)
        return found, len(candidates)


def _check_plan(plan: Plan, rows: Rows, measure: Measure) -> None:
    """Refuse a plan that was made for another problem, since its promise would not hold."""
    if not isinstance(plan, Plan):
        raise TypeError(
            f"plan={plan!r} is not a Plan; make one with robust_plan, epsilon_plan or budgeted_plan."
        )
    if len(plan.keep) != rows.width or len(rows) not in (0, plan.n_rows):
        raise ValueError(
            f"plan was made for data of shape {plan.n_rows, len(plan.keep)}, not {rows.values.shape}."
        )
    if plan.promise:
        _check_promise(plan.promise, plan.name, measure, rows.width)


def _check_promise(promise: Promise, plan_name: str, measure: Measure, width: int) -> None:
    """Refuse an index whose k, norm, costs or eps are not those of the promise."""
    is_budgeted = isinstance(measure, BudgetMeasure)
    if is_budgeted != (promise.k is None):
        other = "RobustIndex" if is_budgeted else "BudgetedIndex"
        raise ValueError(f"plan follows {plan_name}, which is for a {other}.")
    advice = "give the index and the plan the same"
    if isinstance(measure, BudgetMeasure) and promise.factor < budgeted_factor(measure.eps):
        raise ValueError(f"plan was made for an eps below {measure.eps:g}; {advice}.")
    planned = promise.shares if promise.k is None else 1 / promise.k
    if promise.p != measure.p or np.any(measure.relative_costs(width) != planned):
        settings = "other costs or another budget" if is_budgeted else f"k={promise.k}, p={promise.p:g}"
        raise ValueError(f"plan was made for {settings}; {advice}.")
