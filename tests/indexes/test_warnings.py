"""An answer that means nothing says so. Anywhere else in the suite, these warnings are errors."""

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
