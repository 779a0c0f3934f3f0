"""Finding records, finding duplicates, and classifying, beside Gower's distance and ``nan_euclidean``."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components
from sklearn.datasets import load_breast_cancer, load_digits, load_wine
from sklearn.impute import KNNImputer
from sklearn.metrics.pairwise import nan_euclidean_distances
from sklearn.model_selection import train_test_split
from sklearn.neighbors import KNeighborsClassifier

import robust_core as rc
from robust_core._support.types import Array, Floats

from ..harness import print_table
from . import sources
from .slips import Trial, numbers_in, pairwise_scores, scores, trial, with_gaps, with_slips

_SEEDS = range(3)


def _gower(stored: pd.DataFrame, queries: pd.DataFrame) -> Floats:
    """Return Gower's distance from each query to each stored record.

    Each difference is capped at its column's range, or one misplaced decimal point would decide the match.
    """
    total, count = np.zeros((2, len(queries), len(stored)), np.float32)
    for label in stored:
        both = pd.concat([stored[label], queries[label]])
        if label in numbers_in(stored):
            values = both.to_numpy(np.float32) / (stored[label].max() - stored[label].min() or 1)
        else:
            values = np.where(both.isna(), np.nan, pd.factorize(both)[0]).astype(np.float32)
        differences = np.minimum(np.abs(values[len(stored) :, None] - values[: len(stored)]), 1)
        total += np.nan_to_num(differences)
        count += differences >= 0
    return np.divide(total, count, out=np.ones_like(total), where=count > 0)


def _nan_euclidean(stored: pd.DataFrame, queries: pd.DataFrame) -> Floats:
    """Return scikit-learn's Euclidean distance with gaps, from each query to each stored record.

    Numbers are clipped to the stored range and standardised, and categories are one-hot.
    """
    both, known = pd.concat([stored, queries], ignore_index=True), stored[numbers_in(stored)]
    parts = [(both[known.columns].clip(known.min(), known.max(), axis=1) - known.mean()) / known.std()]
    for label in stored.columns.difference(known.columns):
        parts.append(pd.get_dummies(both[label], dtype=float).mask(both[label].isna(), axis=0))
    points = np.hstack(parts)
    return np.nan_to_num(nan_euclidean_distances(points[len(stored) :], points[: len(stored)]), nan=np.inf)


def _figures(case: Trial) -> list[float]:
    """Return our four `scores`, followed by the % found by Gower's distance and by ``nan_euclidean``."""
    found = rc.Table(case.stored).search(case.queries)
    matches, confident = found.verdicts["match"].to_numpy(), found.verdicts["confident"].to_numpy()
    is_stored = case.originals >= 0
    peers = (peer(case.stored, case.queries[is_stored]).argmin(axis=1) for peer in (_gower, _nan_euclidean))
    peers_found = [100 * np.mean(each == case.originals[is_stored]) for each in peers]
    return [*scores(case, matches, confident, found.wrong.to_numpy()), *peers_found]


def _finding() -> Iterator[list[str]]:
    for title, table in sources.tables().items():
        usual, worst, noisy = (
            np.median([_figures(trial(table, seed, **damage)) for seed in _SEEDS], axis=0)
            for damage in ({}, {"always_most": True}, {"noise": 0.1})
        )
        yield [
            title,
            f"{len(table):,} × {table.shape[1]}",
            "{:.1f} / {:.0f} / {:.1f} | {:.2f} | {:.0f} | {:.0f}".format(*usual),
            "{:.1f} / {:.0f} / {:.1f}".format(*worst),
            "{0:.0f} / {1:.0f}; Gower {4:.0f}".format(*noisy),
        ]


def _duplicates() -> Iterator[list[str]]:
    for title, people in sources.febrl().items():
        truth = people.pop("rec_id").str.split("-").str[1].to_numpy(int)
        ours = pairwise_scores([*map(list, rc.Table(people).duplicates())], truth)
        distances = _gower(people, people)
        gower = max(_grouped(distances <= most, truth) for most in np.arange(0.3, 0.8, 0.05))
        yield [title, f"{len(people):,}", "{:.3f} | {:.3f} | {:.3f}".format(*ours), f"{gower:.3f}"]


def _grouped(links: Array, truth: Array) -> float:
    """Return the pairwise F1 of the groups that are the connected components of `links`."""
    labels = connected_components(links, directed=False)[1]
    return pairwise_scores([*pd.Series(labels).groupby(labels).indices.values()], truth)[2]


def _other_tasks() -> Iterator[list[str]]:
    """Classify damaged records, and find records that have noise in every number but no slips."""
    for title, load in {
        "Wine": load_wine,
        "Breast cancer": load_breast_cancer,
        "Digits": load_digits,
    }.items():
        (table, labels), right = load(return_X_y=True), []
        for seed in range(10):
            random = np.random.default_rng(seed)
            stored, new, known, truth = train_test_split(table, labels, random_state=seed)
            stored, new = pd.DataFrame(stored), pd.DataFrame(new)
            new = with_gaps(with_slips(new, stored, random), random)
            votes = [np.bincount(each).argmax() for each in known[rc.Table(stored).search(new).ids]]
            low, span = stored.min(), (stored.max() - stored.min()).replace(0, 1)
            scaled, asked = (stored - low) / span, (new - low) / span
            imputed = KNNImputer().fit(scaled).transform(asked.where((asked >= 0) & (asked <= 1)))
            peer = KNeighborsClassifier(5, p=1).fit(scaled, known).predict(imputed)
            noisy = stored + random.normal(0, stored.std() / 2, stored.shape)
            found = rc.Table(stored).search(noisy).ids[0], _nan_euclidean(stored, noisy).argmin(axis=1)
            found_shares = [np.mean(each == stored.index) for each in found]
            right.append([np.mean(votes == truth), np.mean(peer == truth), *found_shares])
        yield [title, *(f"{100 * each:.0f}" for each in np.mean(right, axis=0))]


def run() -> None:
    header = ["Table", "Size", "Found / confident / wrong", "F1 of wrong cells", "Gower", "nan_euclidean"]
    print_table("Finding a record", [*header, "Always a quarter wrong", "With noise too"], _finding())
    print_table(
        "Duplicates", ["FEBRL", "Records", "Precision", "Recall", "F1", "Gower's best F1"], _duplicates()
    )
    header = ["Table", "Classified: `Table`", "Manhattan, imputed", "Found in noise: `Table`", "Euclidean"]
    print_table("Other tasks", header, _other_tasks())
