"""The speed of the budgeted scan and index, and how often a certainty map finds a covered picture."""

import numpy as np

import robust_core as rc
from robust_core.images.certainty import roughly

from .harness import agreement, milliseconds, print_table, race, times
from .workloads import N_QUERIES, covered_copies, tiles


def speed() -> None:
    """Time the searches. An index needs its costs in advance, so every query is covered in the same place."""
    work = tiles()
    work = covered_copies(work.name, work.pixels, centre=(0.4, 0.6))
    costs = roughly(rc.occlude(work.pixels[0], "block", 0.25, centre=(0.4, 0.6)).mask).ravel()
    budget = 0.1 * len(costs)
    exact, index = rc.ExactIndex(work.data), rc.BudgetedIndex(work.data, costs, budget)
    seconds = race(
        {
            "k-robust scan": (lambda query: exact.query(query, k=work.k), work.queries[:100]),
            "budgeted scan": (
                lambda query: exact.query(query, costs=costs, budget=budget),
                work.queries[:100],
            ),
            "`BudgetedIndex`": (index.query, work.queries),
        }
    )
    recall = agreement(index.query(work.queries), exact.query(work.queries, costs=costs, budget=budget))
    print_table(
        f"Budgets, one thread: {work.name}, a rough map, a budget of 10%",
        ["Search", "ms", "Speed against the budgeted scan", "Agrees with it"],
        [
            [
                name,
                milliseconds(taken),
                "" if name == "budgeted scan" else times(seconds["budgeted scan"] / taken),
                agrees,
            ]
            for (name, taken), agrees in zip(seconds.items(), ["", "", f"{recall:.1%}"], strict=True)
        ],
    )


def accuracy() -> None:
    print_table(
        "Fashion, half covered in black: found first, at the default budget",
        ["Cover", "k-robust, k = 50%", "True map", "Blurred, 2 pixels right", "Blurred, 2 right and 2 down"],
        [
            ["Block, anywhere", *_found_rates("block", None)],
            ["Block, in the middle", *_found_rates("block", (0.5, 0.5))],
            ["Bar, anywhere", *_found_rates("bar", None)],
        ],
    )


def _found_rates(kind: str, centre: tuple[float, float] | None) -> list[str]:
    """Return how often the original comes first: with no map, with the true map, and with two rough maps."""
    gallery = rc.Gallery.bundled("fashion")
    found = []
    for row in np.random.default_rng(2026).choice(len(gallery), N_QUERIES // 2, replace=False):
        covered = rc.occlude(gallery.pixels[row], kind, 0.5, centre=centre, shade=0, noise=4, seed=int(row))
        maps = (~covered.mask, roughly(covered.mask), roughly(covered.mask, shift=(2, 2)))
        results = [gallery.search(covered.pixels, ignore=0.5, n_results=1, lighting=False, align=False)]
        results += [
            gallery.search(covered.pixels, certainty=certainty, n_results=1, lighting=False, align=False)
            for certainty in maps
        ]
        found.append([result.best.row == row for result in results])
    return [f"{rate:.1%}" for rate in np.mean(found, axis=0)]


def run() -> None:
    speed()
    accuracy()
