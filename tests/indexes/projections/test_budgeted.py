import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import robust_core as rc
from robust_core.indexes.scan import _sketch


@pytest.mark.filterwarnings("ignore:The answer to .* means nothing")
@settings(max_examples=150)
@given(st.integers(0, 2**32), st.sampled_from([3, 20, 130, 300]), st.sampled_from(["uint8", "float64"]))
def test_the_budgeted_scan_equals_brute_force(seed, width, dtype):
    random = np.random.default_rng(seed)
    centres = random.integers(0, random.choice([3, 200]), (4, width))
    data = (
        centres[random.integers(4, size=90)] + random.random((90, width)) * random.choice([2, 50])
    ).astype(dtype)
    data[40] = data[10]
    query = data[10] + random.choice([0, 0.4, 90], width, p=[0.6, 0.2, 0.2]) * random.integers(2)
    query[1:][random.random(width - 1) < 0.1] = np.nan
    if dtype == "float64":
        data[random.random(data.shape) < 0.01] = np.nan
    costs = random.choice([0, 0.01, 0.3, 1, 100], width) * random.choice([1, random.random()], width)
    budget, count = random.choice([0, 0.5, 1, width / 8]), random.integers(1, 6)
    with pytest.MonkeyPatch.context() as patch:
        for name in ("_LEAST_BYTES", "_LEAST_WIDTH", "_LEAST_ROWS", "_SPARE_ROWS"):
            patch.setattr(_sketch, name, 0)
        found = rc.ExactIndex(data).query(query, costs=costs, budget=budget, n_neighbors=count)
    distances = rc.budgeted_distance(query, data, costs, budget)
    assert found.indices.tolist() == np.argsort(distances, kind="stable")[:count].tolist()
    assert found.distances.tolist() == distances[found.indices].tolist()


def test_k_and_costs_exclude_each_other_and_costs_need_l1():
    with pytest.raises(ValueError, match="choose one"):
        rc.ExactIndex(np.eye(3)).query([0, 0, 1], k=1, costs=[1, 1, 1])
    with pytest.raises(ValueError, match="p=1"):
        rc.ExactIndex(np.eye(3), p=2).query([0, 0, 1], costs=[1, 1, 1])
    with pytest.raises(ValueError, match="costs are all 0"):
        rc.BudgetedIndex(np.eye(3), [0, 0, 0])


@pytest.fixture(scope="module")
def planted():
    """Most coordinates are doubtful and all of those are wrong; so are a few certain ones."""
    random = np.random.default_rng(0)
    data, costs = random.normal(size=(4000, 100)), np.repeat([0, 0.005, 0.1], [20, 40, 40])
    queries = data[:300] + 0.05 * random.normal(size=(300, 100))
    queries[:, :60] = 30
    np.put_along_axis(queries, random.integers(60, 100, (300, 7)), -30, axis=1)
    return data, costs, queries


def test_the_index_meets_its_recall_on_few_candidates_with_true_distances(planted):
    data, costs, queries = planted
    index = rc.BudgetedIndex(data, costs)
    found = index.query(queries, n_neighbors=3)
    assert np.mean(found.indices[:, 0] == np.arange(300)) >= 0.95
    assert (
        found.distances[5].tolist()
        == rc.budgeted_distance(queries[5], data[found.indices[5]], costs).tolist()
    )
    explained = index.explain(queries[5])
    assert len(explained.candidates) < len(data) / 5
    assert explained.ignored[0, :60].all() and costs[explained.ignored[0]].sum() <= 1 + 1e-8


def test_coordinates_are_sampled_in_proportion_to_cost_and_scaled_inversely(planted):
    data, costs, _ = planted
    plan = rc.BudgetedIndex(data, costs).plan
    counts = np.zeros(100)
    for number in range(4000):
        projection = plan.sample(number)
        counts[projection.coordinates] += projection.counts
        assert np.allclose(projection.scales * plan.keep[projection.coordinates], 1)
    assert counts[:20].sum() == 0
    assert counts[60:].sum() / counts[20:60].sum() == pytest.approx(20, rel=0.12)


def test_added_rows_are_found(planted):
    data, costs, queries = planted
    index = rc.BudgetedIndex(data[300:], costs)
    index.add(data[:300])
    assert np.mean(index.query(queries).indices[:, 0] == 3700 + np.arange(300)) >= 0.93
