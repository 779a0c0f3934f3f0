"""The recall holds for any one query. These tests look at the data and put the damage where it hurts."""

import io
import itertools
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import binom

import robust_core as rc
from robust_core.indexes.projections import _projected
from robust_core.indexes.projections._table_kernels import miss_chance
from robust_core.indexes.projections._tables import GridTables

N, D, K = 6000, 100, 20
N_QUERIES = 200
SEEDS = range(3)
N_TIGHT_SEEDS = 400
LEAST_FOUND = binom.ppf(0.01, N_TIGHT_SEEDS, 0.7)


def table(random, n=N):
    return random.normal(size=(n, D)) * np.geomspace(1, 30, D)


def walks(random, n=N):
    return random.normal(size=(n, D)).cumsum(axis=1)


def noisy(rows, random):
    return rows + random.normal(0, 0.05, rows.shape)


def overwritten(rows, columns, random):
    """Return noisy copies of the first rows, with the values of other rows in ``columns``."""
    queries = noisy(rows[:N_QUERIES], random)
    queries[:, columns] = rows[-N_QUERIES:, columns]
    return queries


def widest_columns(random):
    rows = table(random)
    return rows, overwritten(rows, np.argsort(-rows.std(axis=0))[:K], random)


def end_of_a_series(random):
    rows = walks(random)
    return rows, overwritten(rows, np.arange(D - K, D), random)


def middle_of_a_sparse_picture(random):
    rows = rc.Gallery.bundled("fashion").pixels[:N, 4:24:2, 4:24:2].reshape(N, D)
    return rows, overwritten(rows, np.argsort(-rows.std(axis=0))[:K], random).round()


def spikes_in_the_stored_row(random):
    rows = table(random)
    queries = noisy(rows[:N_QUERIES], random)
    rows[:N_QUERIES, -K:] = 500
    return rows, queries


def decoys_that_collide_more_often(random):
    """Each decoy equals the query in all but k + 1 coordinates; the true neighbour is off everywhere.

    The bound is nearly tight here, so each query has coordinates of its own, and is a trial of its own.
    """
    rows, columns = walks(random), random.random((2, N_QUERIES, D)).argsort(axis=2)
    queries = noisy(rows[:N_QUERIES], random) + 100 * (columns[0] < K)
    decoys = (queries + 5 * (columns[1] <= K)).repeat(5, axis=0)
    return np.vstack([rows, decoys]), queries


def noise_in_a_few_more_columns(random):
    rows, queries = widest_columns(random)
    queries[:, :15] += 4
    return rows, queries


def unknown_values_beside_the_damage(random):
    rows, queries = widest_columns(random)
    queries[:, :55] = np.nan
    return rows, queries


def no_near_copy(random):
    return walks(random), walks(random, N_QUERIES)


OPPONENTS = [
    widest_columns,
    end_of_a_series,
    middle_of_a_sparse_picture,
    spikes_in_the_stored_row,
    decoys_that_collide_more_often,
    noise_in_a_few_more_columns,
    unknown_values_beside_the_damage,
    no_near_copy,
]
every_opponent = pytest.mark.parametrize("opponent", OPPONENTS)


def assert_recall(answers, exact, recall):
    """Each true neighbour, from the first to the last, is returned often enough: 557 times in 600 for 95%."""
    are_found = [
        np.isin(true, rows)
        for each in answers
        for true, rows in zip(exact.indices, each.indices, strict=True)
    ]
    assert np.sum(are_found, axis=0).min() >= binom.ppf(0.01, len(are_found), recall)


def with_a_wrong_bound(monkeypatch, name, factor):
    right = GridTables._miss_bound

    def wrong(self, measure):
        bound = right(self, measure)
        return bound._replace(**{name: factor * getattr(bound, name)})

    monkeypatch.setattr(GridTables, "_miss_bound", wrong)


@pytest.mark.slow
@every_opponent
@pytest.mark.parametrize(("n_neighbors", "built_for", "p"), [(1, K, 1), (10, K, 1), (1, 3, 1), (1, K, 2)])
def test_the_robust_index_keeps_its_recall(opponent, n_neighbors, built_for, p):
    rows, queries = opponent(np.random.default_rng(0))
    answers = [
        rc.RobustIndex(rows, built_for, p, seed=seed).query(queries, n_neighbors=n_neighbors, k=K)
        for seed in SEEDS
    ]
    assert_recall(answers, rc.ExactIndex(rows, p).query(queries, k=K, n_neighbors=n_neighbors), 0.95)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "factor", "opponent", "built_for"),
    [("cells_per_distance", 0.5, no_near_copy, K), ("ignored", 0.5, decoys_that_collide_more_often, 3)],
)
def test_a_wrong_bound_fails_against_an_opponent(name, factor, opponent, built_for, monkeypatch):
    with_a_wrong_bound(monkeypatch, name, factor)
    with pytest.raises(AssertionError):
        test_the_robust_index_keeps_its_recall(opponent, 10 if built_for == K else 1, built_for, 1)


