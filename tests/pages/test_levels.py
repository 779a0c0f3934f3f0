import re

import numpy as np
import pytest

from tests.pages.reading import card_caption, drawing, figure, run_shown_code, text_of


def button(app, label):
    return next(button for button in app.button if button.label.startswith(label))


def test_one_query_opens_on_a_finished_climb_whose_code_gives_the_same(open_page):
    app = open_page("levels", lsh_view="one")
    assert int(app.metric[0].value) >= 3 and "Brute force agrees" in app.success[0].value
    last_step = run_shown_code(app).splitlines()[-1]
    index, distance = re.findall(r"\d+", card_caption(app, "Answer"))
    assert f"level={app.metric[0].value}," in last_step and f"index={index}, distance={distance}" in last_step


def test_stepping_restarts_and_climbs_while_the_crowd_thins(open_page):
    app, crowds = open_page("levels", lsh_view="one"), []
    for level in ("1", "2", "3"):
        button(app, "Step").click().run()
        assert app.metric[0].value == level
        crowds.append(int(card_caption(app, "Still colliding").split()[0].replace(",", "")))
    assert crowds[0] > crowds[1] > crowds[2]


def test_too_small_an_r_says_so_and_suggests_one_that_works(open_page):
    app = open_page("levels", lsh_query="picture", r=5)
    assert "Nothing within r = 5" in app.warning[0].value
    button(app, "Use r =").click().run()
    assert not app.warning and "bits away" in card_caption(app, "Answer")


@pytest.mark.parametrize("link", [{"point": 9}, {"step": 2}, {"lsh_query": "random"}], ids=str)
def test_a_link_about_one_query_opens_its_climb(open_page, link):
    assert open_page("levels", **link).metric


@pytest.mark.slow
@pytest.mark.parametrize("crowding", [0, 60])
def test_the_stream_has_the_levels_of_the_code_and_of_each_querys_climb(open_page, crowding):
    app = open_page("levels", crowding=crowding)
    assert "Locality-sensitive hashing" in text_of(app) and "are its key, 1 1" in drawing(app)
    stream = figure(app, 1)
    [levels] = (run["levels"] for run in stream["runs"] if run["crowding"] == crowding)
    assert run_shown_code(app).strip() == str(np.bincount(levels)[1:])
    for query in (np.argmin(levels), np.argmax(levels)):
        climb = open_page("levels", crowding=crowding, point=stream["points"][query])
        assert int(climb.metric[0].value) == levels[query]


@pytest.mark.slow
def test_crowding_and_look_alikes_both_raise_the_levels(open_page):
    runs = figure(open_page("levels"), 1)["runs"]
    assert (np.diff([np.mean(run["levels"]) for run in runs]) > 0.2).all()
    levels, alike = (np.array(runs[0][name]) for name in ("levels", "alike"))
    assert (np.diff([np.median(alike[levels == level]) for level in (2, 3, 4)]) > 0).all()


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
    assert len(figure(open_page("levels", data=data, eps=2), 1)["runs"]) == 5
    app = open_page("levels", data=data, lsh_query="random", eps=2)
    assert f"level={app.metric[0].value}," in run_shown_code(app).splitlines()[-1]
    app = open_page("levels", data=data, lsh_view="work", eps=2)
    assert f'"{float(run_shown_code(app)):,.0f}"' in app.get("plotly_chart")[1].proto.spec


@pytest.mark.slow
def test_the_work_view_says_where_classical_lsh_wins_and_where_it_loses(open_page):
    text = text_of(open_page("levels", data="spread", lsh_view="work"))
    assert "first hit, and wins by" in text and "all its tables. It loses by" in text
    assert "A scan beats both" not in text
    assert "A scan beats both" in text_of(open_page("levels", data="crowded", lsh_view="work"))
