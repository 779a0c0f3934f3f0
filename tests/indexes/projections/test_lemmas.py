"""The paper's lemmas, measured on sampled projections.

A statistical test runs on the plan as it is ("right"), where the lemma must hold, and on plans that
sample wrongly, where the same measurement must contradict it.
"""

import math
from dataclasses import replace

import numpy as np
import pytest

import robust_core as rc

N, D, K, DELTA = 100, 40, 4, 0.5
COSTS = np.r_[np.full(10, 0.1), np.linspace(0.3, 1, D - 10)]
X = np.random.default_rng(0).uniform(1, 2, D) * np.resize([1, -1], D)


def inverted(plan):
    """The introduction's sampling: a chance of about 1 / cost, and a scale of about the cost."""
    keep = np.minimum(plan.keep.max() ** 2 / plan.keep, 0.99)
    return replace(plan, keep=keep, scales=1 / keep)


SAMPLINGS = {
    "right": lambda plan: plan,
    "double keep": lambda plan: replace(plan, keep=2 * plan.keep),
    "half the rounds": lambda plan: replace(plan, rounds=plan.rounds // 2),
    "four times the rounds": lambda plan: replace(plan, rounds=4 * plan.rounds),
    "one round": lambda plan: replace(plan, rounds=1),
    "no rescaling": lambda plan: replace(plan, scales=np.ones(len(plan.keep))),
    "inverted": inverted,
    # These two keep the mean of a projected norm, so only its variance gives them away.
    "rare and scaled up": lambda plan: replace(plan, keep=plan.keep / 3, scales=3 * plan.scales),
    "one dense round": lambda plan: replace(plan, rounds=1, keep=plan.rounds * plan.keep),
}


def draws(plan, sampling, count=1500):
    plan = SAMPLINGS[sampling](plan)
    return [plan.sample(number, seed=1) for number in range(count)]


def powers(projections, x, p=1):
    """The p-th power of the norm of each projected x."""
    return np.array([(np.abs(each.weights(p) * x[each.coordinates]) ** p).sum() for each in projections])


def share_that_misses(projections, n_bad):
    return np.mean([(each.coordinates >= n_bad).all() for each in projections])


def is_near(missing_share, chance, count):
    return abs(missing_share - chance) <= 4 * math.sqrt(chance * (1 - chance) / count)


def has_moments(values, mean, variance):
    return abs(values.mean() - mean) <= 4 * math.sqrt(variance / len(values)) and (
        abs(values.var() / variance - 1) <= 0.15
    )


@pytest.mark.parametrize("p", [1, 2, 3.5])
def test_weights_give_the_norm_of_the_concatenated_projection(p):
    for projection in draws(rc.budgeted_plan(N, COSTS), "right", 10):
        repeated = np.repeat(projection.scales * X[projection.coordinates], projection.counts)
        assert powers([projection], X, p)[0] == pytest.approx((np.abs(repeated) ** p).sum())


@pytest.mark.parametrize("sampling", ["right", "double keep", "half the rounds"])
@pytest.mark.parametrize("make", [rc.robust_plan, rc.epsilon_plan])
def test_chance_to_miss_k_coordinates(make, sampling):
    plan = make(N, D, K, delta=DELTA)
    assert plan.miss_chance(np.arange(K)) == pytest.approx(N**-DELTA, rel=0.03)
    missing_share = share_that_misses(draws(plan, sampling), K)
    assert is_near(missing_share, N**-DELTA, 1500) == (sampling == "right")


@pytest.mark.parametrize("sampling", ["right", "inverted", "four times the rounds"])
def test_chance_to_miss_a_budget_of_coordinates(sampling):
    plan = rc.budgeted_plan(N, COSTS, delta=DELTA)
    chance = (1 - 0.1 / 16) ** (10 * 19)  # ten costs of 0.1, α = 16, t = 19
    assert plan.miss_chance(np.arange(10)) == pytest.approx(chance)
    missing_share = share_that_misses(draws(plan, sampling), 10)
    assert (missing_share >= N**-DELTA) == is_near(missing_share, chance, 1500) == (sampling == "right")


@pytest.mark.parametrize("sampling", ["right", "double keep", "half the rounds", "one dense round"])
@pytest.mark.parametrize("p", [1, 2])
def test_mean_and_variance_of_a_projected_norm(p, sampling):
    t, tau = 74, 1 / (32 * K)
    values = powers(draws(rc.robust_plan(N, D, K, p, delta=DELTA), sampling), X, p)
    mean, variance = t * tau * (abs(X) ** p).sum(), t * tau * (1 - tau) * (abs(X) ** (2 * p)).sum()
    assert has_moments(values, mean, variance) == (sampling == "right")


@pytest.mark.parametrize("sampling", ["right", "no rescaling", "inverted", "rare and scaled up"])
def test_mean_and_variance_of_a_scaled_projected_norm(sampling):
    t, alpha = 19, 16
    values = powers(draws(rc.budgeted_plan(N, COSTS, delta=DELTA), sampling), X)
    mean, variance = t * abs(X).sum(), t * (X**2 * (alpha / COSTS - 1)).sum()
    assert has_moments(values, mean, variance) == (sampling == "right")


@pytest.mark.parametrize("p", [1, 2, 3.5])
def test_light_implies_a_small_tail(p):
    random = np.random.default_rng(2)
    points = random.standard_cauchy((3000, D)) ** 3 * (random.random((3000, D)) < 0.2)
    tails = rc.robust_distance(np.zeros(D), points, K, p)
    light = rc.is_light(points, 1 / K ** (1 / p), 1, p)
    assert 100 < light.sum() < 2900 and (tails[light] <= 1).all()
    assert (tails[rc.is_light(points, 1 / (2 * K) ** (1 / p), 1, p)] > 1).any(), "a lower cap must not do"


@pytest.mark.parametrize("sampling", ["right", "four times the rounds"])
@pytest.mark.parametrize(
    ("plan", "p", "slack", "chance"),
    [
        (rc.robust_plan(N, D, K), 1, 2, 1 / 2),
        (rc.robust_plan(N, D, K, 2), 2, 2, 1 / 2),
        (rc.epsilon_plan(N, D, K, eps=0.9), 1, 1 + 0.9 / 32, 0.9 / 33),
    ],
)
def test_a_small_tail_stays_near(plan, p, slack, chance, sampling):
    tail = np.r_[np.zeros(K), X[K:]]  # coordinates are drawn independently, so this is the clean case
    near = slack * plan.rounds * plan.keep[0] * (abs(tail) ** p).sum()
    assert (np.mean(powers(draws(plan, sampling, 300), tail, p) <= near) >= chance) == (sampling == "right")


@pytest.mark.parametrize("sampling", ["right", "one round"])
@pytest.mark.parametrize("p", [1, 2])
def test_a_heavy_point_lands_far(p, sampling):
    plan = rc.robust_plan(N, 256 * K, K, p)
    heavy = plan.promise.caps  # just heavy for r = 1, with R ** p = 256
    values = powers(draws(plan, sampling, 200), heavy, p)
    assert (values >= plan.rounds * plan.keep[0] * 256 / 8).all() == (sampling == "right")


@pytest.mark.parametrize("sampling", ["right", "one round", "no rescaling"])
def test_a_heavy_point_lands_far_under_costs(sampling):
    plan = rc.budgeted_plan(N, np.resize(COSTS, 400))
    heavy = plan.promise.caps
    assert heavy.sum() >= 8
    values = powers(draws(plan, sampling, 200), heavy)
    assert (values >= plan.rounds * heavy.sum() / 8).all() == (sampling == "right")


@pytest.mark.parametrize("sampling", ["right", "half the rounds"])
def test_a_barely_heavy_dense_point_lands_far(sampling):
    eps, d = 0.9, 170_000
    plan = rc.epsilon_plan(N, d, 1, eps=eps, delta=0.9)
    heavy = np.full(d, (1 + eps) / d)
    assert heavy[0] <= plan.promise.caps[0]
    values = powers(draws(plan, sampling, 5), heavy)
    assert (values >= (1 + eps / 16) * plan.rounds * plan.keep[0]).all() == (sampling == "right")
