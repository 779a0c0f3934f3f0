"""A `Plan` is tuned if it has a recall and a theorem's if not, however it was made."""

import copy
import math
import pickle
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import robust_core as rc

N, D, K = 60, 10, 2
ROWS = np.random.default_rng(0).normal(size=(N, D))
KEEP, SCALES = np.full(D, 0.1), np.ones(D)
PROMISE = rc.robust_plan(N, D, K).promise

BY_HAND = {
    "recall": rc.Plan("mine", N, 8, 3, KEEP, SCALES, 0.9),
    "recall and promise": rc.Plan("mine", N, 8, 3, KEEP, SCALES, 0.9, promise=PROMISE),
    "promise": rc.Plan("mine", N, 8, 3, KEEP, SCALES, None, 2.0, PROMISE),
    "neither": rc.Plan("mine", N, 8, 3, KEEP, SCALES, approximation=2.0),
}
REMAKES = {
    "as built": lambda plan: plan,
    "replaced": replace,
    "copied": copy.deepcopy,
    "pickled": lambda plan: pickle.loads(pickle.dumps(plan)),
    "saved in an index": lambda plan: pickle.loads(pickle.dumps(rc.RobustIndex(ROWS, K, plan=plan))).plan,
}


def assert_tuned(plan):
    drawn = np.random.default_rng([5, 1]).choice(D, 3, p=KEEP / KEEP.sum())
    assert_array_equal(plan.sample(1, seed=5).coordinates, np.unique(drawn))
    assert plan.miss_chance(np.arange(K)) == pytest.approx(0.8**3)
    assert (plan.nbytes, plan.query_cost) == (8 * (4 * (N + 17) + 2000), 8 * 3 + N * D)
    index = rc.RobustIndex(ROWS, K, plan=plan)
    assert index.plan is plan and index.recall == plan.recall
    assert index.explain(ROWS[7]).proposals[0].bucket is not None


def assert_a_theorems(plan):
    counts, width = np.random.default_rng([5, 1]).binomial(3, KEEP), D * (1 - 0.9**3)
    assert_array_equal(plan.sample(1, seed=5).coordinates, np.flatnonzero(counts))
    assert plan.miss_chance(np.arange(K)) == pytest.approx(0.9 ** (K * 3))
    assert plan.nbytes == round(8 * (N * (8 * width + 16) + 2000))
    assert plan.query_cost == round(8 * (N * width + D))
    index = rc.RobustIndex(ROWS, K, plan=plan)
    assert index.plan is plan and index.explain(ROWS[7]).proposals[0].bucket is None


@pytest.mark.parametrize("remake", REMAKES)
@pytest.mark.parametrize(
    ("name", "assert_type", "aim"),
    [
        ("recall", assert_tuned, "returns each true neighbour with a chance of at least 0.9."),
        ("recall and promise", assert_tuned, f"promises {PROMISE}."),
        ("promise", assert_a_theorems, f"promises {PROMISE}."),
        ("neither", assert_a_theorems, "promises nothing."),
    ],
)
def test_a_plan_built_by_hand_keeps_its_type(name, assert_type, aim, remake):
    plan = REMAKES[remake](BY_HAND[name])
    assert type(plan) is rc.Plan and repr(plan) == repr(BY_HAND[name])
    assert str(plan).endswith(aim)
    assert_type(plan)


def test_replacing_the_recall_changes_the_type():
    assert_tuned(replace(BY_HAND["neither"], recall=0.8))
    assert_a_theorems(replace(BY_HAND["recall"], recall=None, approximation=2.0))


def test_the_fields_and_the_repr_are_the_released_ones():
    names = "name n_rows n_projections rounds keep scales recall approximation promise"
    assert [field.name for field in fields(rc.Plan)] == names.split()
    assert repr(BY_HAND["recall"]) == (
        "Plan(name='mine', n_rows=60, n_projections=8, rounds=3, "
        "recall=0.9, approximation=None, promise=None)"
    )


def test_a_pickled_plan_names_no_private_class():
    """Such a pickle would stop opening when the class is renamed."""
    for plan in BY_HAND.values():
        str(plan), plan.sample(0)
        assert b"projections._" not in pickle.dumps(plan)


def test_only_a_promise_ties_a_plan_to_its_k():
    for plan in (BY_HAND["recall"], BY_HAND["neither"]):
        assert rc.RobustIndex(ROWS, K + 1, plan=plan).plan is plan
    for plan in (BY_HAND["recall and promise"], BY_HAND["promise"]):
        with pytest.raises(ValueError, match="made for k=2, p=1"):
            rc.RobustIndex(ROWS, K + 1, plan=plan)


def test_a_budgeted_promise_allows_no_larger_eps():
    plan = rc.budgeted_plan(N, KEEP, eps=0.2)
    assert rc.BudgetedIndex(ROWS, KEEP, eps=0.1, plan=plan).plan is plan
    with pytest.raises(ValueError, match=r"an eps below 0\.3"):
        rc.BudgetedIndex(ROWS, KEEP, eps=0.3, plan=plan)


def test_a_plan_without_recall_or_approximation_samples_but_builds_no_index():
    plan = rc.Plan("mine", N, 8, 3, KEEP, SCALES)
    assert math.isclose(plan.miss_chance(np.arange(K)), 0.9 ** (K * 3))
    with pytest.raises(TypeError, match="approximation=None"):
        rc.RobustIndex(ROWS, K, plan=plan)


@pytest.mark.parametrize(
    "name", ["v1-robust", "v1-budgeted", "v2-robust", "v3-robust", "v1-robust-theorem", "v1-budgeted-theorem"]
)
def test_old_files_keep_the_type_of_their_plan(name):
    index, is_theorem = rc.load(Path(__file__).parents[2] / "saved_files" / f"{name}.rnn"), "theorem" in name
    assert type(index.plan) is rc.Plan
    assert (index.plan.recall is None, "promises" in str(index.plan)) == (is_theorem, is_theorem)
    assert (index.explain(np.nan_to_num(index.data[0])).proposals[0].bucket is None) == is_theorem
