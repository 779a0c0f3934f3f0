"""The exact index equals brute force, ties included."""

import copy
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import robust_core as rc
from robust_core.distances.bounds import next_within
from robust_core.indexes.rows import Rows
from robust_core.indexes.scan import _sketch
from tests import oracles

pytestmark = pytest.mark.filterwarnings("ignore:The answer to .* means nothing")

norms = st.sampled_from(oracles.NORMS)
seeds = st.integers(0, 2**32)
every_kind = pytest.mark.parametrize("kind", oracles.KINDS)
every_index = pytest.mark.parametrize(
    "build", [rc.ExactIndex, rc.QuantizedIndex, lambda data: rc.RobustIndex(data, 1)]
)


def sketching():
    return mock.patch.multiple(_sketch, _LEAST_BYTES=0, _LEAST_WIDTH=0, _LEAST_ROWS=0, _SPARE_ROWS=0)


def assert_brute_force(index, rows, query, k, n_neighbors):
    found = index.query(query, k=k, n_neighbors=n_neighbors)
    expected = oracles.robust_distance(query, rows, k, index.p)
    assert_allclose(found.distances, np.sort(expected)[:n_neighbors], rtol=1e-12)
    # The order of near ties depends on the last bit, so it is judged by the package's own distance.
    distances = rc.robust_distance(query, rows, k, index.p)
    assert_array_equal(found.indices, oracles.nearest(distances, n_neighbors))
    assert_array_equal(found.distances, distances[found.indices])


def crowded(kind, n, width, random):
    """Rows of which half are copies of the first, with none, a few or many coordinates changed."""
    rows = oracles.random_rows(kind, n, width, random)
    chance = random.choice([0, 0.02, 0.1, 0.4, 1], size=(n, 1), p=[0.05, 0.1, 0.15, 0.2, 0.5])
    return np.where(random.random(rows.shape) < chance, rows, rows[0])


def hard_queries(rows, k, random):
    near = np.nan_to_num(rows[0].astype(np.float64))
    spread = np.abs(np.nan_to_num(rows[-1].astype(np.float64)) - near).max() or 1.0
    yield near
    yield np.where(random.random(len(near)) < k / len(near), 255, near)
    yield near + spread * random.normal(0, 0.01, len(near))
    yield near + spread * np.rint(random.normal(0, 2, len(near)))
    yield oracles.with_infinities(near, k / len(near), random)
    yield oracles.with_unknowns(near, 0.5, random)
    yield oracles.with_unknowns(near + spread / 7, 0.9, random)


@every_kind
@settings(max_examples=20)
@given(seed=seeds, n=st.sampled_from([1, 2, 9, 60]), width=st.sampled_from([1, 2, 15, 16, 33, 280]), p=norms)
def test_equals_brute_force(kind, seed, n, width, p):
    random = np.random.default_rng(seed)
    rows, k = crowded(kind, n, width, random), int(random.integers(width))
    index = rc.ExactIndex(np.asfortranarray(rows), p)
    for query in hard_queries(rows, k, random):
        assert_brute_force(index, rows, query, k, random.choice([1, 3, 20, 99]))


