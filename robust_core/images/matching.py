"""One robust search of a gallery, for a query that lines up with it."""

import time
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._support.types import Array, Bools, Floats
from ..distances.budget import budgeted_distance
from ..distances.tail import ignored_coordinates
from ..indexes.projections.budgeted import BudgetedIndex
from ..indexes.projections.robust import RobustIndex
from ..indexes.scan.exact import ExactIndex
from .automatic import choose_share
from .certainty import as_costs_and_budget
from .lighting import estimate_light
from .options import SearchOptions
from .results import Match, SearchResult
from .verdict import N_COMPARED, judge, trusted

if TYPE_CHECKING:
    from .gallery import Gallery

__all__ = ["Attempt", "match"]


class Attempt(NamedTuple):
    """A result, with the margin of its verdict, by which unconfident results can be compared."""

    result: SearchResult
    margin: float


@dataclass(frozen=True, eq=False)
class _Plan:
    """An index, and what it may ignore: ``k`` values, which are ``share`` of them, or a budget."""

    index: ExactIndex | RobustIndex | BudgetedIndex
    allowance: dict[str, Any]
    n_candidates: int
    share: float = 0.0
    costs: Floats | None = None
    budget: float = 0.0


def match(
    gallery: "Gallery", query: Floats, options: SearchOptions, *, lighting: bool = False, moved: bool = False
) -> Attempt:
    """Compare a fitted query with a gallery that has as many channels.

    Parameters
    ----------
    gallery : Gallery
    query : float array of shape (height, width, channels)
    options : SearchOptions
        Its ``lighting`` and ``align`` are for the caller to act on.
    lighting : bool
        Whether to take the light off the query first.
    moved : bool
        Whether the query was aligned, which makes the verdict stricter.
    """
    reliable = trusted(query, options.certainty)
    light = estimate_light(gallery, reliable) if lighting else None
    compared = light.removed_from(query) if light else query
    vector, known = compared.ravel(), int(np.count_nonzero(~np.isnan(query)))
    plan = (_plan_share if options.certainty is None else _plan_budget)(gallery, compared, options)
    start = time.perf_counter()
    found = plan.index.query(vector, n_neighbors=max(options.n_results, N_COMPARED), **plan.allowance)
    seconds = time.perf_counter() - start

    original = gallery.pixels[found.indices[0]]
    if plan.costs is None:
        k, share, budget, spent = plan.allowance["k"], plan.share, None, None
        dropped = ignored_coordinates(vector, original.ravel(), k)
    else:
        dropped = budgeted_distance(vector, original.ravel(), plan.costs, plan.budget, return_dropped=True)[1]
        k = int(dropped.sum())
        share, budget, spent = k / known, plan.budget / known, float(plan.costs[dropped].sum()) / known
    ignored, unknown = _worst_pixels(compared, original, dropped), np.isnan(query[..., 0])
    filling = light.cast_on(original) if light else original
    nearest = gallery.pixels[found.indices[:N_COMPARED]]
    verdict = judge(reliable, nearest, moved=moved, relit=compared if light else None)
    result = SearchResult(
        matches=tuple(
            Match(gallery.names[row], float(distance), int(row))
            for row, distance in zip(found.indices[: options.n_results], found.distances, strict=False)
        ),
        confident=verdict.confident,
        ignored=share,
        k=k,
        budget=budget,
        spent=spent,
        query=query,
        ignored_pixels=ignored,
        unknown_pixels=unknown,
        repaired=np.where((ignored | unknown)[..., None], filling, query).astype(np.uint8),
        n_candidates=plan.n_candidates,
        seconds=seconds,
        lighting=lighting,
    )
    return Attempt(result, verdict.margin)


def _plan_share(gallery: "Gallery", query: Floats, options: SearchOptions) -> _Plan:
    vector, known = query.ravel(), int(np.count_nonzero(~np.isnan(query)))
    exact = options.method == "exact"
    index = ExactIndex(gallery._rows, options.p) if exact else gallery.index._with_norm(options.p)

    def k_at(share: float) -> int:
        return min(round(share * known), known - 1)

    def leader_at(share: float) -> int:
        return int(index.query(vector, k=k_at(share)).indices[0])

    share = choose_share(query, gallery.pixels, leader_at) if options.share is None else options.share
    n_candidates = len(gallery) if exact else gallery.index._count_candidates(vector, k_at(share))
    return _Plan(index, {"k": k_at(share)}, n_candidates, share)


def _plan_budget(gallery: "Gallery", query: Floats, options: SearchOptions) -> _Plan:
    assert options.certainty is not None
    costs, budget = as_costs_and_budget(options.certainty, query, options.share)
    if options.method == "exact":
        allowance = {"costs": costs, "budget": budget}
        return _Plan(ExactIndex(gallery._rows), allowance, len(gallery), costs=costs, budget=budget)
    index = BudgetedIndex(gallery._rows, costs, budget)
    return _Plan(index, {}, len(index.explain(query.ravel()).candidates), costs=costs, budget=budget)


def _worst_pixels(query: Floats, original: Array, ignored: Bools) -> Bools:
    """Turn ignored coordinates into whole pixels that cover the same share of the picture."""
    if query.shape[-1] == 1:
        return ignored.reshape(query.shape[:2])
    weight = np.where(ignored.reshape(query.shape), 1 + np.abs(query - original), 0).sum(axis=-1)
    worst = np.argsort(-weight, axis=None, kind="stable")[: round(ignored.sum() / query.shape[-1])]
    pixels = np.zeros(weight.shape, bool)
    pixels.flat[worst] = True
    return pixels
