"""Tables go by their column names, and say which column is at fault."""

import io
import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

import robust_core as rc

VALUES = np.random.default_rng(0).integers(2, size=(60, 12)) * np.arange(1.0, 13)
TABLE = pd.DataFrame(VALUES, columns=list("abcdefghijkl"))
SHUFFLED = TABLE[list("lbacdkfghije")]
COSTS = pd.Series(np.linspace(0.1, 1.2, 12), TABLE.columns)
INDEXES = {
    "exact": rc.ExactIndex,
    "robust": lambda data: rc.RobustIndex(data, k=2),
    "budgeted": lambda data: rc.BudgetedIndex(data, COSTS.to_numpy()),
}
every_index = pytest.mark.parametrize("build", INDEXES.values(), ids=INDEXES)


@every_index
@pytest.mark.parametrize("wrap", [pd.DataFrame, pa.table, pl.from_pandas])
def test_columns_are_matched_by_name_also_after_growing_and_saving(build, wrap):
    index = build(wrap(TABLE[:10]))
    index.add(SHUFFLED.iloc[10])
    index.add(wrap(SHUFFLED[11:]))
    index.save(file := io.BytesIO())
    for each in (index, rc.load(file), pickle.loads(pickle.dumps(index))):
        assert_array_equal(each.data, VALUES)
        assert not each.query(wrap(SHUFFLED)).distances.any()
        assert each.explain(SHUFFLED.iloc[7]).distances == each.explain(wrap(SHUFFLED[7:8])).distances == 0


def test_bits_are_matched_by_name():
    lsh = pickle.loads(pickle.dumps(rc.DataSensitiveLSH(TABLE > 0, r=1)))
    expected = rc.hamming_distance(VALUES[7] > 0, VALUES > 0)
    assert_array_equal(lsh.distances(SHUFFLED.iloc[7] > 0), expected)
    assert_array_equal(rc.hamming_distance(SHUFFLED.iloc[7] > 0, TABLE > 0), expected)


@pytest.mark.parametrize(
    "call",
    [
        lambda x, y, costs: rc.robust_distance(x.iloc[7], y, k=2),
        lambda x, y, costs: rc.robust_distance(x.iloc[7], y.iloc[8], k=2),
        lambda x, y, costs: rc.ignored_coordinates(x.iloc[7], y, k=2),
        lambda x, y, costs: rc.pairwise_distances(x, y, k=2),
        lambda x, y, costs: rc.budgeted_distance(x.iloc[7], y, costs),
        lambda x, y, costs: rc.ExactIndex(y).query(x, costs=costs, n_neighbors=9).distances,
        lambda x, y, costs: rc.ExactIndex(y).query_radius(x.iloc[7], 20, k=2).indices,
        lambda x, y, costs: rc.pairwise_distances([x.iloc[7], y.iloc[8]], y),
        lambda x, y, costs: rc.ExactIndex([y.iloc[7], x.iloc[8]]).data,
        lambda x, y, costs: rc.ExactIndex(VALUES).query(y, costs=costs, n_neighbors=9).distances,
        lambda x, y, costs: rc.BudgetedIndex(y, costs).costs,
    ],
)
def test_queries_and_costs_in_another_order_give_the_same_answer(call):
    assert_array_equal(call(SHUFFLED, TABLE, COSTS[::-1]), call(TABLE, TABLE, COSTS.to_numpy()))


@every_index
@pytest.mark.parametrize(
    ("query", "problem"),
    [
        (TABLE.rename(columns={"c": "C"}), "lacks 'c' and also has 'C'"),
        (TABLE.drop(columns="c"), "lacks 'c'"),
        (TABLE.assign(label=1).iloc[0], "also has 'label'"),
        (TABLE.add_prefix("x"), "lacks 'a', 'b', 'c' and 9 more"),
    ],
)
def test_other_columns_are_refused(build, query, problem):
    index = build(TABLE)
    for call in (index.query, index.add):
        with pytest.raises(ValueError, match=f"data's columns: it {problem}"):
            call(query)


def test_repeated_names_must_keep_their_order():
    table = TABLE.rename(columns={"b": "a"})
    assert rc.ExactIndex(table).query(table.iloc[7]).distances == 0
    with pytest.raises(ValueError, match="repeats a name"):
        rc.ExactIndex(table).query(table.iloc[7, ::-1])


def test_without_names_on_both_sides_columns_go_by_position():
    numbered = pd.DataFrame(VALUES)
    for data, query in ((TABLE, VALUES), (VALUES, TABLE), (TABLE, numbered), (numbered, TABLE)):
        assert not rc.ExactIndex(data).query(query).distances.any()
    assert not rc.ExactIndex(numbered).query(numbered.iloc[:, ::-1]).distances.any()
    assert rc.robust_distance(pd.Series([1, 2], ["mon", "tue"]), pd.Series([1, 5], ["wed", "thu"]), k=0) == 3
    series = pd.Series(range(4))
    assert rc.ExactIndex([series[:3], series[1:]]).query(series[1:]).indices == 1


@pytest.mark.parametrize("dtype", ["Int64", "Float32", "boolean", "int64[pyarrow]", "category", object])
def test_a_missing_value_is_unknown(dtype):
    table = pd.DataFrame({"a": pd.array([1, pd.NA], dtype=dtype), "b": [5.0, 6.0], "c": [True, False]})
    for each in (table, pa.table(table), pa.table(table.set_axis([7, 3]))):
        assert_array_equal(rc.ExactIndex(each).data, [[1, 5, 1], [np.nan, 6, 0]])
    index = rc.ExactIndex([[0, 0, 0], [70, 6, 0]])
    for query in (table[1:], table.iloc[1], table.astype(object).to_numpy()[1], [None, Decimal(6), False]):
        found = index.query(query, k=0)
        assert (found.indices.item(), found.distances.item()) == (1, 0)


@pytest.mark.parametrize(
    ("column", "described"),
    [
        (["Oslo", "Rome"], "text such as 'Oslo'"),
        (pd.Categorical([None, "Rome"]), "text such as 'Rome'"),
        (["1.5", "1,5"], "text such as '1,5'"),
        (pd.array(["1", "2"], dtype="string"), "text and not numbers"),
        (pd.to_datetime(["2020-01-01", None]), "values such as 2020-01-01"),
    ],
)
def test_a_column_of_anything_but_numbers_is_named(column, described):
    table = pd.DataFrame({"a": [1, 2], "place": column})
    with pytest.raises(TypeError, match=f"data has the column 'place', which holds {described}"):
        rc.ExactIndex(table)


def test_polars_nulls_are_unknown_and_its_lists_are_named():
    table = pl.DataFrame({"a": [1, None], "b": [None, True]})
    assert_array_equal(rc.ExactIndex(table).data, [[1, np.nan], [np.nan, 1]])
    with pytest.raises(TypeError, match="the column 'pair', which holds lists"):
        rc.ExactIndex(table.with_columns(pair=np.ones((2, 2))))


def test_a_stored_infinity_is_named():
    with pytest.raises(ValueError, match="data holds infinity under 'c'"):
        rc.ExactIndex(TABLE.replace(3, np.inf))


def test_text_in_a_row_is_named():
    with pytest.raises(TypeError, match="queries holds 'Oslo' under 'place'"):
        rc.ExactIndex([[1, 2]]).query(pd.Series({"a": 1, "place": "Oslo"}))
