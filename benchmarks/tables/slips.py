"""Records entered again with wrong and empty cells (slips and gaps), and the scores of a search for them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from robust_core._support.types import Array, Bools, Ints

BLANK = 0.1
"""The share of cells that `with_gaps` empties."""


@dataclass(frozen=True)
class Trial:
    """A stored table and damaged queries, with the right answers."""

    stored: pd.DataFrame
    queries: pd.DataFrame
    originals: Ints
    """Each query's row in ``stored``, or -1 if it has none."""
    wrong: Bools
    """The cells that were changed, and that are empty in neither the query nor its original."""


def numbers_in(table: pd.DataFrame) -> list[str]:
    return [label for label in table if table[label].dtype.kind in "iuf"]


def with_gaps(table: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    return table.mask(random.random(table.shape) < BLANK)


def with_slips(
    records: pd.DataFrame, table: pd.DataFrame, random: np.random.Generator, always_most: bool = False
) -> pd.DataFrame:
    """Spoil up to a quarter of each record's cells, or with `always_most` the whole quarter.

    A spoilt cell gets another row's value. A number may instead become zero, or have its decimal point moved.
    """
    count, most = len(records), records.shape[1] // 4
    n_slips = random.integers(most if always_most else 0, most + 1, (count, 1))
    is_slip = random.random(records.shape).argsort(axis=1) < n_slips
    spoilt = records.copy()
    for place, label in enumerate(records):
        others = table[label].to_numpy()[random.integers(len(table), size=count)]
        if label in numbers_in(table):
            slipped = records[label].to_numpy() * random.choice([0.1, 10], count)
            others = np.choose(random.integers(3, size=count), [others, 0, slipped])
        spoilt[label] = np.where(is_slip[:, place], others, records[label])
    return spoilt


def trial(table: pd.DataFrame, seed: int, always_most: bool = False, noise: float = 0.0) -> Trial:
    """Make 600 queries from stored rows and 300 from rows that are held out.

    ``noise`` is added to every number of a query, in standard deviations of its column.
    """
    random = np.random.default_rng(seed)
    table = table.sample(frac=1, random_state=seed, ignore_index=True)
    n_stored = len(table) - min(300, len(table) // 5)
    rows = np.r_[random.integers(n_stored, size=600), random.integers(n_stored, len(table), size=300)]
    clean, stored = table.iloc[rows].reset_index(drop=True), with_gaps(table[:n_stored], random)
    for label in numbers_in(table) if noise else ():
        clean[label] = random.normal(clean[label], noise * table[label].std())
    queries = with_gaps(with_slips(clean, table, random, always_most), random)
    is_shown = queries.notna().to_numpy() & stored.reindex(rows).notna().to_numpy()
    is_wrong = is_shown & (queries.to_numpy() != clean.to_numpy())
    return Trial(stored, queries, np.where(rows < n_stored, rows, -1), is_wrong)


def f1(n_right: float, n_claimed: float, n_true: float) -> float:
    return 2 * n_right / (n_claimed + n_true)


def scores(case: Trial, matches: Array, confident: Array, wrong: Array) -> list[float]:
    """Return % found, % found and confident, % of all queries confidently wrong, and the wrong cells' F1."""
    is_found, is_stored = matches == case.originals, case.originals >= 0
    return [
        100 * is_found[is_stored].mean(),
        100 * (is_found & confident)[is_stored].mean(),
        100 * (~is_found & confident).mean(),
        f1((wrong & case.wrong)[is_found].sum(), wrong.sum(), case.wrong.sum()),
    ]


def pairwise_scores(groups: list[list[int]], truth: Array) -> tuple[float, float, float]:
    """Return the precision, recall and F1 of the pairs in ``groups``. Duplicates have an equal ``truth``."""

    def n_pairs(counts: Array) -> int:
        return int((counts * (counts - 1) // 2).sum())

    n_right = sum(n_pairs(np.unique(truth[group], return_counts=True)[1]) for group in groups)
    n_claimed, n_true = (
        n_pairs(np.array([*map(len, groups)])),
        n_pairs(np.unique(truth, return_counts=True)[1]),
    )
    return n_right / max(n_claimed, 1), n_right / n_true, f1(n_right, n_claimed, n_true)
