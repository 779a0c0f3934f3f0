"""The k-robust distance and its relatives, against their definitions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import robust_core as rc
from tests import oracles

norms = st.sampled_from(oracles.NORMS)
every_kind = pytest.mark.parametrize("kind", oracles.KINDS)


@st.composite
def cases(draw, kind):
    """A query, rows in either memory order, and a k."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    width = draw(st.sampled_from([1, 2, 3, 8, 17, 300]))
    query, *_ = points = oracles.random_rows(kind, 7, width, random)
    if draw(st.booleans()):
        query = oracles.with_unknowns(query, 0.3, random)
    if draw(st.booleans()):
        query = oracles.with_infinities(query, 0.2, random)
    return query, np.array(points[1:], order=draw(st.sampled_from("CF"))), draw(st.integers(0, width - 1))


@every_kind
@given(data=st.data(), p=norms)
def test_distance_follows_the_definition(kind, data, p):
    query, rows, k = data.draw(cases(kind))
    distances = rc.robust_distance(query, rows, k, p)
    assert_allclose(distances, oracles.robust_distance(query, rows, k, p), rtol=1e-12)
    single = rc.robust_distance(query, rows[0], k, p)
    assert type(single) is float
    assert single == distances[0]


@given(st.sampled_from(oracles.KINDS).flatmap(cases), norms, st.sampled_from([1, 3]))
def test_pairwise_distances_follow_the_definition(case, p, n_threads):
    query, rows, k = case
    queries = np.array([query, *rows[:3]])
    expected = [oracles.robust_distance(each, rows, k, p) for each in queries]
    assert_allclose(rc.pairwise_distances(queries, rows, k=k, p=p, n_threads=n_threads), expected, rtol=1e-12)


def test_pairwise_distances_take_rows_of_one_width():
    assert rc.pairwise_distances(np.empty((0, 3)), np.eye(3), k=1).shape == (0, 3)
    for wrong in ([1, 2, 3], [[1, 2]]):
        with pytest.raises(ValueError, match=r"a has shape .*; it takes shape \(m, 3\)"):
            rc.pairwise_distances(wrong, np.eye(3), k=1)


@given(st.sampled_from(oracles.KINDS).flatmap(cases))
def test_ignored_coordinates_are_the_worst_known_ones(case):
    query, rows, k = case
    expected = [oracles.ignored_coordinates(query, row, k) for row in rows]
    assert_array_equal(rc.ignored_coordinates(query, rows, k), expected, strict=True)
    assert_array_equal(rc.ignored_coordinates(query, rows[0], k), expected[0], strict=True)


@given(st.sampled_from(oracles.KINDS).flatmap(cases))
def test_tail_curve_holds_the_distance_for_every_k(case):
    query, rows, k = case
    curves = rc.tail_curve(query, rows)
    assert curves.shape == rows.shape
    assert_allclose(curves[:, k], oracles.robust_distance(query, rows, k), rtol=1e-12)
    assert_array_equal(rc.tail_curve(query, rows[0]), curves[0])


@given(st.sampled_from(oracles.KINDS).flatmap(cases), norms, st.sampled_from([0, 1e-300, 0.5, 40, 1e300]))
def test_truncated_norm_and_lightness_follow_the_definition(case, p, psi):
    _, vectors, _ = case
    expected = oracles.truncated_norm(vectors, psi, p)
    assert_allclose(rc.truncated_norm(vectors, psi, p), expected, rtol=1e-12)
    r = 1.001 * expected[0]
    assert_array_equal(rc.is_light(vectors, psi, r, p), expected <= r)


@given(cases("int"), st.sampled_from([1, 1.5, 2, 3]), st.floats(1, 5000))
def test_a_light_vector_has_a_short_tail_and_a_short_tail_is_nearly_light(case, p, r):
    _, vectors, k = case
    psi = r / max(k, 1) ** (1 / p)
    tails = rc.robust_distance(np.zeros(vectors.shape[1]), vectors, k, p)
    assert rc.is_light(vectors, psi, 2 ** (1 / p) * r * (1 + 1e-9), p)[tails <= r].all()
    if k:
        assert (tails[rc.is_light(vectors, psi, r, p)] <= r * (1 + 1e-9)).all()


def test_lightness_includes_its_boundary():
    assert rc.is_light([1, -2, 100], psi=4, r=7) is True
    assert rc.is_light([1, -2, 100], psi=4, r=6.999) is False


@every_kind
@pytest.mark.parametrize("p", oracles.NORMS)
def test_shuffled_rows_tie_exactly(kind, p):
    random = np.random.default_rng(0)
    rows = random.permuted(oracles.random_rows(kind, 1, 100, random).repeat(200, axis=0), axis=1)
    assert len(set(rc.robust_distance(np.zeros(100), rows, 30, p))) == 1


