"""Every index of numbers equals brute force on the rows that are left, however it came by them."""

import copy
import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import csr_matrix

import robust_core as rc
from tests import oracles

WIDTH, K = 12, 2
ROWS = np.random.default_rng(0).normal(size=(40, WIDTH))
NAMES = [f"row {number}" for number in range(40)]
SURE = 1 - 1e-9

# Each makes an index, and has the options with which it finds the very nearest rows of small data.
KINDS = {
    "exact": (rc.ExactIndex, {"k": K}),
    "quantized": (rc.QuantizedIndex, {"k": K}),
    "robust": (lambda rows, **more: rc.RobustIndex(rows, K, recall=SURE, **more), {}),
    "budgeted": (lambda rows, **more: rc.BudgetedIndex(rows, np.full(WIDTH, 1 / K), recall=SURE, **more), {}),
}


@pytest.fixture(params=KINDS, scope="module")
def kind(request):
    return KINDS[request.param]


def assert_brute_force(found, queries, rows, ids, are_allowed, count):
    distances = rc.pairwise_distances(queries, rows, k=K) if len(rows) else np.empty((len(queries), 0))
    assert found.indices.shape == (len(queries), count)
    for number, (own, is_allowed) in enumerate(zip(distances, are_allowed, strict=True)):
        expected = np.flatnonzero(is_allowed)[oracles.nearest(own[is_allowed], count)]
        assert_array_equal(found.indices[number], expected)
        assert_allclose(found.distances[number], own[expected])
        assert found.ids[number].tolist() == [ids[row] for row in expected]


@pytest.mark.slow
@settings(max_examples=15)
@given(
    seed=st.integers(0, 2**32),
    id_of=st.sampled_from([None, lambda number: 7 - 10**12 * number, "é {}".format]),
    steps=st.lists(st.sampled_from([0, 1, 1, 3, 150, "remove", "remove", "pickle"]), min_size=4, max_size=10),
)
def test_any_history_equals_brute_force(kind, seed, id_of, steps):
    (make, options), random = kind, np.random.default_rng(seed)
    index, rows, ids, is_left = make(np.empty((0, WIDTH))), np.empty((0, WIDTH)), [], np.empty(0, bool)
    for step in steps:
        if step == "pickle":
            index = pickle.loads(pickle.dumps(index))
        elif step == "remove":
            gone = np.flatnonzero(is_left & (random.random(len(rows)) < random.choice([0.1, 0.6, 1])))
            index.remove([ids[row] for row in gone])
            is_left[gone] = False
        else:
            more = oracles.random_rows(random.choice(["few", "uint8", "float32"]), step, WIDTH, random)
            new_ids = [(id_of or int)(row) for row in range(len(rows), len(rows) + step)]
            index.add(more, ids=new_ids if id_of else None)
            rows, ids, is_left = np.vstack([rows, more]), ids + new_ids, np.r_[is_left, [True] * step] > 0

        left, is_chosen = np.flatnonzero(is_left), random.random(len(rows)) < random.choice([0, 0.05, 0.5])
        assert len(index) == len(left) and index.ids.tolist() == [ids[row] for row in left]
        assert_array_equal(index.data, rows)
        queries = np.vstack([rows[-2:], random.integers(3, size=(2, WIDTH))])
        by_id = {ids[row] for row in np.flatnonzero(is_chosen)}
        for among, allowed in (
            (None, is_left),
            (is_chosen, is_chosen & is_left),
            (by_id, is_chosen & is_left),
        ):
            found = index.query(queries, n_neighbors=3, among=among, **options)
            assert_brute_force(found, queries, rows, ids, [allowed] * len(queries), min(3, allowed.sum()))
        if len(left):
            others = is_left & (np.arange(len(rows)) != left[:, None])
            found = index.query(n_neighbors=2, **options)
            assert_brute_force(found, rows[left], rows, ids, others, min(2, len(left) - 1))


def test_a_row_that_ties_with_others_is_still_left_out_of_its_own_answer(kind):
    make, options = kind
    index = make(np.ones((5, WIDTH)))
    assert index.query(n_neighbors=2, **options).indices.tolist() == [[1, 2], [0, 2], [0, 1], [0, 1], [0, 1]]
    assert index.query(n_neighbors=9, among=[1, 3], **options).indices.tolist() == [[1], [3], [1], [1], [1]]


