import numpy as np
import pytest

import robust_core as rc
from pages.ui.playground import payloads
from pages.ui.shell import schema
from robust_core.images.drawing import as_png
from robust_core.teaching.grades import doubt_around
from robust_core.teaching.rankings import rank_at
from tests.pages.reading import (
    click,
    give,
    is_found,
    playground,
    run_shown_code,
    sent,
    shown_variables,
    winning_steps,
)


def test_opens_on_a_case_that_only_grades_get_right_and_only_with_the_right_budget(open_page):
    app = open_page("certainty")
    shown = playground(app)
    assert shown.first == shown.query and len(shown.baselines) == 2 and shown.query not in shown.baselines
    assert winning_steps(app) == list(range(4, 14))
    code = shown_variables(app)
    assert (code["certainty"] == doubt_around(code["damage"])).all()
    assert 0 < code["certainty"].min() < 1 and sent(app)["tool"]["sure"] == 30
    every_k = rank_at(code["gallery"], code["query"], np.arange(91) / 100, count=1)
    assert code["gallery"].names.index(shown.query) not in every_k.rows


@pytest.mark.parametrize("link", [{}, {"budget": 9}, {"gallery": "photos", "map": "centre"}], ids=str)
def test_the_wall_is_the_budgeted_index_of_the_code(open_page, link):
    app = open_page("certainty", **link)
    wall, code = sent(app)["wall"], shown_variables(app)
    n_channels = code["gallery"].pixels.shape[-1]
    assert isinstance(code["index"], rc.BudgetedIndex)
    read = np.concatenate([each.coordinates for each in code["index"].projections]) // n_channels
    assert wall["pixels"] == read.tolist() and wall["nCompared"] == len(code["wall"].candidates)
    assert (wall["winner"], wall["distance"]) == (code["wall"].indices[0], code["wall"].distances[0])


def test_the_projections_leave_the_doubted_part_once_there_is_a_budget(open_page):
    (doubted, without), (_, read) = (
        sent(open_page("certainty", budget=n))["wall"]["doubted"] for n in (0, 5)
    )
    assert without == pytest.approx(doubted, abs=0.1) and read < doubted / 2


def test_a_link_that_names_only_another_map_opens_the_shirt_and_the_menu_keeps_the_picture(open_page):
    assert playground(open_page("certainty", map="rough")).query == "shirt/00004"
    app = open_page("certainty")
    name = playground(app).query
    assert playground(app.selectbox(key="map").set_value("rough").run()).query == name


@pytest.mark.slow
@pytest.mark.parametrize("source", schema.SETTINGS["map"].options)
def test_the_code_gives_the_three_answers_on_screen(open_page, source):
    app = open_page("certainty", map=source)
    shown = playground(app)
    assert run_shown_code(app).split()[:3] == [shown.first, *shown.baselines]


@pytest.mark.slow
def test_uploaded_maps(open_page):
    app = open_page("certainty")
    covered = shown_variables(app)
    assert not is_found(app.selectbox(key="map").set_value("upload").run())
    assert is_found(give(app, "map", {"map.png": as_png(rc.read_picture(covered["certainty"]))}))
    give(app, "map", {"black.png": as_png(rc.read_picture(np.zeros((5, 5))))})
    assert "black.png" in app.error[0].value and "every pixel as unknown" in app.error[0].value
    assert is_found(app)
    click(app, "Remove ` map.png `")
    assert not is_found(app) and not app.error


def test_a_budget_that_buys_everything_has_no_ranking(open_page):
    app = open_page("certainty", budget=40)
    assert playground(app).first is None and sent(app)["wall"] is None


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
