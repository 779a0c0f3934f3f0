import ast
import json
import re

import pytest

from pages.ui.shell.tour import STOPS
from robust_core.images.datasets import photograph
from robust_core.images.drawing import as_png
from tests.pages.reading import card_name, is_found, playground, run_shown_code, text_of


def click(app, label, number=0):
    [button for button in app.button if button.label == label][number].click().run()
    assert not app.exception


@pytest.mark.parametrize(
    "link", [{}, {"gallery": "fashion"}, {"gallery": "photos"}, {"sample": "faces-erased"}], ids=str
)
@pytest.mark.parametrize("lesson", range(1, 7))
def test_every_number_and_name_that_the_code_prints_is_on_screen(open_page, lesson, link):
    app = open_page("how", lesson=lesson, **link)
    assert not app.error and len(app.latex) == 1
    printed = run_shown_code(app).split()
    assert printed and all(word in text_of(app).replace(",", "") for word in printed)


def test_stepping_through_projections(open_page):
    app = open_page("how", lesson=2)
    seen = [re.search(r"Projection (\d+)", text_of(app))[1]]
    for label in ("Step", "Previous", "Next clean one"):
        click(app, label)
        seen.append(re.search(r"Projection (\d+)", text_of(app))[1])
    assert seen[0] == seen[2] == str(int(seen[1]) - 1) != seen[3]
    assert "all miss the damage" in text_of(app)
    (clean, clean_right), (hit, hit_right) = (
        map(int, re.search(rf"(\d+) {kind}: (\d+)", text_of(app)).groups()) for kind in ("clean", "hit")
    )
    assert clean_right / clean > 0.7 > 0.2 > hit_right / hit


def test_mixing_loses_the_original(open_page):
    assert re.findall("✓|✗", text_of(open_page("how", lesson=4))) == ["✓", "✗"]


def test_each_failure_fails_and_its_link_shows_it(open_page):
    assert re.findall("✓|✗", text_of(open_page("how", lesson=6))) == ["✗"] * 3
    for number in range(3):
        app = open_page("how", lesson=6)
        click(app, "Show it", number)
        assert not is_found(app)


@pytest.mark.parametrize("label", ["Repair: a certainty map", "Repair: a smaller k", "Repair: align it"])
def test_the_repairs_repair(open_page, label):
    app = open_page("how", lesson=6)
    click(app, label)
    assert card_name(app, "The original") == playground(app).query if "align" in label else is_found(app)


def test_accuracy_is_that_of_the_code(open_page):
    app = open_page("how", lesson=7, gallery="fashion")
    table = ast.literal_eval(run_shown_code(app))
    assert table["L2"][3] < table["k-robust"][3] <= table["budgeted"][3]
    assert {
        trace["name"] for trace in json.loads(app.get("plotly_chart")[0].proto.spec)["data"]
    } < table.keys()


@pytest.mark.parametrize("number", range(1, len(STOPS) + 1))
def test_a_link_opens_any_stop_of_the_tour(open_page, number):
    app = open_page(STOPS[number - 1].page, tour=number, present=1)
    assert STOPS[number - 1].line in text_of(app) and not app.error


def test_the_tour_starts_from_its_own_example(open_page):
    app = open_page(picture=3, gallery="fashion")
    click(app, "Take the tour")
    assert playground(app).query == playground(open_page()).query
    assert not is_found(app)


@pytest.mark.parametrize("link", [{"lesson": 3, "ignore": 0}, {"lesson": 5, "size": 0}], ids=str)
def test_lessons_run_with_nothing_covered(open_page, link):
    assert not open_page("how", **link).error


def test_a_stranger_is_never_called_the_original(open_page):
    app = open_page("how", lesson=4)
    app.file_uploader[0].set_value(("cat.png", as_png(photograph("chelsea")), "image/png")).run()
    assert "original is in the gallery" in app.error[0].value and "✓" not in text_of(app)
