"""The approximate index: true distances always, and the right row as often as promised."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import robust_core as rc
from tests import oracles

N, D, K = 3000, 96, 24


def planted_rows(kind, n=N):
    random = np.random.default_rng(0)
    if kind == "smooth":
        return random.normal(size=(n, D)).cumsum(axis=1)
    if kind == "clustered":
        return 3 * random.normal(size=(10, D))[random.integers(10, size=n)] + random.normal(size=(n, D))
    if kind == "skewed":
        return random.lognormal(size=(n, D))
    return oracles.random_rows(kind, n, D, random)


def corrupted(rows, k):
    """Return slightly noisy copies with ``k`` coordinates far too high or too low."""
    random = np.random.default_rng(1)
    spread = np.nanstd(rows, axis=0).mean()
    noisy = np.nan_to_num(rows) + random.normal(0, spread / 20, rows.shape)
    damaged = random.permuted(np.broadcast_to(np.arange(D) < k, rows.shape), axis=1)
    return np.where(damaged, noisy + 50 * spread * random.choice([-1, 1], (len(rows), 1)), noisy)


def share_found(index, queries, first_row=0, **options):
    return np.mean(index.query(queries, **options).indices[:, 0] == first_row + np.arange(len(queries)))


@pytest.fixture(scope="module")
def index():
    return rc.RobustIndex(planted_rows("uint8"), K)


@pytest.mark.filterwarnings("ignore:The answer to .* means nothing")
@pytest.mark.parametrize("kind", oracles.KINDS)
@settings(max_examples=8)
@given(
    seed=st.integers(0, 2**32),
    n=st.sampled_from([150, 1, 2, 7]),
    width=st.sampled_from([40, 1, 2, 5]),
    p=st.sampled_from(oracles.NORMS),
)
def test_answers_are_distinct_rows_sorted_by_true_distance(kind, seed, n, width, p):
    random = np.random.default_rng(seed)
    rows = oracles.random_rows(kind, n, width, random)[random.integers(n, size=n)]
    k = int(random.integers(width))
    index = rc.RobustIndex(rows, k, p, seed=seed)
    for n_neighbors, unknown in [(1, 0), (5, 0.3), (200, 0)]:
        query = oracles.with_unknowns(rows[-1], unknown, random)
        found = index.query(query, n_neighbors=n_neighbors)
        assert len(set(found.indices)) == len(found.indices) == min(n, n_neighbors)
        assert_allclose(
            found.distances, oracles.robust_distance(query, rows[found.indices], k, p), rtol=1e-12
        )
        pairs = list(zip(found.distances, found.indices, strict=True))
        assert pairs == sorted(pairs)


@pytest.mark.parametrize("kind", ["uint8", "bool", "float32", "smooth", "clustered", "skewed"])
@pytest.mark.parametrize("recall", [0.6, 0.9, 0.99])
def test_planted_rows_are_found_as_often_as_asked(kind, recall):
    rows = planted_rows(kind)
    margin = 3 * np.sqrt(recall * (1 - recall) / 400)
    assert share_found(rc.RobustIndex(rows, K, recall=recall), corrupted(rows[:400], K)) >= recall - margin


def test_more_recall_takes_more_projections():
    counts = [len(rc.RobustIndex(planted_rows("uint8"), K, recall=r).projections) for r in (0.5, 0.9, 0.995)]
    assert counts[0] < counts[1] < counts[2]


def test_few_rows_are_ranked(index):
    assert np.mean([len(index.explain(query).candidates) for query in corrupted(index.data[:20], K)]) < N / 10


@pytest.mark.parametrize("k", [0, 5, 2 * K, 3 * K])
def test_another_k_keeps_the_recall_and_leaves_the_index_alone(index, k):
    queries = corrupted(index.data[:200], k)
    before = index.query(queries)
    assert share_found(index, queries, k=k) >= 0.9
    found = index.query(queries[0], n_neighbors=3, k=k)
    assert_allclose(found.distances, oracles.robust_distance(queries[0], index.data[found.indices], k))
    assert index.k == K
    assert_array_equal(index.query(queries).indices, before.indices)


@pytest.mark.parametrize("unknown_share", [0.2, 0.5])
def test_unknown_values_do_not_count_against_k(index, unknown_share):
    random = np.random.default_rng(2)
    queries = [
        oracles.with_unknowns(query, unknown_share, random) for query in corrupted(index.data[:200], K)
    ]
    assert share_found(index, queries) >= 0.9


def test_rows_with_gaps_are_found():
    rows = planted_rows("gaps")
    assert share_found(rc.RobustIndex(rows, K), corrupted(rows[:200], 4)) >= 0.9


@pytest.mark.parametrize("n_added", [200, 2500])
@pytest.mark.parametrize(("scale", "dtype"), [(1, np.uint8), (1.001, np.float64)])
def test_added_rows_and_old_rows_are_found(n_added, scale, dtype):
    rows = planted_rows("uint8", 1000 + n_added)
    index = rc.RobustIndex(rows[:1000], K)
    index.add(rows[1000:] * scale)
    assert (len(index), index.data.dtype) == (len(rows), dtype)
    assert share_found(index, corrupted(index.data[:200], K)) >= 0.9
    assert share_found(index, corrupted(index.data[-200:], K), len(rows) - 200) >= 0.9


def test_an_index_grows_from_one_row():
    rows = planted_rows("float32", 40)
    index = rc.RobustIndex(rows[:1], K)
    for row in rows[1:]:
        index.add(row)
    assert share_found(index, rows) == 1


@pytest.mark.parametrize("k", [None, 2 * K])
@pytest.mark.parametrize("unknown", [0, 0.3])
@pytest.mark.parametrize(("n_neighbors", "most"), [(1, None), (3, None), (3, 50)])
def test_explain_agrees_with_query(index, k, unknown, n_neighbors, most):
    query = oracles.with_unknowns(corrupted(index.data[:2], K)[0], unknown, np.random.default_rng(0))
    explanation = index.explain(query, n_neighbors=n_neighbors, k=k, max_candidates=most)
    found = index.query(query, n_neighbors=n_neighbors, k=k, max_candidates=most)
    assert_array_equal(explanation.indices, found.indices)
    assert_array_equal(explanation.distances, found.distances)
    assert_array_equal(explanation.unknown, np.isnan(query))
    best = index.data[found.indices[0]]
    assert_array_equal(explanation.ignored[0], oracles.ignored_coordinates(query, best, k or K))

    candidates = np.sort(explanation.candidates)
    proposed = np.unique(np.concatenate([one.rows for one in explanation.proposals]))
    assert_array_equal(candidates, proposed)
    assert len(candidates) <= (most or N)
    distances = rc.robust_distance(query, index.data[candidates], k or K)
    assert_array_equal(found.indices, candidates[oracles.nearest(distances, n_neighbors)])
    for proposal, projection in zip(explanation.proposals, index.projections, strict=True):
        assert set(proposal.consulted) <= set(projection.coordinates)
        assert not explanation.unknown[proposal.consulted].any()


def test_one_seed_gives_one_result_whatever_the_threads():
    rows = planted_rows("smooth")
    one, many, other = (
        rc.RobustIndex(rows, K, seed=seed, n_threads=n_threads).query(
            corrupted(rows[:50], K), n_neighbors=10, max_candidates=40
        )
        for seed, n_threads in [(3, 1), (3, 5), (4, 1)]
    )
    assert_array_equal(one.indices, many.indices)
    assert_array_equal(one.distances, many.distances)
    assert (one.indices != other.indices).any()


def test_equal_rows_come_in_row_order():
    assert rc.RobustIndex(np.ones((500, 8)), 2).query(np.ones(8), n_neighbors=3).indices.tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"k": 3}, ValueError, "k=3 .* from 0 to 2"),
        ({"p": 0}, ValueError, "p=0 .* from 1 up"),
        ({"recall": 0}, ValueError, "recall=0 .* above 0 and below 1"),
        ({"recall": 95}, ValueError, "recall=95"),
        ({"recall": np.nan}, ValueError, "recall=nan"),
        ({"seed": -1}, ValueError, "seed=-1"),
        ({"seed": 0.5}, TypeError, "seed=0.5"),
        ({"n_threads": 0}, ValueError, "n_threads=0"),
    ],
)
def test_wrong_settings_are_named(change, error, message):
    with pytest.raises(error, match=message):
        rc.RobustIndex(np.eye(3), **{"k": 1} | change)
