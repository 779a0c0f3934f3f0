"""The steps that every vector index shares: check the queries, rank candidates, pack the answer."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from ..._support.checks import as_count, as_real_array, as_rows, check_width
from ..._support.threads import map_threads
from ..._support.types import Array, Bools, Floats, Ints, frozen
from ..results import Explanation, Neighbors, Proposal
from ..rows import Probe, Rows
from ._leaders import Leaders, no_leaders, ranked


class Measure(Protocol):
    """A robust distance, with all its settings."""

    @property
    def p(self) -> float: ...

    def shares(self, width: int) -> Floats: ...

    def l1_factor(self, width: int) -> float: ...

    def scan(self, rows: Rows, probe: Probe, candidates: Ints, leaders: Leaders) -> None: ...

    def ignored(self, query: Floats, rows: Array) -> Bools: ...


Shortlist = Callable[[Probe, int], Ints]
"""Gives the distinct rows to rank for a query: at least as many as its second argument."""


def as_new_rows(rows: ArrayLike, width: int) -> Array:
    """Return the argument of ``add``, which is one row or several, as (m, width)."""
    array = as_real_array("rows", rows)
    check_width("rows", array, width)
    return as_rows("rows", np.atleast_2d(array), copy=False)


def _as_queries(name: str, queries: ArrayLike, width: int) -> Array:
    array = as_real_array(name, queries)
    check_width(name, array, width)
    if array.dtype.kind == "f" and (blank := np.isnan(array).all(axis=-1)).any():
        which = name if array.ndim == 1 else f"{name}[{blank.argmax()}]"
        raise ValueError(f"{which} is all NaN, so nothing is known of it; a query needs a known coordinate.")
    return array


def _probe(rows: Rows, query: Array) -> Probe:
    return rows.probe(frozen(query.astype(np.float64)))


def rank(rows: Rows, measure: Measure, probe: Probe, candidates: Ints, count: int) -> tuple[Ints, Floats]:
    """Return the ``count`` nearest of ``candidates``, and their distances."""
    leaders = no_leaders(count)
    measure.scan(rows, probe, candidates, leaders)
    return ranked(leaders)


def search(
    rows: Rows,
    measure: Measure,
    shortlist: Shortlist,
    queries: ArrayLike,
    n_neighbors: int,
    n_threads: int | None,
) -> Neighbors:
    """Return the nearest of each query's shortlist."""
    array = _as_queries("queries", queries, rows.width)
    count = min(as_count("n_neighbors", n_neighbors), len(rows))

    def answer(query: Array) -> tuple[Ints, Floats]:
        probe = _probe(rows, query)
        return rank(rows, measure, probe, shortlist(probe, count), count)

    if array.ndim == 1:
        return Neighbors(*answer(array))
    found = Neighbors(np.empty((len(array), count), np.int64), np.empty((len(array), count)))
    for number, (indices, distances) in enumerate(map_threads(answer, list(array), n_threads)):
        found.indices[number], found.distances[number] = indices, distances
    return found


def explain(
    rows: Rows,
    measure: Measure,
    shortlist: Shortlist,
    proposals: Callable[[Probe], tuple[Proposal, ...]],
    query: ArrayLike,
    n_neighbors: int,
) -> Explanation:
    """Return what `search` does for one query, and how."""
    array = _as_queries("query", query, rows.width)
    if array.ndim != 1:
        raise ValueError(f"query has shape {array.shape}; explain takes one query, of shape ({rows.width},).")
    count = min(as_count("n_neighbors", n_neighbors), len(rows))
    probe = _probe(rows, array)
    candidates = shortlist(probe, count)
    indices, distances = rank(rows, measure, probe, candidates, count)
    ignored = measure.ignored(probe.values, rows.values[indices])
    return Explanation(indices, distances, ignored, np.isnan(probe.values), candidates, proposals(probe))
