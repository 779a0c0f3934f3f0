"""An answer that means nothing says so, and so does a call that is likely to mislead."""

import numpy as np
import pytest

import robust_core as rc

ROWS = np.random.default_rng(0).normal(size=(50, 8))
K = 3
COSTS = np.full(8, 1 / K)

every_search = pytest.mark.parametrize(
    "search",
    [
        lambda rows, query: rc.ExactIndex(rows).query(query, k=K),
        lambda rows, query: rc.ExactIndex(rows).query(query, costs=COSTS),
        lambda rows, query: rc.QuantizedIndex(rows).query(query, k=K),
        lambda rows, query: rc.RobustIndex(rows, K).query(query),
        lambda rows, query: rc.RobustIndex(rows, 1).query(query, k=K),
        lambda rows, query: rc.BudgetedIndex(rows, COSTS).query(query),
    ],
)


def knowing(count):
    return np.where(np.arange(8) < count, ROWS[7], np.nan)


@every_search
def test_at_most_k_known_values(search):
    with pytest.warns(UserWarning, match="the query means nothing: all its known values") as caught:
        search(ROWS, knowing(K))
    assert [each.filename for each in caught] == [__file__]
    assert search(ROWS, knowing(K + 1)).indices.tolist() == [7]


@every_search
def test_a_batch_names_the_first_query_and_counts_the_rest(search):
    with pytest.warns(UserWarning, match=r"queries\[1\] means nothing.* for 1 more"):
        search(ROWS, [ROWS[0], knowing(1), knowing(2)])


@every_search
def test_every_distance_is_infinite(search):
    gappy = np.where(np.arange(8) <= K, np.nan, ROWS)
    with pytest.warns(UserWarning, match="every distance is infinite"):
        search(gappy, ROWS[0])
    assert search(np.vstack([gappy, ROWS[:1]]), ROWS[1]).indices.tolist() == [50]


@every_search
def test_an_infinite_value_uses_up_one_of_the_k(search):
    found = search(ROWS, np.r_[np.inf, -np.inf, 99, ROWS[7, K:]])
    assert (found.indices.tolist(), found.distances.tolist()) == ([7], [0])
    assert search(ROWS, np.r_[[np.inf] * K, ROWS[7, K] + 0.01, ROWS[7, K + 1 :]]).distances > 0
    with pytest.warns(UserWarning, match="every distance is infinite"):
        search(ROWS, np.r_[[np.inf] * (K + 1), ROWS[7, K + 1 :]])


def test_explain_and_a_radius_warn_too():
    with pytest.warns(UserWarning, match="means nothing"):
        rc.ExactIndex(ROWS).query_radius(knowing(K), 1, k=K)
    with pytest.warns(UserWarning, match="means nothing"):
        rc.RobustIndex(ROWS, K).explain(knowing(K))


def with_gaps(count):
    rows = ROWS.copy()
    rows[9, :count] = np.nan
    return rows


@every_search
def test_a_stored_row_with_more_gaps_than_k(search, recwarn):
    assert search(with_gaps(K), ROWS[9]).indices == 9
    assert not recwarn
    with pytest.warns(UserWarning, match="Stored row 9 has 4 NaN.* Raise k") as caught:
        assert search(with_gaps(K + 1), ROWS[9]).indices != 9
    assert [each.filename for each in caught] == [__file__]


def test_gaps_are_warned_of_once_and_only_in_rows_that_are_left(recwarn):
    index = rc.ExactIndex(with_gaps(2), ids=range(100, 150))
    index.add(with_gaps(6)[9], ids=1)
    index.remove(1)
    index.query(ROWS, k=2)
    assert not recwarn
    index.add(with_gaps(5)[9], ids=77)
    for k in (2, 1):
        index.query(ROWS, k=k)
    assert [str(each.message)[:23] for each in recwarn] == ["Stored row 77 has 5 NaN"]


@pytest.mark.parametrize("method", ["query", "explain"])
@pytest.mark.parametrize(
    ("index", "name"),
    [
        (lambda: rc.ExactIndex(ROWS), "k"),
        (lambda: rc.RobustIndex(ROWS, K), "n_neighbors"),
        (lambda: rc.BudgetedIndex(ROWS, COSTS), "n_neighbors"),
    ],
)
def test_a_second_argument_by_position_works_but_is_deprecated(index, name, method):
    call = getattr(index(), method)
    with pytest.warns(DeprecationWarning, match=rf"Write {method}\(\w+, {name}=5\)") as caught:
        found = call(ROWS[0] + 0.5, 5)
    assert [each.filename for each in caught] == [__file__]
    assert found.distances.tolist() == call(ROWS[0] + 0.5, **{name: 5}).distances.tolist()
