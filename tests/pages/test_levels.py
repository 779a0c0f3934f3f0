import re

import numpy as np
import pytest

from tests.pages.reading import card_caption, run_shown_code, text_of


def button(app, label):
    return next(button for button in app.button if button.label.startswith(label))


def test_opens_on_a_finished_climb_whose_code_gives_the_same(open_page):
    app = open_page("levels")
    assert int(app.metric[0].value) >= 3 and "Brute force agrees" in app.success[0].value
    last_step = run_shown_code(app).splitlines()[-1]
    index, distance = re.findall(r"\d+", card_caption(app, "Answer"))
    assert f"level={app.metric[0].value}," in last_step and f"index={index}, distance={distance}" in last_step


def test_stepping_restarts_and_climbs_while_the_crowd_thins(open_page):
    app, crowds = open_page("levels"), []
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


def test_many_queries_stream_in_and_reach_three_levels(open_page):
    app = open_page("levels", lsh_view="many")
    assert "Levels of 1,500 queries" not in text_of(app)
    for _ in range(9):
        app.run()
    counts = np.bincount(app.session_state["many_levels"])[1:]
    assert counts.sum() == 1500 and np.count_nonzero(counts) >= 3
    assert run_shown_code(app).strip() == str(counts)


@pytest.mark.parametrize("data", ["spread", "clustered", "low-dimensional", "crowded"])
def test_synthetic_data_in_every_view(open_page, data):
    app = open_page("levels", data=data, lsh_query="random", eps=2)
    assert f"level={app.metric[0].value}," in run_shown_code(app).splitlines()[-1]
    app = open_page("levels", data=data, lsh_view="work", eps=2)
    assert f'"{float(run_shown_code(app)):,.0f}"' in app.get("plotly_chart")[1].proto.spec


def test_the_work_view_says_where_classical_lsh_wins_and_where_it_loses(open_page):
    text = text_of(open_page("levels", data="spread", lsh_view="work"))
    assert "first hit, and wins by" in text and "all its tables, and loses by" in text
    assert "A scan beats both" not in text
    assert "A scan beats both" in text_of(open_page("levels", data="crowded", lsh_view="work"))