@pytest.mark.slow
@every_opponent
def test_the_budgeted_index_keeps_its_recall(opponent):
    rows, queries = opponent(np.random.default_rng(0))
    costs = np.linspace(0.5, 1, D) / K
    answers = [rc.BudgetedIndex(rows, costs, seed=seed).query(queries[:30]) for seed in SEEDS]
    assert_recall(answers, rc.ExactIndex(rows).query(queries[:30], costs=costs), 0.95)


@pytest.fixture(scope="module")
def tight_case():
    """Return indexes of many seeds, and a query whose neighbour, row 0, meets the bound with equality.

    It is far off in k = 8 coordinates, and off by a quarter of a cell in 32. Decoys that are all but as
    near, and are found at once, invite the search to stop. Many tables let it stop at nearly any point.
    """
    rows = np.random.default_rng(0).normal(0, 10, size=(400, 48))
    query = rows[0] + np.repeat([100, 0.25, 0], [8, 32, 8])
    rows[1:11] = query + np.repeat([100, 0], [8, 40])
    rows[np.arange(1, 11), np.arange(8, 18)] += 32 * 0.25 + 1e-6
    plan = replace(rc.RobustIndex(rows, 8, recall=0.7).plan, n_projections=64, rounds=10)
    with mock.patch.object(_projected, "tune", return_value=(plan, 1.0)):
        return [rc.RobustIndex(rows, 8, recall=0.7, seed=seed) for seed in range(N_TIGHT_SEEDS)], query


def count_found(indexes, query):
    return sum(index.query(query).indices[0] == 0 for index in indexes)


@pytest.mark.slow
@pytest.mark.parametrize("n_unknown", [0, 8])
def test_one_query_keeps_the_recall_over_seeds_where_the_bound_is_tight(tight_case, n_unknown):
    indexes, query = tight_case
    n_found = count_found(indexes, np.where(np.arange(48) < 48 - n_unknown, query, np.nan))
    assert LEAST_FOUND <= n_found < 0.85 * N_TIGHT_SEEDS


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "factor"), [("cells_per_distance", 0.75), ("ignored", 0.75), ("tolerance", 1.5)]
)
def test_a_wrong_bound_fails_the_tight_case(tight_case, name, factor, monkeypatch):
    with_a_wrong_bound(monkeypatch, name, factor)
    assert count_found(*tight_case) < LEAST_FOUND


