import re

import numpy as np
import pytest

import robust_core as rc
from pages.ui.shell import schema
from robust_core.images.datasets import photograph
from robust_core.images.drawing import as_png
from tests.pages.reading import drawing, give, ladder, run_shown_code, shown_variables, streamed, text_of


def check_against_the_code(app):
    shown, code = ladder(app), shown_variables(app)
    found, lsh = code["lsh"].query(code["q"]), code["lsh"]
    assert shown.level == found.level
    climbed = [(rung["collisions"], rung["threshold"]) for rung in shown.rungs if "collisions" in rung]
    assert climbed == [(step.collisions, step.threshold) for step in found.steps if step.tables]
    for level, rung in enumerate(shown.rungs[: len(climbed)], 1):
        assert lsh.colliding(code["q"], level)[rung["rows"]].all()
        assert rung["keyLength"] == pytest.approx(
            lsh.sampled_bits(level).sum(), abs=4 * rung["keyLength"] ** 0.5
        )
    assert shown.answer["isFound"] == (found.index is not None)
    assert shown.answer["row"] == (lsh.distances(code["q"]).argmin() if found.index is None else found.index)


@pytest.mark.parametrize(
    "link",
    [
        {},
        {"size": 20},
        {"point": 9},
        {"lsh_query": "random", "draw": 3},
        {"lsh_view": "one", "crowding": 60},
        {"point": 9, "crowding": 40},
        {"gallery": "faces", "picture": 7},
        {"gallery": "photos", "point": 500},
        {"sample": "fashion-block"},
        pytest.param({"eps": 0.25}, marks=pytest.mark.slow),
        {"r": 1},
    ],
    ids=str,
)
def test_the_ladder_is_the_climb_that_the_code_gives(open_page, link):
    check_against_the_code(open_page("levels", **link))


def test_it_opens_high_and_a_growing_cover_brings_the_level_down(open_page):
    opened = ladder(open_page("levels"))
    assert opened.view == "one" and "a scan agrees" in opened.verdict
    for rung in opened.rungs:
        predicted = re.search(r"predicts (\S+) collisions", rung["formula"])[1].replace(",", "")
        assert int(predicted) == pytest.approx(rung["collisions"], rel=0.5)
    levels = [ladder(open_page("levels", size=size, x=10)).level for size in (0, 4, 30)]
    assert levels[0] == 5 and levels[0] > levels[1] > levels[2]


@pytest.mark.parametrize("link", [{}, {"point": 9}, {"data": "clustered"}], ids=str)
def test_an_upload_is_the_query_at_once_and_climbs_though_nothing_is_near(
    open_page, link, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cat.png").write_bytes(contents := as_png(photograph("chelsea")))
    app = give(open_page("levels", **link), "query", {"cat.png": contents})
    shown = ladder(app)
    assert shown.query["name"] == "cat.png" and "No picture is within r = 40 bits" in shown.verdict
    assert "collisions" in shown.rungs[0]
    check_against_the_code(app)


@pytest.mark.parametrize(
    ("link", "view"),
    [({"point": 9}, "one"), ({"step": 2}, "one"), ({"data": "spread"}, "many"), ({"crowding": 20}, "many")],
    ids=str,
)
def test_a_link_without_a_view_opens_the_one_that_it_is_about(open_page, link, view):
    assert ladder(open_page("levels", **link)).view == view


@pytest.mark.slow
@pytest.mark.parametrize("crowding", [0, 60])
def test_the_stream_has_the_levels_of_the_code_and_of_each_querys_climb(open_page, crowding):
    queries, app = (
        streamed(range(40), crowding=crowding),
        open_page("levels", lsh_view="many", crowding=crowding),
    )
    levels = [each["level"] for each in queries]
    assert run_shown_code(app).strip().endswith(str(np.array(levels)))
    for query in (queries[np.argmin(levels)], queries[np.argmax(levels)]):
        assert ladder(open_page("levels", crowding=crowding, point=query["row"])).level == query["level"]


def test_the_stream_has_no_end():
    n = len(rc.Gallery.bundled("faces"))
    first, late = (streamed(range(start, start + 3), "faces") for start in (0, n * 10**9))
    assert [each["row"] for each in first] == [each["row"] for each in late]


@pytest.mark.slow
def test_crowding_and_look_alikes_both_raise_the_levels():
    runs = [streamed(range(300), crowding=crowding) for crowding in schema.SETTINGS["crowding"].options]
    assert (np.diff([np.mean([each["level"] for each in run]) for run in runs]) > 0.2).all()
    alike = [np.median([each["alike"] for each in runs[0] if each["level"] == level]) for level in (2, 3, 4)]
    assert (np.diff(alike) > 0).all()


@pytest.mark.slow
def test_crowding_is_explained_by_queries_whose_levels_rise_with_it(open_page):
    shown = re.findall(
        r"Δ = (\S+) (\S+) points? .*? level (\d)", drawing(open_page("levels", lsh_view="work"))
    )
    values = np.array([[float(each.replace(",", "")) for each in query] for query in shown])
    assert values.shape == (3, 3) and (np.diff(values, axis=0) > 0).all()


@pytest.mark.slow
@pytest.mark.parametrize("data", ["spread", "clustered", "low-dimensional", "crowded"])
def test_synthetic_data_in_every_view(open_page, data):
    check_against_the_code(open_page("levels", data=data, lsh_query="random", eps=2))
    app = open_page("levels", data=data, lsh_view="work", eps=2)
    assert f'"{float(run_shown_code(app)):,.0f}"' in app.get("plotly_chart")[1].proto.spec


@pytest.mark.slow
def test_the_work_view_says_where_classical_lsh_wins_and_where_it_loses(open_page):
    text = text_of(open_page("levels", data="spread", lsh_view="work"))
    assert "first hit, and wins by" in text and "all its tables. It loses by" in text
    assert "A scan beats both" not in text
    text = text_of(open_page("levels", data="crowded", lsh_view="work"))
    assert "It ties with ours. A scan beats both" in text
