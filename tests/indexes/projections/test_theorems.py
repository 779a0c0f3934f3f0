"""The theorems' plans, searches and promises.

A promise is loose, so the planted data has decoys that really break it. Each such test also runs on
plans that sample wrongly, where the promise must fail.
"""

import math
from dataclasses import replace

import numpy as np
import pytest

import robust_core as rc
from robust_core.indexes.projections import _near_search

HUGE = 1e6

SAMPLINGS = {
    "right": lambda plan: plan,
    "keeps too many": lambda plan: replace(plan, keep=10 * plan.keep),
    "keeps nothing": lambda plan: replace(plan, keep=0 * plan.keep),
    "too many rounds": lambda plan: replace(plan, rounds=10 * plan.rounds),
    "blind to costs": lambda plan: replace(plan, keep=np.full(len(plan.keep), plan.keep.mean())),
    "inverted": lambda plan: replace(
        plan, keep=np.minimum(plan.keep.max() ** 2 / plan.keep, 0.99), scales=plan.keep
    ),
}


def planted(n_queries, n_decoys, d, choose_bad, decoy_gaps, p=1):
    """Return rows and queries. Each query has decoys, and then a source at robust distance 1.

    The damage is in the source, so a projection that holds any of it prefers a decoy.
    """
    random = np.random.default_rng(0)
    queries, rows = random.normal(0, 10, (n_queries, d)), []
    for query in queries:
        gaps, bad = random.random(d), choose_bad(random)
        gaps[bad] = 0
        gaps /= np.linalg.norm(gaps, p)
        gaps[bad] = HUGE
        rows += [*(query + decoy_gaps * random.choice([-1, 1], (n_decoys, d))), query + gaps]
    return np.array(rows), queries


def share_kept(index, queries):
    """The share of answers that keep the promise, on data where the first decoy does not."""
    promise = index.plan.promise
    assert not promise.check(index.data, queries[0], 0).holds
    answers = index.query(queries).indices[:, 0]
    return np.mean([promise.check(index.data, *pair).holds for pair in zip(queries, answers, strict=True)])


@pytest.mark.parametrize(("p", "delta", "c"), [(1, 0.5, 2), (2, 0.25, 1), (3, 0.9, 50)])
def test_constants_of_section_3(p, delta, c):
    n, k, alpha, lam = 5000, 7, 16 / delta, max(128 / delta, 16 * c)
    plan = rc.robust_plan(n, 30, k, p, delta=delta, c=c)
    assert plan.rounds == math.ceil(16 * math.log(n))
    assert plan.n_projections == math.ceil(n**delta * math.log(n))
    assert plan.keep == pytest.approx(1 / (alpha * k)) and (plan.scales == 1).all()
    assert plan.approximation == pytest.approx(c ** (1 / p))
    assert plan.promise.caps == pytest.approx(1 / k ** (1 / p))
    assert plan.promise.factor == pytest.approx((lam + 1) ** (1 / p))
    assert plan.promise.most_ignored == pytest.approx(k * (lam + 1))


@pytest.mark.parametrize(("eps", "delta"), [(0.5, 0.5), (0.1, 0.8)])
def test_constants_of_appendix_a(eps, delta):
    n, k, beta = 5000, 7, 512 / eps**2
    plan, tau = rc.epsilon_plan(n, 30, k, eps=eps, delta=delta), 1 / (beta / delta * k)
    assert plan.rounds == math.ceil(beta * math.log(n))
    assert plan.n_projections == math.ceil(n**delta * math.log(n) / eps)
    assert plan.keep / tau == pytest.approx(1) and (plan.scales == 1).all()
    assert (plan.approximation, plan.promise.factor) == pytest.approx((1 + eps / 64, 1 + 2 * eps))
    assert plan.promise.caps / (eps**3 * tau / 90) == pytest.approx(1)


def test_constants_of_section_4():
    n, alpha, relative_costs = 5000, 2 * 4 / 0.4, np.array([0.1, 0.5, 1, 1])
    plan = rc.budgeted_plan(n, [0, 0.2, 1, 2, 9], budget=2, eps=0.25, delta=0.4)
    assert plan.rounds == math.ceil(4 * math.log(n))
    assert plan.n_projections == math.ceil(n**0.4 * math.log(n))
    assert plan.keep == pytest.approx([0, *relative_costs / alpha])
    assert plan.scales[1:] == pytest.approx(alpha / relative_costs)
    assert plan.promise.caps == pytest.approx([0, *1 / (alpha / relative_costs - 1)])
    assert (plan.approximation, plan.promise.factor) == (2, 33 * 1.25)