@pytest.mark.slow
@pytest.mark.parametrize("n_before", [1, N // 2, N - N_QUERIES])
def test_the_recall_holds_after_rows_of_another_kind_are_added(n_before):
    random = np.random.default_rng(0)
    added, queries = end_of_a_series(random)
    before, added = 1000 + 50 * table(random, n_before), added[: N - n_before]
    indexes = [rc.RobustIndex(before, K, seed=seed) for seed in SEEDS]
    for index in indexes:
        index.add(added)
    exact = rc.ExactIndex(np.vstack([before, added])).query(queries, k=K)
    assert_recall([index.query(queries) for index in indexes], exact, 0.95)


@pytest.mark.slow
@pytest.mark.parametrize("opponent", [decoys_that_collide_more_often, no_near_copy])
def test_the_recall_holds_on_the_rows_that_are_left_and_chosen(opponent):
    random = np.random.default_rng(0)
    rows, queries = opponent(random)
    is_removed, is_chosen = random.random((2, len(rows))) < [[0.3], [0.6]]
    answers = []
    for seed in SEEDS:
        index = rc.RobustIndex(rows[:-20], 3, seed=seed)
        index.add(rows[-20:])
        index.remove(np.flatnonzero(is_removed))
        answers.append(index.query(queries, k=K, among=is_chosen))
    left = np.flatnonzero(is_chosen & ~is_removed)
    exact = rc.ExactIndex(rows[left]).query(queries, k=K)
    assert_recall(answers, rc.Neighbors(left[exact.indices], exact.distances), 0.95)


def test_a_recall_beside_a_plan_is_not_ignored_in_silence(recwarn):
    rows = walks(np.random.default_rng(0), 50)
    theorem, tuned = rc.robust_plan(*rows.shape, K), rc.RobustIndex(rows, K, recall=0.8).plan
    for options in ({"plan": theorem}, {"plan": tuned}, {"plan": tuned, "recall": 0.8}):
        rc.RobustIndex(rows, K, **options)
    assert not recwarn
    for plan in (theorem, tuned):
        with pytest.warns(UserWarning, match=r"recall=0\.95 has no effect"):
            rc.RobustIndex(rows, K, plan=plan, recall=0.95)
    with pytest.warns(UserWarning, match=r"recall=0\.5 has no effect"):
        rc.BudgetedIndex(rows, costs := np.full(D, 0.1), plan=rc.budgeted_plan(50, costs), recall=0.5)


@pytest.mark.parametrize("name", ["v1-robust", "v1-budgeted", "v2-robust"])
def test_saved_indexes_keep_the_recall(name):
    index, random = (
        rc.load(Path(__file__).parents[2] / "saved_files" / f"{name}.rnn"),
        np.random.default_rng(0),
    )
    queries = random.permuted(index.data.repeat(5, axis=0), axis=0)
    options = (
        {"k": index.k}
        if "robust" in name
        else {"costs": index.costs, "budget": index.budget, "eps": index.eps}
    )
    exact = rc.ExactIndex(index.data, getattr(index, "p", 1)).query(queries, n_neighbors=2, **options)
    index.save(file := io.BytesIO())
    assert_recall(
        [index.query(queries, n_neighbors=2), rc.load(file).query(queries, n_neighbors=2)],
        exact,
        index.recall,
    )


@pytest.mark.slow
@pytest.mark.parametrize("missing", [None, np.nan, -999])
@pytest.mark.parametrize("make", [table, walks])
def test_a_near_copy_ranks_few_rows(make, missing):
    random = np.random.default_rng(0)
    rows = 5000 + make(random, 30_000)
    queries = overwritten(rows, np.arange(D - 12, D), random)
    if missing is not None:
        rows[random.random(rows.shape) < 0.02] = missing
    for index in (rc.RobustIndex(rows, K), rc.BudgetedIndex(rows, np.full(D, 1 / K))):
        explained = [index.explain(query) for query in queries]
        assert np.mean([each.indices[0] == row for row, each in enumerate(explained)]) >= 0.95
        assert max(len(each.candidates) for each in explained) < len(rows) / 10


@pytest.mark.parametrize(
    ("where", "change"),
    [
        (np.s_[:, :50], lambda values: np.nan),
        (np.s_[:, :70], lambda values: 3),
        (np.s_[:, :30], lambda values: 1000 * values),
        (np.s_[N_QUERIES:4000], lambda values: -999),
        (np.s_[N_QUERIES:4000, :75], lambda values: -999),
        (np.s_[:], lambda values: values > 1.3),
    ],
    ids=["blank columns", "constant columns", "wide columns", "blank rows", "half-blank rows", "sparse bits"],
)
def test_a_copy_ranks_few_rows_of_odd_data(where, change):
    rows = np.random.default_rng(0).normal(size=(N, D))
    rows[where] = change(rows[where])
    index = rc.RobustIndex(rows, 8)
    queries = rows[:N_QUERIES] + 0.01 * rows[-N_QUERIES:] * (np.ptp(rows[:N_QUERIES], axis=0) > 0)
    queries[:, -8:] = 50
    assert np.mean([len(index.explain(query).candidates) for query in queries]) < N / 10


@pytest.mark.parametrize("change", [{}, {"rounds": 200}, {"n_projections": 2}])
def test_a_tuned_plan_can_be_given_to_another_index(change):
    rows, queries = end_of_a_series(np.random.default_rng(0))
    plan = replace(rc.RobustIndex(rows, K, recall=0.99).plan, **change)
    index = rc.RobustIndex(rows, K, plan=plan, seed=1)
    assert index.recall == 0.99 and (index.plan is plan) == (not change)
    assert_recall([index.query(queries)], rc.ExactIndex(rows).query(queries, k=K), 0.99)
    assert len(index.explain(queries[0]).candidates) < N / 10


@pytest.mark.parametrize(
    "build",
    [
        lambda rows: rc.RobustIndex(rows, K),
        lambda rows: rc.RobustIndex(rows, K, plan=rc.robust_plan(*rows.shape, K)),
        lambda rows: rc.BudgetedIndex(rows, np.full(D, 1 / K)),
    ],
)
def test_max_candidates_bounds_the_work(build):
    random = np.random.default_rng(0)
    rows, query = walks(random, 400), walks(random, 1)[0]
    index = build(rows)
    for most in (5, 6, 100):
        explained = index.explain(query, n_neighbors=5, max_candidates=most)
        assert 5 <= len(explained.candidates) <= most
        distances = rc.robust_distance(query, rows[explained.candidates], K)
        assert_allclose(explained.distances, np.sort(distances)[:5], rtol=0.1 * hasattr(index, "eps") + 1e-12)
        assert_array_equal(
            index.query([query], n_neighbors=5, max_candidates=most).indices[0], explained.indices
        )
    with pytest.raises(ValueError, match="max_candidates=4 cannot fill n_neighbors=5"):
        index.query(query, n_neighbors=5, max_candidates=4)
    with pytest.raises(ValueError, match="max_candidates=0"):
        index.query(query, max_candidates=0)


@pytest.mark.parametrize(
    ("n_some", "some", "n_others", "others"), [(5, 0.3, 4, 0.1), (9, 0.6, 0, 0), (1, 1, 1, 1)]
)
def test_the_chance_of_too_few_votes(n_some, some, n_others, others):
    chances = np.repeat([some, others], [n_some, n_others])
    outcomes = np.array([each for each in itertools.product([0, 1], repeat=len(chances)) if sum(each) < 3])
    expected = np.where(outcomes, chances, 1 - chances).prod(axis=1).sum()
    assert miss_chance(n_some, float(some), n_others, float(others)) == pytest.approx(expected)
