"""The plain search of a gallery: one robust distance, with the allowance already chosen."""

import time
from typing import TYPE_CHECKING, Any

import numpy as np

from ..distances._types import Array, Bools, Floats
from ..distances.budget import budgeted_distance
from ..distances.tail import ignored_coordinates
from ..indexes.budgeted import BudgetedIndex
from ..indexes.exact import ExactIndex
from ..indexes.robust import RobustIndex
from .certainty import as_costs_and_budget
from .results import Match, SearchResult

if TYPE_CHECKING:
    from .gallery import Gallery

_AUTO_SHARE = 0.55


def match(
    gallery: "Gallery",
    query: Floats,
    share: float | None,
    certainty: Floats | None,
    count: int,
    p: float,
    method: str,
) -> SearchResult:
    """Compare a fitted query with a gallery that has as many channels."""
    vector = query.ravel()
    known = int(np.count_nonzero(~np.isnan(vector)))
    index: ExactIndex | RobustIndex | BudgetedIndex = ExactIndex(gallery._rows, p)
    allowance: dict[str, Any]
    n_candidates = len(gallery)
    if certainty is None:
        share = _AUTO_SHARE if share is None else share
        k = min(round(share * known), known - 1)
        allowance = {"k": k}
        if method == "index":
            index = gallery.index._with_norm(p)
            n_candidates = index._count_candidates(vector, k)
    else:
        costs, budget = as_costs_and_budget(certainty, query, share)
        allowance = {"costs": costs, "budget": budget}
        if method == "index":
            index, allowance = BudgetedIndex(gallery._rows, costs, budget), {}
            n_candidates = len(index.explain(vector).candidates)
    start = time.perf_counter()
    found = index.query(vector, n_neighbors=max(count, 2), **allowance)
    seconds = time.perf_counter() - start

    original = gallery.pixels[found.indices[0]]
    if certainty is None:
        dropped, budget_share, spent = ignored_coordinates(vector, original.ravel(), k), None, None
    else:
        dropped = budgeted_distance(vector, original.ravel(), costs, budget, return_dropped=True)[1]
        k, budget_share, spent = int(dropped.sum()), budget / known, float(costs[dropped].sum()) / known
        share = k / known
    assert share is not None
    ignored, unknown = _worst_pixels(query, original, dropped), np.isnan(query[..., 0])
    return SearchResult(
        matches=tuple(
            Match(gallery.names[row], float(distance), int(row))
            for row, distance in zip(found.indices[:count], found.distances[:count], strict=True)
        ),
        confident=bool(found.distances[0] <= 0.6 * found.distances[:2].max()),
        ignored=share,
        k=k,
        budget=budget_share,
        spent=spent,
        query=query,
        ignored_pixels=ignored,
        unknown_pixels=unknown,
        repaired=np.where((ignored | unknown)[..., None], original, query).astype(np.uint8),
        n_candidates=n_candidates,
        seconds=seconds,
    )


def _worst_pixels(query: Floats, original: Array, ignored: Bools) -> Bools:
    """Turn ignored coordinates into whole pixels that cover the same share of the picture."""
    weight = np.where(ignored.reshape(query.shape), 1 + np.abs(query - original), 0).sum(axis=-1)
    worst = np.argsort(-weight, axis=None, kind="stable")[: round(ignored.sum() / query.shape[-1])]
    pixels = np.zeros(weight.shape, bool)
    pixels.flat[worst] = True
    return pixels