def excesses(index, queries, p):
    """For each query and projection: the proposal's projected distance over the least."""
    found = []
    for query in queries:
        for each, proposal in zip(index.projections, index.explain(query).proposals, strict=True):
            columns = np.repeat(each.coordinates, each.counts)
            gaps = np.abs(index.data[:, columns] - query[columns]) * np.repeat(each.scales, each.counts)
            gaps = np.where(np.isnan(query[columns]), 0, np.where(np.isnan(gaps), np.inf, gaps))
            distances = (gaps**p).sum(axis=1) ** (1 / p)
            (proposed,) = distances[proposal.rows]
            found.append(1 if proposed == distances.min() else proposed / distances.min())
    return np.array(found)


def scattered(unknown_in):
    random = np.random.default_rng(3)
    data, queries = random.normal(size=(150, 12)), random.normal(size=(4, 12))
    for name, array in (("rows", data), ("query", queries)):
        if name in unknown_in:
            array[random.random(array.shape) < 0.15] = np.nan
    return data, queries


@pytest.mark.parametrize("unknown_in", ["", "rows", "query", "rows and query"])
@pytest.mark.parametrize(("p", "c"), [(1, 1), (1, 2), (1.5, 1.2), (2, 1), (2, 4), (7, 2)])
def test_each_projection_meets_its_approximation(p, c, unknown_in):
    data, queries = scattered(unknown_in)
    index = rc.RobustIndex(data, 2, p, plan=rc.robust_plan(*data.shape, 2, p, delta=0.4, c=c))
    assert excesses(index, queries, p).max() <= c ** (1 / p) + 1e-9


@pytest.mark.parametrize("unknown_in", ["", "rows and query"])
@pytest.mark.parametrize("left_out", [None, "counts", "scales"])
def test_the_search_weighs_by_counts_and_scales(left_out, unknown_in, monkeypatch):
    if left_out:
        kept = "scales" if left_out == "counts" else "counts"
        monkeypatch.setattr(rc.Projection, "weights", lambda self, p: 1.0 * getattr(self, kept))
    (data, queries), costs = scattered(unknown_in), np.geomspace(0.05, 1, 12)
    plan = replace(rc.budgeted_plan(len(data), costs), approximation=1.0)
    worst = excesses(rc.BudgetedIndex(data, costs, plan=plan), queries, 1).max()
    assert (worst <= 1 + 1e-9) == (left_out is None)


@pytest.mark.filterwarnings("ignore:The answer to .* means nothing")
def test_empty_projections_propose_a_row():
    data, queries = scattered("rows and query")
    index = rc.RobustIndex(data, 11, plan=rc.robust_plan(*data.shape, 11, delta=0.2))
    assert any(len(each.coordinates) == 0 for each in index.projections)
    assert excesses(index, queries, 1).max() <= 2


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scale", [1e-300, 4e307])
@pytest.mark.parametrize("p", [1, 3])
def test_the_search_at_the_ends_of_the_float_range(p, scale):
    data = np.random.default_rng(0).uniform(1, 4, (40, 8)) * scale
    index = rc.RobustIndex(data, 1, p, plan=rc.robust_plan(40, 8, 1, p))
    assert {int(each.rows[0]) for each in index.explain(data[9] * (1 + 1e-9)).proposals} == {9}


@pytest.mark.parametrize("sampling", ["right", "keeps too many", "keeps nothing", "too many rounds"])
@pytest.mark.parametrize("p", [1, 2])
def test_promise_of_section_3(p, sampling):
    d, k = 560, 2  # a point is heavy only if more than 257 k coordinates differ
    data, queries = planted(16, 3, d, lambda random: random.choice(d, k, replace=False), k ** (-1 / p), p)
    plan = SAMPLINGS[sampling](rc.robust_plan(len(data), d, k, p))
    kept_share = share_kept(rc.RobustIndex(data, k, p, plan=plan), queries)
    assert kept_share >= 0.9 if sampling == "right" else kept_share <= 0.1


@pytest.mark.parametrize("sampling", ["right", "inverted", "blind to costs", "too many rounds"])
def test_promise_of_section_4(sampling):
    costs = np.r_[np.full(100, 0.02), np.linspace(0.5, 1, 800)]
    data, queries = planted(12, 3, 900, lambda random: random.choice(100, 50, replace=False), 0.07)
    plan = SAMPLINGS[sampling](rc.budgeted_plan(len(data), costs))
    kept_share = share_kept(rc.BudgetedIndex(data, costs, plan=plan), queries)
    assert kept_share >= 0.9 if sampling == "right" else kept_share <= 0.1


