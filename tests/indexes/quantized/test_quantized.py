"""The quantized index returns true distances, and most of the true neighbours."""

import pickle
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import robust_core as rc
from robust_core.images import datasets
from tests import oracles

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:The answer to .* means nothing")]

N_QUERIES = 100
# The benchmarks find 97% or more. A hundred queries can be a few points off.
LEAST_RECALL = 0.93


def covered(pictures):
    queries = [
        rc.occlude(each, "block", 0.25, noise=4, seed=seed).pixels for seed, each in enumerate(pictures)
    ]
    return np.reshape(queries, (len(pictures), -1))


def spiked(rows, random):
    return np.where(random.random(rows.shape).argsort(axis=1) < 8, 30 * rows.std(), rows)


@cache
def case(name):
    """Return rows, queries that are not among them, and k."""
    random = np.random.default_rng(0)
    if name in ("tiles", "garments"):
        pixels = random.permutation(
            (datasets.photo_tiles(20_000) if name == "tiles" else datasets.fashion())[1]
        )
        return pixels[N_QUERIES:].reshape(len(pixels) - N_QUERIES, -1), covered(pixels[:N_QUERIES]), 250
    rows = random.normal(size=(15_000, 130))
    rows = {
        "noise": rows,
        "walks": 1e6 + rows.cumsum(axis=1),
        "skewed": np.exp(rows) * np.geomspace(1, 30, 130),
    }[name]
    return rows[N_QUERIES:], spiked(rows[:N_QUERIES], random), 8


def recall(index, exact, queries, max_candidates=None, **options):
    found, truth = (
        index.query(queries, max_candidates=max_candidates, **options),
        exact.query(queries, **options),
    )
    return np.mean(found.distances <= truth.distances[:, -1:])


@pytest.mark.parametrize("name", ["tiles", "garments", "noise", "walks", "skewed"])
@pytest.mark.parametrize("p", [1, 2])
def test_most_neighbours_are_found_among_few_rows(name, p):
    rows, queries, k = case(name)
    index, exact = rc.QuantizedIndex(rows, p), rc.ExactIndex(rows, p)
    for n_neighbors in (1, 10, 50):
        assert recall(index, exact, queries, k=k, n_neighbors=n_neighbors) >= LEAST_RECALL
    ranked = [len(index.explain(query, k=k, n_neighbors=10).candidates) for query in queries]
    assert np.median(ranked) < len(rows) / (8 if name == "garments" else 20)


