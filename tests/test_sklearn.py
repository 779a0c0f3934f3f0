"""The transformer is a scikit-learn estimator, and its graph is that of brute force."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import csr_array, csr_matrix
from sklearn.cluster import DBSCAN
from sklearn.datasets import load_digits
from sklearn.manifold import TSNE, Isomap
from sklearn.model_selection import GridSearchCV, PredefinedSplit
from sklearn.neighbors import KNeighborsClassifier, KNeighborsTransformer, LocalOutlierFactor
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

from robust_core.sklearn import RobustNeighborsTransformer
from tests import oracles

pytestmark = pytest.mark.filterwarnings("error::sklearn.exceptions.EfficiencyWarning")

DIGITS, LABELS = (each[:600] for each in load_digits(return_X_y=True))
TABLE = pd.DataFrame(DIGITS).add_prefix("pixel ")


def classifier(**settings):
    return make_pipeline(
        RobustNeighborsTransformer(**settings), KNeighborsClassifier(3, metric="precomputed")
    )


@pytest.mark.filterwarnings("ignore:The answer to .* means nothing")
@parametrize_with_checks([RobustNeighborsTransformer()])
def test_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("p", [1, 2])
def test_the_graph_holds_the_nearest_rows_in_order(p):
    random = np.random.default_rng(0)
    rows = oracles.random_rows("gaps", 80, 30, random)
    queries = [rows[0], *(oracles.with_infinities(row, 0.05, random) for row in rows[:20] + 0.1)]
    graph = RobustNeighborsTransformer(4, k=12, p=p, n_jobs=-1).fit(rows).transform(queries)
    assert graph.shape == (21, 80) and graph.data[0] == 0
    for query, columns, values in zip(
        queries, graph.indices.reshape(-1, 5), graph.data.reshape(-1, 5), strict=True
    ):
        expected = oracles.robust_distance(query, rows, 12, p)
        assert_array_equal(columns, oracles.nearest(expected, 5))
        assert_allclose(values, expected[columns])


def test_with_nothing_ignored_it_is_the_transformer_of_scikit_learn():
    rows = np.random.default_rng(0).normal(size=(50, 6))
    ours, theirs = RobustNeighborsTransformer(k=0, p=2), KNeighborsTransformer()
    assert_allclose(ours.fit_transform(rows).toarray(), theirs.fit_transform(rows).toarray())
    assert len(ours.get_feature_names_out()) == 50


@pytest.mark.slow
def test_a_grid_search_finds_the_k_that_the_damage_needs():
    damaged = DIGITS.copy()
    damaged[400:, 24:32] = np.random.default_rng(0).choice([-999, 999], (200, 8))
    grid = {"robustneighborstransformer__k": [0, 8, 60]}
    search = GridSearchCV(classifier(p=2), grid, cv=PredefinedSplit([-1] * 400 + [0] * 200), n_jobs=2)
    scores = search.fit(damaged, LABELS).cv_results_["mean_test_score"]
    assert search.best_index_ == 1 and scores[1] > 2 * max(scores[0], scores[2])
    assert_array_equal(pickle.loads(pickle.dumps(search)).predict(DIGITS), search.predict(DIGITS))


def test_clustering_sees_through_damaged_training_rows():
    rows = np.repeat([[0.0] * 6, [9.0] * 6], 6, axis=0)
    rows[np.arange(12), np.arange(12) % 6] = [np.inf, np.nan, 500] * 4
    model = make_pipeline(RobustNeighborsTransformer(k=2), DBSCAN(min_samples=3, metric="precomputed"))
    assert model.fit_predict(rows).tolist() == [0] * 6 + [1] * 6


def test_a_neighbour_at_an_infinite_distance_does_not_stop_the_next_estimator():
    rows = [[0, 0, 0, 0], [0, 0, 0, 1], [0, 0, 1, 0], [np.nan, np.nan, 9, 9]]
    assert classifier(k=1).fit(rows, [0, 0, 0, 1]).predict([[0, 0, 9, 9]]) == 0
    outliers = make_pipeline(RobustNeighborsTransformer(k=1), LocalOutlierFactor(2, metric="precomputed"))
    factors = outliers.fit(rows)[-1].negative_outlier_factor_
    assert np.isfinite(factors).all()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("missing_share", [0.1, 0.9])
@pytest.mark.parametrize(
    "estimator",
    [
        KNeighborsClassifier(weights="distance"),
        LocalOutlierFactor(5),
        DBSCAN(),
        pytest.param(Isomap(n_neighbors=30), marks=pytest.mark.slow),
        pytest.param(TSNE(init="random", perplexity=3, max_iter=250), marks=pytest.mark.slow),
    ],
    ids=lambda estimator: type(estimator).__name__,
)
def test_any_number_of_gaps_gets_through_a_pipeline(estimator, missing_share):
    rows = np.where(np.random.default_rng(0).random((40, 64)) < missing_share, np.nan, DIGITS[:40])
    rows[7] = np.nan
    model = make_pipeline(RobustNeighborsTransformer(31), estimator.set_params(metric="precomputed"))
    method = next(name for name in ("fit_transform", "fit_predict", "predict") if hasattr(model, name))
    assert np.isfinite(getattr(model.fit(rows, LABELS[:40]), method)(rows)).all()


def test_a_blank_sample_is_warned_of_and_leaves_the_others_alone():
    transformer = RobustNeighborsTransformer(2).fit(DIGITS)
    with pytest.warns(UserWarning, match=r"only NaN, the first at X\[1\]"):
        graph = transformer.transform([DIGITS[9], np.full(64, np.nan), DIGITS[8]])
    assert graph.indices.reshape(3, 3)[:, 0].tolist() == [9, 0, 8]
    assert_array_equal(graph[[0, 2]].toarray(), transformer.transform(DIGITS[[9, 8]]).toarray())


@pytest.mark.parametrize("sparse", [csr_matrix, csr_array, lambda rows: csr_array(rows).tocoo()])
def test_sparse_samples_give_the_graph_of_dense_ones(sparse):
    graphs = [RobustNeighborsTransformer().fit_transform(each).toarray() for each in (sparse(DIGITS), DIGITS)]
    assert_array_equal(*graphs)


def test_sparse_samples_too_large_to_be_dense_are_refused_with_the_limit():
    with pytest.raises(ValueError, match=r"X is sparse, with 10,000,000,000 values.* 100,000,000"):
        RobustNeighborsTransformer().fit(csr_array((100_000, 100_000)))


def test_tables_may_have_gaps_but_no_text_and_no_other_order():
    model = classifier(k=4).fit(TABLE, LABELS)
    gappy = TABLE.astype("Int64").mask(np.eye(600, 64, dtype=bool))
    assert_array_equal(model.predict(gappy), model.predict(TABLE.mask(gappy.isna())))
    with pytest.raises(ValueError, match="same order"):
        model.predict(TABLE.iloc[:, ::-1])
    with pytest.raises(TypeError, match="the column 'city'"):
        model.fit(TABLE.assign(city="Oslo"), LABELS)


def test_numbered_columns_in_another_order_are_matched():
    table = pd.DataFrame(DIGITS)
    model = classifier(k=4).fit(table, LABELS)
    assert_array_equal(model.predict(table.iloc[:, ::-1]), model.predict(table))


@pytest.mark.parametrize("settings", [{"k": 64}, {"k": 0.5}, {"n_neighbors": 0}, {"p": 0}])
def test_a_wrong_setting_is_named_when_fitting(settings):
    [(name, value)] = settings.items()
    with pytest.raises((ValueError, TypeError), match=f"{name}={value}"):
        RobustNeighborsTransformer(**settings).fit(DIGITS)
