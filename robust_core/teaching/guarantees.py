"""What the three theorems guarantee: how much a promise rules out, and how the work grows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._support.types import Array, Floats
from ..images.gallery import Gallery
from ..indexes.projections.budgeted import BudgetedIndex
from ..indexes.projections.plans import Plan
from ..indexes.projections.robust import RobustIndex
from ..indexes.projections.theorems import budgeted_plan, epsilon_plan, robust_plan
from .experiments import covered_copies

THEOREMS = ("section 3", "section 4", "appendix A")
_RECORDINGS = {"section 3": (60, 2_000), "section 4": (60, 2_000), "appendix A": (6, 200_000)}
"""The number and length of each theorem's recordings. They are long enough for its promise to rule some out,
and few enough for its index to be built in a moment."""
_N_QUERIES = 20


@dataclass(frozen=True)
class Promised:
    """What a theorem promises for one query, whose nearest row is r away.

    The answer is within ``factor`` × r, once up to ``most_ignored`` values are ignored. The data has
    ``n_rows`` rows of ``width`` values. ``n_keeping`` of those rows would keep the promise as an answer.
    """

    factor: float
    most_ignored: float
    n_rows: int
    width: int
    n_keeping: int

    @property
    def is_empty(self) -> bool:
        """Whether the promise rules out no row at all."""
        return self.n_keeping == self.n_rows


def promised(theorem: str, data: Array, query: Floats, k: int, delta: float = 0.5) -> Promised:
    """Count the rows that keep a theorem's promise. For section 4, costs are equal and the budget buys k."""
    n, d = data.shape
    promise = _plan_of(theorem, n, d, k, delta).promise
    assert promise is not None
    checked = promise.check(data, query, 0)
    # With r = 0 every cap would be 0 and every row would pass, so a tiny r stands in for it.
    r = checked.r or np.finfo(np.float32).tiny
    norms = np.minimum(np.abs(data - query), promise.caps * r).sum(axis=1)
    most_ignored = promise.most_ignored * (1 if promise.shares is None else k)
    return Promised(promise.factor, most_ignored, n, d, int(np.sum(norms <= promise.factor * r)))


def _plan_of(theorem: str, n: int, d: int, k: int, delta: float) -> Plan:
    """Return a theorem's plan. Appendix A gets the settings at which it promises to ignore least."""
    if theorem == "section 4":
        return budgeted_plan(n, np.full(d, 1 / k), delta=delta)
    if theorem == "section 3":
        return robust_plan(n, d, k, delta=delta)
    return epsilon_plan(n, d, k, eps=0.99, delta=0.99)


def on_recordings(theorem: str, seed: int = 0, delta: float = 0.5) -> tuple[Promised, list[bool]]:
    """Run a theorem's index on long random recordings, with faint noise and one spike in each query.

    Returns the promise for the first query, and whether each answer kept its promise.
    """
    random, (n, d) = np.random.default_rng(seed), _RECORDINGS[theorem]
    data, plan = random.normal(size=(n, d)), _plan_of(theorem, n, d, 1, delta)
    queries = data[random.integers(n, size=_N_QUERIES)] + random.normal(0, 1e-3, (_N_QUERIES, d))
    queries[np.arange(_N_QUERIES), random.integers(d, size=_N_QUERIES)] = 1e6
    index = (
        BudgetedIndex(data, np.ones(d), plan=plan, seed=seed)
        if theorem == "section 4"
        else RobustIndex(data, 1, plan=plan, seed=seed)
    )
    assert plan.promise is not None
    kept = [plan.promise.check(data, query, index.query(query).indices[0]).holds for query in queries]
    return promised(theorem, data, queries[0], 1, delta), [bool(each) for each in kept]


def work_by_size(gallery: Gallery, sizes: Sequence[int], share: float = 0.25, seed: int = 0) -> list[float]:
    """Index a random part of the gallery of each size, and return the mean work of a query on each.

    Work is the tables looked up plus the pictures compared in full. A block covers ``share`` of each query,
    and the search ignores 5 percentage points more.
    """
    order, work = np.random.default_rng(seed).permutation(len(gallery)), []
    for size in sizes:
        pixels = gallery.pixels[order[:size]]
        index = RobustIndex(pixels.reshape(size, -1), round((share + 0.05) * pixels[0].size), seed=seed)
        copies = covered_copies(pixels, "block", share, _N_QUERIES, seed)
        searches = [index.explain(copy.pixels.ravel()) for _, copy in copies]
        work.append(float(np.mean([len(each.proposals) + len(each.candidates) for each in searches])))
    return work
