import numpy as np
import pytest

import robust_core as rc
from robust_core.images.drawing import as_png
from tests.pages.reading import card_caption, card_name, run_shown_code


def test_opens_on_a_case_that_only_the_map_gets_right(open_page):
    app = open_page("certainty")
    assert "wrong" in card_caption(app, "Ordinary search")
    assert "wrong" in card_caption(app, "k-robust, k = 50%")
    assert "the original" in card_caption(app, "Budgeted search")
    assert "same as the exact scan" in card_caption(app, "The index's answer")


@pytest.mark.parametrize(
    "source", ["occluder", "rough", "blank", "ignored", "centre", "transparency", "upload"]
)
def test_the_code_gives_the_result_on_screen(open_page, source):
    app = open_page("certainty", map=source)
    assert run_shown_code(app).split() == [
        card_name(app, "k-robust, k = 50%"),
        card_name(app, "Budgeted search"),
    ]


def test_uploaded_maps(open_page):
    app, covered = open_page("certainty"), {}
    exec(app.code[-1].value, covered)
    app.selectbox(key="map").set_value("upload").run()
    assert "wrong" in card_caption(app, "Budgeted search")
    app.main.file_uploader[0].set_value(
        ("map.png", as_png(rc.read_picture(covered["certainty"])), "image/png")
    ).run()
    assert "the original" in card_caption(app, "Budgeted search")
    app.main.file_uploader[0].set_value(
        ("black.png", as_png(rc.read_picture(np.zeros((5, 5)))), "image/png")
    ).run()
    assert "black.png" in app.error[0].value and "every pixel as unknown" in app.error[0].value


def test_a_budget_that_buys_everything_gets_a_message(open_page):
    assert "lower the budget" in open_page("certainty", size=80, budget=40).error[0].value


def test_the_query_follows_from_the_first_page(open_page):
    app = open_page(picture=7)
    name = card_name(app, "Query")
    assert card_name(app.switch_page("pages/certainty.py").run(), "Budgeted search") == name