def test_an_empty_index_answers_with_nothing_and_takes_the_type_of_its_first_rows(kind):
    make, options = kind
    index = make(np.empty((0, WIDTH)))
    assert index.query(ROWS[0], **options).ids.shape == index.query(**options).ids.shape[1:] == (0,)
    assert index.explain(ROWS[0], **options).ignored.shape == (0, WIDTH)
    index.add(np.arange(WIDTH), ids="first")
    index.add(ROWS[:0])
    assert index.data.dtype == np.uint8 and index.explain(ROWS[0], **options).ids.tolist() == ["first"]


def test_a_tables_labels_are_ids_on_request(kind):
    (make, options), table = kind, pd.DataFrame(ROWS, NAMES)
    assert make(table).query(ROWS[7], **options).ids == 7
    index = make(table, ids=table.index)
    assert index.query(ROWS[7], **options).ids == "row 7"
    assert index.query(ROWS[7], among=table[0] > ROWS[7, 0], **options).ids != "row 7"


def test_an_id_that_was_removed_can_name_a_new_row(kind):
    make, options = kind
    index = make(ROWS, ids=NAMES)
    index.remove("row 7")
    index.add(ROWS[8] + 5, ids="row 7")
    for each in (index, pickle.loads(pickle.dumps(index))):
        assert each.query(ROWS[7], among=["row 7"], **options).indices == 40


def test_a_radius_holds_only_rows_that_are_left_and_chosen():
    index = rc.ExactIndex(ROWS, ids=NAMES)
    index.remove(NAMES[:38])
    assert sorted(index.query_radius(ROWS[0], np.inf).ids) == NAMES[38:]
    assert index.query_radius(ROWS[0], 99, among=NAMES[:39]).ids.tolist() == ["row 38"]
    assert rc.ExactIndex(ROWS[:0]).query_radius(ROWS[0], 99).ids.shape == (0,)


@pytest.mark.parametrize("n_at_first", [0, 300])
def test_a_theorems_plan_proposes_only_rows_that_are_left_and_chosen(n_at_first):
    rows = np.random.default_rng(0).normal(size=(302, WIDTH))
    index = rc.RobustIndex(rows[:n_at_first], K, plan=rc.robust_plan(300, WIDTH, K))
    for part in (rows[n_at_first:300], rows[300:]):
        index.add(part)
    index.remove(range(0, 300, 2))
    for each in (index, pickle.loads(pickle.dumps(index))):
        found = each.query(rows[290:]).indices[:, 0]
        assert (
            found[1::2].tolist() == list(range(291, 302, 2)) and (found[:10] % 2 | (found[:10] == 300)).all()
        )
        assert sorted(each.query(rows[5], n_neighbors=9, among=[2, 3, 301]).indices) == [3, 301]
        assert each.query(rows[5], among=[301]).indices == 301
    assert (index.query().indices[:, 0] != index.ids).all()


