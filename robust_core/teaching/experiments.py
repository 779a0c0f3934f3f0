"""Small measurements on a gallery, each of which shows one property of the paper's search."""

import itertools
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from .._support.types import Array, Bools, Floats, Ints
from ..images.files.reading import PictureSource
from ..images.gallery import Gallery, store_of
from ..images.loading import Progress
from ..indexes.projections.budgeted import BudgetedIndex
from ..indexes.projections.plans import Plan
from ..indexes.projections.robust import RobustIndex
from ..indexes.projections.theorems import budgeted_plan, epsilon_plan, robust_plan
from ..indexes.scan.exact import ExactIndex
from .occluders import Occluded, occlude

__all__ = ["accuracy_by_share", "compare_plans", "mix_pixels", "success_by_projections", "watch_projections"]

_MOST_PICTURES = 400
"""The theorems' plans are slow, so their experiments take an even sample of a larger gallery."""
LEAST_SHARE = 0.02
"""With less damage than this, the theorems' samples hold so many pixels that they get slow to build."""
_NOISE = 4
_MIXED_SIDE = 20


def sample_rows(gallery: Gallery) -> Ints:
    """Return evenly spaced rows of the gallery, at most 400 of them."""
    return np.arange(0, len(gallery), -(-len(gallery) // _MOST_PICTURES))


def covered_copies(
    pixels: Array, kind: str, share: float, count: int, seed: int, shade: int | None = None
) -> list[tuple[int, Occluded]]:
    """Pick ``count`` pictures at random, and return each one's row with a covered, slightly noisy copy."""
    random = np.random.default_rng(seed)
    rows, seeds = (
        random.integers(len(pixels), size=count).tolist(),
        random.integers(2**31, size=count).tolist(),
    )
    return [
        (row, occlude(pixels[row], kind, share, shade=shade, noise=_NOISE, seed=own_seed))
        for row, own_seed in zip(rows, seeds, strict=True)
    ]


def _k_for(share: float, width: int) -> int:
    """Return ``share`` of ``width`` coordinates as a count that ignores at least one and keeps one."""
    if width < 2:
        raise ValueError("The pictures have a single pixel, so there is nothing to sample; use larger ones.")
    return int(np.clip(round(share * width), 1, width - 1))


@dataclass(frozen=True, eq=False)
class Sighting:
    """What one projection saw of a query.

    Attributes
    ----------
    pixels : int array of shape (m, 2)
        The (y, x) of each pixel that it read.
    damaged : bool array of shape (m,)
        Which of those pixels are damaged.
    candidate : int
        The row of the picture that is nearest on those pixels.
    """

    pixels: Ints
    damaged: Bools
    candidate: int

    @property
    def is_clean(self) -> bool:
        """Whether the projection missed all the damage."""
        return not self.damaged.any()


def watch_projections(gallery: Gallery, image: PictureSource, damage: Bools, ignore: float) -> list[Sighting]:
    """Return what each projection of the gallery's index read, and the nearest picture on those pixels.

    The true distance breaks ties. Projections that read nothing are left out.
    """
    query = gallery.fit(image)
    gallery, vector = gallery.comparable_to(query), query.ravel()
    k = min(round(ignore * np.count_nonzero(~np.isnan(vector))), len(vector) - 1)
    sightings = []
    for proposal in gallery.index.explain(vector, k=k).proposals:
        if len(read := proposal.consulted):
            y, x, _ = np.unravel_index(read, query.shape)
            gaps = np.abs(gallery.vectors[:, read] - vector[read]).sum(axis=1)
            tied = np.flatnonzero(gaps == gaps.min())
            nearest = tied[ExactIndex(gallery.vectors[tied]).query(vector, k=k).indices[0]]
            sightings.append(Sighting(np.column_stack([y, x]), damage[y, x], int(nearest)))
    return sightings


@dataclass(frozen=True, eq=False)
class SuccessCurves:
    """How the chance of success grows with the number of projections. Entry i is for i + 1 of them.

    Attributes
    ----------
    plan : Plan
        The plan that was run.
    predicted_clean, measured_clean : float arrays
        The chance that at least one projection misses all the damage, by the formula and as measured.
    measured_found : float array
        The share of the queries for which at least one projection proposed the original.
    """

    plan: Plan
    predicted_clean: Floats
    measured_clean: Floats
    measured_found: Floats


def success_by_projections(
    gallery: Gallery, share: float, delta: float, seed: int = 0, n_queries: int = 100
) -> SuccessCurves:
    """Run the plan of section 3 on copies with ``share`` of their coordinates overwritten at random."""
    data, random = gallery.vectors[sample_rows(gallery)], np.random.default_rng(seed)
    k = _k_for(share, data.shape[1])
    plan = robust_plan(len(data), data.shape[1], k, delta=delta)
    index = RobustIndex(data, k, plan=plan, seed=seed)
    outcomes = []
    for source in random.integers(len(data), size=n_queries):
        bad = random.permutation(data.shape[1]) < k
        query = np.where(
            bad, random.integers(256, size=len(bad)), data[source] + random.normal(0, _NOISE, len(bad))
        )
        seen = [
            (not bad[each.consulted].any(), each.rows[0] == source) for each in index.explain(query).proposals
        ]
        outcomes.append(np.logical_or.accumulate(random.permutation(seen)))
    predicted = 1 - (1 - plan.miss_chance(np.arange(k))) ** np.arange(1, plan.n_projections + 1)
    clean, found = np.mean(outcomes, axis=0).T
    return SuccessCurves(plan, predicted, clean, found)


@dataclass(frozen=True, eq=False)
class Mixing:
    """A search on the pixels, beside the same search after a dense random projection has mixed them.

    Attributes
    ----------
    differences, mixed_differences : 2-D float arrays
        How far the query is from its original, in each pixel and in each mixture.
    match, mixed_match : int
        The row that the k-robust search finds among the pixels, and among the mixtures.
    """

    differences: Floats
    mixed_differences: Floats
    match: int
    mixed_match: int


def mix_pixels(gallery: Gallery, image: PictureSource, source: int, ignore: float, seed: int = 0) -> Mixing:
    """Search the known pixels as they are, and as 400 Gaussian mixtures that keep distances on average."""
    query = gallery.fit(image)
    rows = np.union1d(sample_rows(gallery), [source])
    differences = np.nan_to_num(gallery.comparable_to(query).pixels[rows] - query).astype(np.float32)
    flat, known = differences.reshape(len(rows), -1), np.count_nonzero(~np.isnan(query))
    mixing = np.random.default_rng(seed).standard_normal((flat.shape[1], _MIXED_SIDE**2), np.float32)
    mixed = flat @ mixing / np.float32(np.sqrt(known))
    match, mixed_match = (
        int(rows[ExactIndex(data).query(np.zeros(data.shape[1]), k=int(ignore * width)).indices[0]])
        for data, width in ((flat, known), (mixed, mixed.shape[1]))
    )
    place = np.searchsorted(rows, source)
    return Mixing(
        np.abs(differences[place]).mean(axis=-1),
        np.abs(mixed[place]).reshape(_MIXED_SIDE, -1),
        match,
        mixed_match,
    )


@dataclass(frozen=True, eq=False)
class PlanReport:
    """What an index that was built from one plan costs, and how well it answers.

    Attributes
    ----------
    plan : Plan
        The plan that was run.
    n_projections, nbytes : int
        The size of the index.
    seconds : float
        The mean time of a query.
    exact : float
        The share of the answers that are as near as the exact search's.
    promise_kept : float or None
        The share of the answers that keep the theorem's promise. None for the tuned plan, which has none.
    most_ignored : int or None
        The most coordinates that an answer had to ignore to be as near as promised. None for the tuned plan.
    """

    plan: Plan
    n_projections: int
    nbytes: int
    seconds: float
    exact: float
    promise_kept: float | None
    most_ignored: int | None


def compare_plans(
    gallery: Gallery, share: float, delta: float, seed: int = 0, n_queries: int = 20
) -> list[PlanReport]:
    """Run the three theorems' plans and the tuned one on copies with ``share`` under a block.

    Every plan ignores that same share. The budgeted plan gives all coordinates the same cost.
    """
    pixels = gallery.pixels[sample_rows(gallery)]
    data = pixels.reshape(len(pixels), -1)
    k = _k_for(share, data.shape[1])
    costs = np.full(data.shape[1], 1 / k)
    queries = np.array(
        [copy.pixels.ravel() for _, copy in covered_copies(pixels, "block", share, n_queries, seed)]
    )
    truth = ExactIndex(data).query(queries, k=k).distances[:, 0]
    indexes = (
        RobustIndex(data, k, plan=robust_plan(*data.shape, k, delta=delta), seed=seed),
        RobustIndex(data, k, plan=epsilon_plan(*data.shape, k, delta=delta), seed=seed),
        BudgetedIndex(data, costs, plan=budgeted_plan(len(data), costs, delta=delta), seed=seed),
        RobustIndex(data, k, seed=seed),
    )
    return [_report(index, queries, truth) for index in indexes]


def _report(index: RobustIndex | BudgetedIndex, queries: Array, truth: Floats) -> PlanReport:
    index.query(queries[0])  # The first query may compile, which must not be timed.
    start = time.perf_counter()
    found = [index.query(query) for query in queries]
    seconds = (time.perf_counter() - start) / len(queries)
    exact = float(np.mean(np.isclose([answer.distances[0] for answer in found], truth)))
    kept = most_ignored = None
    if promise := index.plan.promise:
        checks = [
            promise.check(index.data, query, answer.indices[0])
            for query, answer in zip(queries, found, strict=True)
        ]
        kept, most_ignored = (
            float(np.mean([check.holds for check in checks])),
            max(check.n_ignored for check in checks),
        )
    return PlanReport(index.plan, len(index.projections), index.nbytes, seconds, exact, kept, most_ignored)


def accuracy_held_out(
    gallery: Gallery, n_stored: int, covered_share: float, ignored_shares: Sequence[float]
) -> Bools:
    """Store the first ``n_stored`` pictures of each label, and search for the others under a white block.

    Returns an array of shape (ignored shares, queries): whether the nearest picture has the query's label.
    """
    labels, seen = np.array(gallery.labels), defaultdict[str | None, Iterator[int]](itertools.count)
    is_stored = np.array([next(seen[label]) < n_stored for label in gallery.labels])
    queries = [
        occlude(gallery.pixels[row], "block", covered_share, shade=255, seed=row).pixels.ravel()
        for row in np.flatnonzero(~is_stored).tolist()
    ]
    index, width = ExactIndex(gallery.vectors[is_stored]), gallery.vectors.shape[1]
    firsts = [index.query(queries, k=round(share * width)).indices[:, 0] for share in ignored_shares]
    return labels[is_stored][firsts] == labels[~is_stored]


def accuracy_by_share(
    gallery: Gallery,
    kind: str = "block",
    shade: int | None = None,
    seed: int = 0,
    n_queries: int = 30,
    progress: Progress | None = None,
) -> dict[str, list[float]]:
    """Measure how often four searches find the original of a noisy copy, with 0% to 80% of it covered.

    Returns a table as named columns: "covered" has the shares, and "L2", "L1", "k-robust" and "budgeted" have
    the rates of success. The k-robust search ignores 5 percentage points more than is covered. The budgeted
    search is told exactly where the cover is.
    """
    shares = [step / 10 for step in range(9)]
    table: dict[str, list[float]] = {"covered": shares, "L2": [], "L1": [], "k-robust": [], "budgeted": []}
    index, width = ExactIndex(store_of(gallery).rows), gallery.vectors.shape[1]
    euclidean = ExactIndex(store_of(gallery).rows, p=2)
    for done, share in enumerate(shares, 1):
        found = []
        for row, copy in covered_copies(gallery.pixels, kind, share, n_queries, seed, shade):
            query, costs = copy.pixels.ravel(), np.repeat(~copy.mask, gallery.pixels.shape[-1])
            answers = (
                euclidean.query(query),
                index.query(query),
                index.query(query, k=int((share + 0.05) * width)),
                index.query(query, costs=costs, budget=0.04 * width),
            )
            found.append([(gallery.pixels[each.indices[0]] == gallery.pixels[row]).all() for each in answers])
        for name, rate in zip(list(table)[1:], np.mean(found, axis=0), strict=True):
            table[name].append(float(rate))
        if progress:
            progress(done, len(shares))
    return table
