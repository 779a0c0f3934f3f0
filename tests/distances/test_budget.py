import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import robust_core as rc


def least_by_enumeration(gaps, costs, budget):
    subsets = np.array(list(itertools.product([False, True], repeat=len(gaps))))
    affordable = subsets[subsets @ costs <= budget * (1 + 1e-9)]
    return np.where(affordable, 0, gaps).sum(axis=1).min()


def check_promise(gaps, costs, budget, eps, least):
    distance, dropped = rc.budgeted_distance(
        np.zeros(len(gaps)), gaps, costs, budget, eps, return_dropped=True
    )
    assert least * (1 - 1e-12) <= distance <= least * (1 + eps) * (1 + 1e-12)
    assert distance == pytest.approx(gaps[~dropped].sum())
    assert costs[dropped].sum() <= budget * (1 + 1e-8)
    assert dropped[costs == 0].all() and not dropped[costs > budget].any()


@pytest.mark.slow
@settings(max_examples=400)
@given(
    st.integers(0, 2**32), st.integers(1, 12), st.sampled_from([1e-9, 0.01, 0.1, 1, 10]), st.integers(0, 3)
)
def test_within_eps_of_all_subsets(seed, width, eps, kind):
    random = np.random.default_rng(seed)
    costs = random.random(width) * random.choice([0, 0.1, 0.5, 1, 2], width, p=[0.1, 0.2, 0.4, 0.2, 0.1])
    gaps = [
        random.random(width),
        costs * (1 + 0.01 * random.random(width)),  # nearly subset sum, where greedy does worst
        10.0 ** random.integers(-8, 8, width),
        random.integers(0, 4, width).astype(float),
    ][kind]
    budget = random.choice([0, 0.5, 1, 0.9 * costs.sum()])
    check_promise(gaps, costs, budget, eps, least_by_enumeration(gaps, costs, budget))


@pytest.mark.parametrize("seed", range(10))
def test_within_eps_on_many_coordinates(seed):
    """Whole costs allow the textbook table as an oracle; a budget that drops nearly all defeats greedy."""
    random = np.random.default_rng(seed)
    costs = random.integers(5, 60, 300)
    gaps, budget = costs * (1 + 0.02 * random.random(300)), int(costs.sum() - random.integers(20, 200))
    least = np.zeros(budget + 1)
    for gap, cost in zip(gaps, costs, strict=True):
        least = np.minimum(least + gap, np.concatenate([np.full(cost, np.inf), least[:-cost]]))
    check_promise(gaps, costs, budget, 0.002, least[-1])


def test_where_greedy_leaves_five_hundred_times_too_much():
    distance, dropped = rc.budgeted_distance([0, 0], [2, 1000], [0.001, 1], return_dropped=True)
    assert (distance, dropped.tolist()) == (2, [False, True])


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_costs_of_one_over_k_give_the_k_robust_distance(dtype):
    random = np.random.default_rng(0)
    query, rows = random.normal(size=120), random.standard_cauchy((5, 120))
    for k in range(1, 120):
        budgeted = rc.budgeted_distance(query, rows, np.full(120, 1 / k, dtype))
        assert budgeted.tolist() == rc.robust_distance(query, rows, k).tolist()


def test_unknown_values():
    assert rc.budgeted_distance([np.nan, 0, 0], [9, 5, 3], [1, 1, 1]) == 3
    assert rc.budgeted_distance([0, 0, 0], [np.nan, 5, 3], [1, 1, 1]) == 8
    assert rc.budgeted_distance([0, 0, 0], [np.nan, np.nan, 3], [1, 1, 1]) == np.inf
    assert rc.budgeted_distance([0, 0, 0], [np.nan, np.nan, 3], [0, 1, 1]) == 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"costs": [1, -1]}, r"costs\[1\] is negative"),
        ({"costs": [np.nan, 1]}, r"costs\[0\] is NaN"),
        ({"costs": [np.inf, 1]}, "costs holds infinity"),
        ({"costs": [1, 1, 1]}, "wrong length.*each of the 2"),
        ({"costs": [1, 1], "budget": -1}, "budget=-1"),
        ({"costs": [1, 1], "eps": 0}, "eps=0"),
    ],
)
def test_wrong_arguments_are_named_everywhere(arguments, message):
    data = np.eye(2)
    for call in (
        lambda: rc.budgeted_distance(data[0], data, **arguments),
        lambda: rc.ExactIndex(data).query(data[0], **arguments),
        lambda: rc.BudgetedIndex(data, **arguments),
    ):
        with pytest.raises(ValueError, match=message):
            call()