@pytest.mark.slow
@pytest.mark.parametrize("sampling", ["right", "keeps too many"])
def test_promise_of_appendix_a(sampling):
    """No point is heavy under 138,240 coordinates, so this has few rows, and eps and delta near 1."""
    d = 150_000
    plan = SAMPLINGS[sampling](rc.epsilon_plan(6, d, 1, eps=0.99, delta=0.99))
    data, queries = planted(3, 1, d, lambda random: random.integers(d), plan.promise.caps)
    kept_share = share_kept(rc.RobustIndex(data, 1, plan=plan), queries)
    assert kept_share >= 2 / 3 if sampling == "right" else kept_share == 0


@pytest.mark.parametrize("sampling", ["right", "keeps too many", "keeps nothing"])
def test_distance_factor_of_appendix_a(sampling):
    """At a usual d any point is light, so this asks for the factor 1 + 2 eps after ignoring only k."""
    d, k, eps = 200, 4, 0.25
    gap = 1.01 * (1 + 2 * eps) / (d - k)
    data, queries = planted(16, 3, d, lambda random: random.choice(d, k, replace=False), gap)
    plan = SAMPLINGS[sampling](rc.epsilon_plan(len(data), d, k, eps=eps))
    kept_share = np.mean(rc.RobustIndex(data, k, plan=plan).query(queries).distances <= 1 + 2 * eps)
    assert kept_share >= 0.9 if sampling == "right" else kept_share <= 0.1


@pytest.mark.parametrize("seed", range(3))
def test_the_final_pick_can_pass_over_the_light_candidate(seed):
    """The paper's query keeps the candidate with the least k-tail, which its proof does not cover."""
    d, n = 600, 40
    data, query = np.zeros((n, d)), np.zeros(d)
    data[0] = 1  # heavy, and proposed by the projections that hold coordinate 0
    data[1:, 0] = HUGE
    data[1, 1:] = 1 / (d - 1)  # the nearest, but always behind some row below
    data[np.arange(2, n), np.arange(2, n)] = HUGE  # light, with a huge 1-tail
    plan = rc.robust_plan(n, d, 1)
    answer = rc.RobustIndex(data, 1, plan=plan, seed=seed).explain(query)
    assert any(plan.promise.check(data, query, row).holds for row in answer.candidates)
    assert answer.indices[0] == 0 and not plan.promise.check(data, query, 0).holds


def spread_rows(d):
    """Rows around the origin, from very light to very heavy, some with unknown values."""
    random = np.random.default_rng(4)
    data = random.lognormal(0, 2, (25, d)) * np.geomspace(1, 1e7, 25)[:, None]
    data[5::4, 3] = np.nan
    query = np.r_[np.nan, np.zeros(d - 1)]
    return data, query, np.where(np.isnan(query), 0, np.where(np.isnan(data), np.inf, data))


@pytest.mark.parametrize("p", [1, 2, 3])
def test_check_follows_the_definition(p):
    d, k = 700, 2
    (data, query, gaps), promise = spread_rows(d), rc.robust_plan(25, d, k, p).promise
    tails = (np.sort(gaps) ** p).cumsum(axis=1)[:, ::-1] ** (1 / p)  # entry j ignores j coordinates
    r = tails[:, k].min()
    norms, limit = np.linalg.norm(np.minimum(gaps, r / k ** (1 / p)), p, axis=1), 257 ** (1 / p) * r
    assert 1 < (norms <= limit).sum() < 25
    for row, norm in enumerate(norms):
        checked = promise.check(data, query, row)
        assert (checked.r, checked.truncated_norm, checked.limit) == pytest.approx((r, norm, limit))
        assert (checked.holds, checked.budgets_spent) == (norm <= limit, None)
        assert checked.n_ignored == (tails[row] > limit).sum()
        assert not checked.holds or checked.n_ignored <= promise.most_ignored


def test_budgeted_check_follows_the_definition():
    costs = np.random.default_rng(5).uniform(0.8, 2, 1000)
    (data, query, gaps), promise = spread_rows(1000), rc.budgeted_plan(25, costs, budget=2).promise
    relative_costs, verdicts = costs / 2, set()
    r = rc.budgeted_distance(query, data, costs, 2, eps=1e-6).min()
    for row, gap in enumerate(gaps):
        checked = promise.check(data, query, row)
        assert (checked.r, checked.limit) == pytest.approx((r, 33 * 1.1 * r), rel=1e-3)
        norm = np.minimum(gap, checked.r / (16 / relative_costs - 1)).sum()
        assert checked.truncated_norm == pytest.approx(norm) and checked.holds == (norm <= checked.limit)
        assert checked.n_ignored == (np.sort(gap).cumsum() > checked.limit).sum()
        best_kept = np.argsort(gap / relative_costs)
        dropped = best_kept[gap[best_kept].cumsum() > checked.limit]
        assert checked.budgets_spent == pytest.approx(relative_costs[dropped].sum())
        assert not checked.holds or checked.budgets_spent <= promise.most_ignored
        verdicts.add(checked.holds)
    assert verdicts == {True, False}


