import numpy as np
import pytest

import robust_core as rc
from pages.ui.playground import payloads
from robust_core.images.drawing import as_png
from robust_core.teaching.rankings import rank_at
from tests.pages.reading import card_caption, click, give, is_found, playground, run_shown_code


def test_opens_on_a_case_that_only_the_map_gets_right(open_page):
    shown = playground(open_page("certainty"))
    assert shown.first == shown.query and shown.query not in shown.baselines


def test_the_index_is_built_only_when_someone_looks(open_page):
    app = open_page("certainty")
    assert "index" not in app.session_state["session"].results
    app.session_state["index_view"] = True
    assert "same as the exact scan" in card_caption(app.run(), "The index's answer")


@pytest.mark.slow
@pytest.mark.parametrize(
    "source", ["occluder", "rough", "blank", "ignored", "centre", "transparency", "upload"]
)
def test_the_code_gives_the_result_on_screen(open_page, source):
    app = open_page("certainty", map=source)
    shown = playground(app)
    assert run_shown_code(app).split() == [shown.baselines[1], shown.first]


@pytest.mark.slow
def test_uploaded_maps(open_page):
    app, covered = open_page("certainty"), {}
    exec(app.code[-1].value, covered)
    assert not is_found(app.selectbox(key="map").set_value("upload").run())
    assert is_found(give(app, "map", {"map.png": as_png(rc.read_picture(covered["certainty"]))}))
    give(app, "map", {"black.png": as_png(rc.read_picture(np.zeros((5, 5))))})
    assert "black.png" in app.error[0].value and "every pixel as unknown" in app.error[0].value
    assert is_found(app)
    click(app, "Remove ` map.png `")
    assert not is_found(app) and not app.error


def test_a_budget_that_buys_everything_has_no_ranking(open_page):
    assert playground(open_page("certainty", size=80, budget=40)).first is None


def test_the_query_follows_from_the_first_page(open_page):
    app = open_page(picture=7)
    name = playground(app).query
    assert playground(app.switch_page("pages/certainty.py").run()).first == name


def test_the_spent_share_of_the_budget_counts_the_colour_channels_that_were_dropped():
    gallery = rc.Gallery.bundled("photos")
    covered = rc.occlude(gallery.pixels[0], "block", 0.5, noise=4)
    steps = [4, 20]
    found = rank_at(gallery, covered.pixels, [step / 100 for step in steps], 1.0 - covered.mask)
    notes = [shown["note"] for shown in payloads.rankings(found, steps)["steps"].values()]
    assert [note.partition(", ")[2] for note in notes] == ["100% of budget"] * 2