def test_max_candidates_also_bounds_the_rows_that_were_just_added():
    rows = np.random.default_rng(0).normal(size=(3020, WIDTH))
    index = rc.RobustIndex(rows[:3000], K)
    index.add(rows[3000:])
    explained = index.explain(rows[-1], max_candidates=5)
    assert explained.indices == 3019 and len(explained.candidates) <= 5


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda index: index.add(ROWS[0]), ValueError, "ids is missing"),
        (lambda index: index.add(ROWS[:2], ids="x"), ValueError, "ids has length 1; .* here 2"),
        (lambda index: index.add(ROWS[:2], ids=["x", "x"]), ValueError, "'x' 2 times"),
        (lambda index: index.add(ROWS[:2], ids=["x", "row 3"]), ValueError, "'row 3', which the index has"),
        (lambda index: index.add(ROWS[:2], ids=["x", 1]), TypeError, "mixes text and numbers"),
        (lambda index: index.add(ROWS[:2], ids=["x", None]), TypeError, "a missing value"),
        (lambda index: index.remove(pd.Series([1, None], dtype="Int64")), TypeError, "a missing value"),
        (lambda index: index.add(ROWS[:2], ids={"x", "y"}), TypeError, "a set, which has no order"),
        (lambda index: index.add(ROWS[0], ids=1), TypeError, "ids such as 'row 0'"),
        (lambda index: index.add(ROWS[0], ids=1.5), TypeError, r"holds 1\.5"),
        (lambda index: index.add(ROWS[0], ids=b"x"), TypeError, "holds b'x'"),
        (lambda index: index.add(ROWS[0], ids=2**63), ValueError, "int64"),
        (lambda index: index.add(ROWS[0, :3], ids="x"), ValueError, "rows has shape"),
        (lambda index: index.remove(["row 1", "x"]), ValueError, "'x', which is no id"),
        (lambda index: index.remove(["row 1", "row 39"]), ValueError, "'row 39', which was removed before"),
        (lambda index: index.remove(1), ValueError, "1, which is no id"),
        (lambda index: index.remove([True]), TypeError, "holds True"),
        (lambda index: index.query(ROWS[0], among=["x"]), ValueError, "among holds 'x'"),
        (lambda index: index.query(ROWS[0], among=[True] * 39), ValueError, r"it takes shape \(40,\)"),
    ],
)
def test_wrong_ids_are_named_and_change_nothing(call, error, message):
    index = rc.ExactIndex(ROWS, ids=NAMES)
    index.remove("row 39")
    with pytest.raises(error, match=message):
        call(index)
    index.add(ROWS[0], ids="x")
    assert index.ids.tolist() == [*NAMES[:39], "x"] and len(index.data) == 41


@pytest.mark.parametrize("number", [-1, 40, "3"])
def test_without_ids_only_a_rows_number_names_it(number):
    with pytest.raises(ValueError, match="a row's id is its number"):
        rc.ExactIndex(ROWS).remove(number)


def test_a_shallow_copy_changes_on_its_own(kind):
    make, options = kind
    index = make(ROWS[:35], ids=NAMES[:35])
    index.add(ROWS[35], ids="common")
    twin = copy.copy(index)
    index.add(ROWS[36], ids="mine")
    twin.add(ROWS[37], ids="yours")
    twin.remove("common")
    assert index.query(ROWS[35:37], **options).ids.ravel().tolist() == ["common", "mine"]
    assert twin.query(ROWS[37], among=["yours", "common"], n_neighbors=2, **options).ids.tolist() == ["yours"]
    assert_array_equal(twin.data[-1], ROWS[37])


@pytest.mark.slow
def test_threads_add_remove_query_and_pickle_at_once(kind):
    (make, options), rows = kind, np.random.default_rng(0).normal(size=(1600, WIDTH))
    index = make(rows[:1500], ids=range(1500))

    def work(number):
        index.add(rows[number], ids=number)
        index.remove(number - 1500)
        twin = pickle.loads(pickle.dumps(index))
        return [each.query(rows[number], among=[number, 700], **options).ids[0] for each in (index, twin)]

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(work, range(1500, 1600))) == [[number] * 2 for number in range(1500, 1600)]
    assert sorted(index.ids) == list(range(100, 1600))


@pytest.mark.slow
def test_most_adds_copy_nothing_large(kind):
    """Memory stands in for time, which a test cannot measure well."""
    (make, options), rows = kind, np.random.default_rng(0).normal(size=(40_050, WIDTH))
    index, peaks = make(rows[:40_000], ids=range(40_000)), []
    for number in range(40_000, 40_050):
        tracemalloc.start()
        index.add(rows[number], ids=number)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert index.query(rows[number], **options).ids == number
    assert max(peaks[2:]) < 40_000


def test_sparse_rows_and_queries_are_their_dense_ones(kind):
    (make, options), rows = kind, np.maximum(ROWS, 0)
    index = make(csr_matrix(rows[:30]))
    index.add(csr_matrix(rows[30:]))
    assert_array_equal(index.data, rows)
    assert index.query(csr_matrix(rows[30:]), **options).distances.max() == 0
    assert index.explain(csr_matrix(rows[35]), **options).indices == 35