@pytest.mark.parametrize("name", ["tiles", "noise"])
def test_any_k_costs_and_unknown_values_come_with_the_query(name):
    (rows, queries, k), random = case(name), np.random.default_rng(0)
    index, exact, queries = rc.QuantizedIndex(rows), rc.ExactIndex(rows), queries[:40]
    costs = random.choice([0, 0.1, 1, 999], rows.shape[1], p=[0.1, 0.4, 0.49, 0.01])
    unknown = np.where(random.random(queries.shape) < 0.4, np.nan, queries)
    for each, options in [
        (queries, {"k": 0}),
        (queries, {"k": rows.shape[1] // 2}),
        (unknown, {"k": k}),
        (queries, {"costs": costs, "budget": k * 0.6}),
        (unknown, {"costs": costs / 1000, "budget": k * 0.0006}),
    ]:
        assert recall(index, exact, each, n_neighbors=10, **options) >= LEAST_RECALL


@pytest.mark.parametrize("name", ["tiles", "noise"])
def test_the_recall_holds_as_the_rows_change(name):
    (rows, queries, k), random = case(name), np.random.default_rng(0)
    index, exact = rc.QuantizedIndex(rows[:0]), rc.ExactIndex(rows)
    for part in np.split(rows, [1, 5, len(rows) - 2000, len(rows) - 1999, len(rows) - 70]):
        index.add(part)
    nearest = np.unique(exact.query(queries, k=k, n_neighbors=5).indices)
    for each in (index, exact):
        each.remove(nearest)
    far_ones = rows[:, :20].mean(axis=1) > np.quantile(rows[:, :20].mean(axis=1), 0.85)
    for among in (None, random.random(len(rows)) < 0.2, far_ones):
        assert recall(index, exact, queries, k=k, n_neighbors=10, among=among) >= LEAST_RECALL
        found = index.query(queries, k=k, n_neighbors=10, among=among).indices
        assert not np.isin(found, nearest).any() and (among is None or among[found].all())
    assert_array_equal(index.query(rows[-70:], k=k).distances[~np.isin(range(len(rows))[-70:], nearest)], 0)


@pytest.mark.parametrize(("width", "n_clusters", "most_ranked"), [(2, 1, 20_000), (96, 100, 1000)])
def test_neighbours_that_the_codes_cannot_tell_apart_are_all_ranked(width, n_clusters, most_ranked):
    random = np.random.default_rng(0)
    rows = 20 * random.normal(size=(n_clusters, width))[random.integers(n_clusters, size=20_000)]
    rows, queries = np.split(rows + random.normal(size=rows.shape), [-N_QUERIES])
    index = rc.QuantizedIndex(rows)
    assert recall(index, rc.ExactIndex(rows), queries, n_neighbors=10) >= LEAST_RECALL
    assert np.median([len(index.explain(query).candidates) for query in queries]) < most_ranked


def test_each_rows_neighbours_leave_it_out():
    rows = np.tile(case("walks")[0][:1500], (2, 1))
    assert rc.QuantizedIndex(rows).query(k=8).indices[:, 0].tolist() == [*range(1500, 3000), *range(1500)]


def test_max_candidates_is_the_number_ranked_and_raises_the_recall_to_all():
    rows, queries, k = case("noise")
    index, exact = rc.QuantizedIndex(rows), rc.ExactIndex(rows)
    sizes = [10, 50, 300, len(rows) - 1]
    assert [len(index.explain(queries[0], k=k, max_candidates=size).candidates) for size in sizes] == sizes
    recalls = [recall(index, exact, queries, size, k=k, n_neighbors=10) for size in sizes]
    assert recalls == sorted(set(recalls)) and recalls[-1] == 1


@pytest.mark.parametrize("kind", oracles.KINDS)
@settings(max_examples=8)
@given(seed=st.integers(0, 2**32), width=st.sampled_from([1, 3, 17, 70]), p=st.sampled_from(oracles.NORMS))
def test_answers_are_distinct_rows_sorted_by_true_distance(kind, seed, width, p):
    random = np.random.default_rng(seed)
    rows, k = oracles.random_rows(kind, random.choice([70, 1100]), width, random), int(random.integers(width))
    index = rc.QuantizedIndex(rows, p)
    query = oracles.with_infinities(oracles.with_unknowns(rows[0], 0.2, random), 0.05, random)
    for most in (None, 5, 66):
        found = index.explain(query, k=k, n_neighbors=5, max_candidates=most)
        distances = rc.robust_distance(query, rows, k, p)
        assert_array_equal(found.indices, found.candidates[oracles.nearest(distances[found.candidates], 5)])
        assert_array_equal(found.distances, distances[found.indices])
        assert_array_equal(index.query([query], k=k, n_neighbors=5, max_candidates=most).ids[0], found.ids)


def test_rows_too_wide_for_one_sum_of_16_bits():
    rows = np.random.default_rng(0).integers(256, size=(130, 9000), dtype=np.uint8)
    assert rc.QuantizedIndex(rows).query(rows, k=900, max_candidates=1).indices[:, 0].tolist() == list(
        range(130)
    )


def test_one_seed_gives_one_result_whatever_the_threads_and_after_pickling():
    rows, queries, k = case("noise")
    one, many, other = (
        rc.QuantizedIndex(rows, seed=seed, n_threads=n) for seed, n in [(3, 1), (3, 5), (4, 1)]
    )
    first, *same, different = (
        each.query(queries, k=k, n_neighbors=10, max_candidates=20).indices.tolist()
        for each in (one, many, pickle.loads(pickle.dumps(one)), other)
    )
    assert same == [first, first] and different != first


def test_the_codes_of_pictures_take_under_a_quarter_of_their_bytes():
    rows = case("tiles")[0]
    assert rows.nbytes / 8 < rc.QuantizedIndex(rows).nbytes < rows.nbytes / 7