def test_an_exact_copy_does_not_make_every_answer_light():
    data = (np.arange(600) < np.array([[1], [257], [258]])) * 5.0
    checks = [rc.robust_plan(3, 600, 1).promise.check(data, np.zeros(600), row) for row in range(3)]
    assert [(each.r, each.holds, each.n_ignored) for each in checks] == [
        (0, True, 1),
        (0, True, 257),
        (0, False, 258),
    ]


def test_a_plan_tells_its_size_cost_and_promise():
    data = np.random.default_rng(0).normal(size=(300, 60))
    plan = rc.robust_plan(300, 60, 5)
    index = rc.RobustIndex(data, 5, plan=plan)
    widths = [len(each.coordinates) for each in index.projections]
    assert index.plan is plan and len(widths) == plan.n_projections == 99
    assert plan.width == pytest.approx(np.mean(widths), rel=0.05)
    assert plan.nbytes == pytest.approx(index.nbytes, rel=0.1)
    assert plan.query_cost == pytest.approx(300 * sum(widths), rel=0.1)
    for figure in ("99 projections", f"{plan.nbytes / 1e6:.1f} MB", "scan", "257 r", "1,285 coordinates"):
        assert figure in str(plan)


def test_a_plan_too_large_is_refused_with_its_figures_before_anything_is_built(monkeypatch):
    monkeypatch.setattr(rc.Plan, "sample", lambda *_: pytest.fail("a projection was sampled"))
    plan = rc.epsilon_plan(5000, 20, 2, eps=0.01, delta=0.9)
    with pytest.raises(ValueError, match="too large to build: the limit is 2,000 MB") as refusal:
        rc.RobustIndex(np.zeros((5000, 20)), 2, plan=plan)
    assert str(plan) in str(refusal.value)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: rc.RobustIndex(x, 2, plan=rc.robust_plan(9, 6, 2)), r"shape \(9, 6\), not \(8, 6\)"),
        (lambda x: rc.RobustIndex(x, 2, plan=rc.robust_plan(8, 7, 2)), r"shape \(8, 7\)"),
        (lambda x: rc.RobustIndex(x, 3, plan=rc.robust_plan(8, 6, 2)), "k=2, p=1"),
        (lambda x: rc.RobustIndex(x, 2, 2, plan=rc.epsilon_plan(8, 6, 2)), "k=2, p=1"),
        (lambda x: rc.RobustIndex(x, 2, plan=rc.budgeted_plan(8, [0.5] * 6)), "for a BudgetedIndex"),
        (lambda x: rc.BudgetedIndex(x, [0.5] * 6, plan=rc.robust_plan(8, 6, 2)), "for a RobustIndex"),
        (lambda x: rc.BudgetedIndex(x, [1] * 6, 2, plan=rc.budgeted_plan(8, [1] * 6)), "another budget"),
        (lambda x: rc.robust_plan(8, 6, 0), "k=0"),
        (lambda x: rc.robust_plan(8, 6, 2, delta=1), "delta=1"),
        (lambda x: rc.robust_plan(8, 6, 2, c=0.5), "c=0.5"),
        (lambda x: rc.epsilon_plan(8, 6, 2, eps=1), "eps=1"),
        (lambda x: rc.budgeted_plan(8, [1] * 6, budget=0), "budget=0"),
        (lambda x: rc.robust_plan(8, 6, 2).promise.check(x, x[0], 8), "answer=8"),
        (lambda x: rc.robust_plan(8, 7, 2).promise.check(x, x[0], 0), "7 coordinates"),
    ],
)
def test_a_plan_for_another_problem_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call(np.zeros((8, 6)))


def test_add_keeps_a_theorems_plan_and_projections():
    data, queries = scattered("")
    plan = rc.robust_plan(50, 12, 2)
    index = rc.RobustIndex(data[:50], 2, plan=plan)
    projections = index.projections
    index.add(data[50:])
    assert index.plan is plan and index.projections is projections
    assert index.query(data[[3, 149]]).indices[:, 0].tolist() == [3, 149]
    assert excesses(index, queries, 1).max() <= 2


def test_add_cannot_take_a_theorems_plan_past_the_memory_limit(monkeypatch):
    data, _ = scattered("")
    index = rc.RobustIndex(data[:50], 2, plan=rc.robust_plan(50, 12, 2))
    monkeypatch.setattr(_near_search, "_MOST_BYTES", 2 * index.nbytes)
    with pytest.raises(ValueError, match="150 rows would take"):
        index.add(data[50:])
    assert len(index) == 50