@every_kind
@pytest.mark.parametrize("width", [3, 17, 128, 257, 784])
def test_the_sketch_loses_nothing(kind, width):
    random = np.random.default_rng(width)
    rows = crowded(kind, 80, width, random)
    for k, p in [(0, 1), (width // 3, 1), (random.integers(width), random.choice(oracles.NORMS[1:]))]:
        index = rc.ExactIndex(rows, p)
        with sketching():
            for query in hard_queries(rows, k, random):
                assert_brute_force(index, rows, query, k, random.choice([1, 2, 9]))


@pytest.mark.parametrize("n_sketched", [1024, 1050])
def test_a_sketch_serves_rows_that_were_added_or_removed_since(n_sketched):
    random = np.random.default_rng(0)
    rows = crowded("uint8", 1100, 40, random)
    index, is_left = rc.ExactIndex(rows[:1025]), random.random(1080) < 0.7
    index.add(rows[1025 : n_sketched + 1])
    with sketching():
        index.query(rows[0])
        twin = copy.copy(index)
        twin.add(255 - rows[:300])
        twin.query(rows[0])
        index.add(rows[n_sketched + 1 : 1080])
        index.remove(np.flatnonzero(~is_left))
        found = index.query(rows[1000:], k=9, n_neighbors=3)
    distances = np.where(is_left, rc.pairwise_distances(rows[1000:], rows[:1080], k=9), np.inf)
    assert_array_equal(found.indices, [oracles.nearest(each, 3) for each in distances])


@every_kind
@pytest.mark.parametrize("n", [511, 512, 1100])
def test_a_batch_equals_brute_force(kind, n):
    random = np.random.default_rng(n)
    rows = crowded(kind, n, 37, random)
    queries = np.array(
        [query for _ in range(12) for query in hard_queries(random.permutation(rows), 9, random)]
    )
    with sketching():
        found = rc.ExactIndex(rows, n_threads=1).query(queries, k=9, n_neighbors=2)
    expected = [oracles.nearest(rc.robust_distance(query, rows, 9), 2) for query in queries]
    assert_array_equal(found.indices, expected)


@pytest.mark.slow
@every_kind
@settings(max_examples=12)
@given(seed=seeds, n=st.sampled_from([1, 32, 600]), width=st.sampled_from([1, 17, 130]), p=norms)
def test_a_radius_holds_the_rows_of_brute_force(kind, seed, n, width, p):
    random = np.random.default_rng(seed)
    rows, k = crowded(kind, n, width, random), int(random.integers(width))
    index, queries = rc.ExactIndex(rows, p=p), np.array(list(hard_queries(rows, k, random)))
    distances = rc.pairwise_distances(queries, rows, k=k, p=p)
    # A row's own distance puts it on the boundary.
    for radius in (0, *random.choice(distances.ravel(), 2), np.inf):
        with sketching() if random.integers(2) else nullcontext():
            batch = index.query_radius(queries, radius, k=k)
            single = index.query_radius(queries[0], radius, k=k)
        for found, own in zip([single, *batch], [distances[0], *distances], strict=True):
            assert_array_equal(found.indices, oracles.nearest(own, np.sum(own <= radius)), strict=True)
            assert_array_equal(found.distances, own[found.indices])


@pytest.mark.parametrize("p", [1, 2])
def test_the_bound_is_tight_for_a_query_with_spikes(p):
    """Few rows should get past it to have their exact distance taken."""
    query, *rows = np.random.default_rng(0).normal(size=(3000, 256))
    query[:8] = 50
    stored, distances = Rows.of(rows), rc.robust_distance(query, rows, 8, p)
    cap = int(np.sort(np.abs(rows[distances.argmin()] - query))[-9] / stored.step)
    limit = (np.sort(distances)[9] / stored.step) ** p + 8 * cap**p
    interval, caps = stored.prepared(query[None], stored.remaining).intervals[0], np.full(256, cap, np.uint8)
    passing = [
        row
        for row in range(2999)
        if not next_within(stored.codes, np.array([row]), 0, interval, caps, p == 2, limit)
    ]
    assert set(oracles.nearest(distances, 10)) <= set(passing) and len(passing) < 60


def test_a_radius_may_hold_nothing_but_not_be_negative():
    index = rc.ExactIndex(np.eye(3))
    assert index.query_radius([9, 9, 9], 1, k=1).indices.shape == (0,)
    assert index.query_radius(np.empty((0, 3)), 1) == []
    for radius in (-1, np.nan):
        with pytest.raises(ValueError, match=r"radius=.* from 0 up"):
            index.query_radius([9, 9, 9], radius)


@pytest.mark.parametrize("missing", [1000, np.nan, -999])
def test_the_sketch_rules_rows_out(missing):
    random = np.random.default_rng(0)
    rows = 1000 + random.normal(size=(500, 256))
    query, rows[random.random(rows.shape) < 0.02] = rows[321].copy(), missing
    with sketching():
        explanation = rc.ExactIndex(rows).explain(query, k=50)
    assert explanation.indices.tolist() == [321]
    assert len(explanation.candidates) < 100


@pytest.mark.parametrize("kind", ["few", "bool"])
@pytest.mark.parametrize("p", [1, 2])
def test_ties_go_to_the_lower_row(kind, p):
    query, *rows = oracles.random_rows(kind, 400, 130, np.random.default_rng(0))
    for k in (0, 40, 129):
        with sketching():
            found = rc.ExactIndex(rows, p).query(query, k=k, n_neighbors=30)
        assert_array_equal(found.indices, oracles.nearest(oracles.robust_distance(query, rows, k, p), 30))


@every_kind
@pytest.mark.parametrize("p", oracles.NORMS)
def test_shuffled_rows_come_in_row_order(kind, p):
    random = np.random.default_rng(0)
    rows = random.permuted(oracles.random_rows(kind, 1, 130, random).repeat(80, axis=0), axis=1)
    with sketching():
        found = rc.ExactIndex(rows, p).query(np.zeros(130), k=30, n_neighbors=5)
    assert found.indices.tolist() == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("p", [1, 2, 1e300])
@pytest.mark.parametrize("scale", [5e-324, 1e-310, 1e305, 1.7e308])
def test_the_ends_of_the_float_range(scale, p):
    query, *rows = scale * np.random.default_rng(0).uniform(-1, 1, (80, 130))
    distances = rc.robust_distance(query, rows, 100, p)
    with sketching():
        found = rc.ExactIndex(rows, p).query(query, k=100, n_neighbors=3)
    assert_array_equal(found.indices, oracles.nearest(distances, 3))


@pytest.mark.parametrize("p", [1, 2])
def test_floats_that_differ_only_in_their_last_bits(p):
    query, *rows = 2.0**52 + np.random.default_rng(0).integers(5, size=(200, 130))
    with sketching():
        assert_brute_force(rc.ExactIndex(rows, p), rows, query, 10, 3)


def test_rows_at_an_infinite_distance_come_last():
    found = rc.ExactIndex([[np.nan] * 3, [90, 90, np.nan], [np.nan, np.nan, 0]]).query(
        [0, 0, 0], k=1, n_neighbors=3
    )
    assert found.indices.tolist() == [1, 0, 2]
    assert found.distances.tolist() == [180, np.inf, np.inf]


@given(seeds, st.sampled_from(oracles.KINDS), st.sampled_from(oracles.KINDS), st.sampled_from([5, 130]))
def test_added_rows_of_any_type_are_searched(seed, first_kind, second_kind, width):
    random = np.random.default_rng(seed)
    first, second = crowded(first_kind, 50, width, random), crowded(second_kind, 20, width, random)
    rows = np.vstack([first.astype(np.float64), second])
    index = rc.ExactIndex(first)
    with sketching():
        index.query(np.zeros(width))
        index.add(second[0])
        index.add(second[1:])
        assert_array_equal(index.data, rows)
        for query in [*hard_queries(first, 2, random), *hard_queries(second, 2, random)]:
            assert_brute_force(index, rows, query, 2, 3)


def test_explain_agrees_with_query():
    random = np.random.default_rng(0)
    rows = oracles.random_rows("gaps", 40, 30, random)
    query, index = oracles.with_unknowns(rows[3], 0.2, random), rc.ExactIndex(rows)
    explanation = index.explain(query, k=8, n_neighbors=4)
    assert_array_equal(explanation.indices, index.query(query, k=8, n_neighbors=4).indices)
    assert_array_equal(explanation.unknown, np.isnan(query))
    for row, ignored in zip(explanation.indices, explanation.ignored, strict=True):
        assert_array_equal(ignored, oracles.ignored_coordinates(query, rows[row], 8))


@every_index
@pytest.mark.parametrize(
    ("shape", "n_neighbors", "expected"),
    [((4,), 2, (2,)), ((1, 4), 2, (1, 2)), ((3, 4), 10**12, (3, 6)), ((0, 4), 2, (0, 2))],
)
def test_shapes_of_answers(build, shape, n_neighbors, expected):
    found = build(np.eye(6, 4)).query(np.zeros(shape), n_neighbors=n_neighbors)
    assert found.indices.shape == found.distances.shape == expected
    assert (found.indices.dtype, found.distances.dtype) == (np.int64, np.float64)


@every_index
@pytest.mark.parametrize("dtype", [np.uint8, np.float32, np.float64])
def test_data_keeps_its_type_and_is_copied(build, dtype):
    rows, more = np.eye(4, dtype=dtype), np.ones((1, 4), dtype)
    index = build(rows)
    rows[:] = 9
    index.add(more)
    more[:] = 9
    assert_array_equal(index.data, np.vstack([np.eye(4), np.ones(4)]).astype(dtype), strict=True)
    assert not index.data.flags.writeable
    assert len(index) == 5


@every_index
def test_many_threads_query_and_add_at_once(build):
    rows = oracles.random_rows("uint8", 400, 130, np.random.default_rng(0))
    index = build(rows[:200])

    def work(number):
        index.add(rows[200 + 10 * number :][:10])
        return index.query(rows[number : number + 20], k=1).indices.ravel().tolist()

    with sketching(), ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(work, range(20)))
    assert answers == [list(range(number, number + 20)) for number in range(20)]
    assert_array_equal(np.unique(index.data, axis=0), np.unique(rows, axis=0))


@every_index
@pytest.mark.parametrize(
    ("data", "error", "message"),
    [
        ([], ValueError, "data is empty"),
        (np.empty((3, 0)), ValueError, r"data is empty \(shape \(3, 0\)\)"),
        ([1, 2, 3], ValueError, r"data has shape \(3,\); it takes a 2-D array"),
        ([[1, np.inf]], ValueError, "data holds infinity"),
        ([[1, 2], [3]], ValueError, "data has rows of different lengths"),
        ([["a", "b"]], TypeError, "data holds .* real numbers"),
        (None, TypeError, "data holds"),
    ],
)
def test_wrong_data_is_named(build, data, error, message):
    with pytest.raises(error, match=message):
        build(data)


@every_index
@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda index: index.query([1, 2]), ValueError, r"queries has shape \(2,\); it takes shape \(3,\)"),
        (lambda index: index.query([[1] * 3, [np.nan] * 3]), ValueError, r"queries\[1\] is all NaN"),
        (lambda index: index.query([1, 2, 3], k=3), ValueError, "k=3 .* from 0 to 2"),
        (lambda index: index.query([1, 2, 3], k=-1), ValueError, "k=-1 .* from 0 to 2"),
        (lambda index: index.query([1, 2, 3], k=0.5), TypeError, "k=0.5"),
        (lambda index: index.query([1, 2, 3], n_neighbors=0), ValueError, "n_neighbors=0 .* from 1 up"),
        (lambda index: index.explain(np.eye(3)), ValueError, "explain takes one query"),
        (lambda index: index.add([1, 2]), ValueError, r"rows has shape \(2,\)"),
        (lambda index: index.add([1, 2, np.inf]), ValueError, "rows holds infinity"),
    ],
)
def test_wrong_calls_are_named_and_change_nothing(build, call, error, message):
    index = build(np.eye(3))
    with pytest.raises(error, match=message):
        call(index)
    assert_array_equal(index.data, np.eye(3))