@given(cases("uint8"), norms)
def test_bytes_and_floats_give_the_same_distance(case, p):
    query, rows, k = case
    assert_allclose(
        rc.robust_distance(query, rows, k, p), rc.robust_distance(query, rows / 1, k, p), rtol=1e-14
    )


@pytest.mark.parametrize("dtype", [np.int8, np.uint8, np.int16, np.uint16, np.int32, np.int64, np.uint64])
def test_integer_differences_do_not_wrap(dtype):
    ends = np.array([max(np.iinfo(dtype).min, -(2**53)), min(np.iinfo(dtype).max, 2**53)], dtype)
    assert rc.robust_distance(ends, ends[::-1], 0) == float(2 * (int(ends[1]) - int(ends[0])))


def test_float64_is_not_rounded():
    assert rc.robust_distance([1.0], [1 + 2**-52], 0) == 2**-52


@pytest.mark.parametrize("p", oracles.NORMS)
def test_the_ends_of_the_float_range(p):
    assert rc.robust_distance([0, 0], [5e-324, 1e308], 1, p) == 5e-324
    assert rc.robust_distance([-1.7e308, 0], [1.7e308, 2], 1, p) == pytest.approx(2)
    assert rc.robust_distance([-1.7e308, 0], [1.7e308, 2], 0, p) == np.inf


@pytest.mark.parametrize("p", [600, 1e6, 1e300])
@pytest.mark.parametrize("largest", [0.5, 1.0, 7.0])
def test_a_huge_p_gives_the_largest_difference(p, largest):
    assert rc.robust_distance([0, 0, 0], [largest, 0, 99], 1, p) == pytest.approx(largest)


def test_unknown_values():
    assert rc.robust_distance([np.nan, 0, 0], [900, 5, 1], 1) == 1
    assert rc.robust_distance([0, 0, 0], [np.nan, 5, 1], 1) == 6
    assert rc.robust_distance([0, 0, 0], [np.nan, np.nan, 1], 1) == np.inf
    assert rc.robust_distance([np.nan, 0, 0], [np.nan, 5, 1], 0) == 6
    assert rc.robust_distance(np.ma.array([0, 0, 0], mask=[1, 0, 0]), [900, 5, 1], 1) == 1


def test_arguments_are_left_as_they_were():
    query, rows = np.zeros(4), np.array([[4.0, 3, 2, 1]])
    rc.robust_distance(query, rows, 2)
    assert rows.tolist() == [[4, 3, 2, 1]]
    assert query.flags.writeable and rows.flags.writeable


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"k": 3}, ValueError, "k=3 would ignore all 3 coordinates; choose k from 0 to 2"),
        ({"k": -1}, ValueError, "k=-1 .* from 0 to 2"),
        ({"k": 0.3}, TypeError, "k=0.3 .* from 0 to 2"),
        ({"k": True}, TypeError, "k=True"),
        ({"p": 0.5}, ValueError, "p=0.5 .* from 1 up"),
        ({"p": np.inf}, ValueError, "p=inf .* finite"),
        ({"p": np.nan}, ValueError, "p=nan"),
        ({"p": "2"}, TypeError, "p='2'"),
        ({"y": [0, -np.inf, 0]}, ValueError, "y holds infinity"),
        ({"x": []}, ValueError, r"x has shape \(0,\)"),
        ({"x": [[0, 0, 0]]}, ValueError, r"x has shape \(1, 3\)"),
        ({"y": [1, 2]}, ValueError, r"y has shape \(2,\); it takes shape \(3,\)"),
        ({"y": np.empty((0, 3))}, ValueError, "y is empty"),
        ({"y": [[1, 2, 3], [1]]}, ValueError, "y has rows of different lengths"),
        ({"y": [1j, 0, 0]}, TypeError, "y holds complex"),
        ({"x": list("abc")}, TypeError, "x holds .* real numbers"),
    ],
)
def test_wrong_input_is_named(change, error, message):
    with pytest.raises(error, match=message):
        rc.robust_distance(**{"x": [0, 0, 0], "y": [1, 2, 3], "k": 1} | change)


@pytest.mark.parametrize(
    ("change", "message"), [({"psi": -1}, "psi=-1"), ({"r": np.nan}, "r=nan"), ({"x": []}, "x has shape")]
)
def test_wrong_input_to_the_lightness_test_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        rc.is_light(**{"x": [1, 2], "psi": 1, "r": 1} | change)


def test_integers_that_float64_would_round_are_refused():
    with pytest.raises(ValueError, match=r"y holds integers beyond 2\*\*53"):
        rc.robust_distance([2**53], [2**53 + 1], 0)
