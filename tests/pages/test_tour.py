import re

import pytest

from pages.ui.shell.tour import STOPS
from tests.pages.reading import click, drawing, figure, is_found, playground, text_of

RELEASED_STOPS = [
    *[("find", None)] * 2,
    *[("how", lesson) for lesson in (1, 2, 3, 6)],
    ("certainty", None),
    *[("levels", None)] * 2,
    ("how", 7),
]


def test_released_stops_keep_their_pages_and_lessons():
    assert [(stop.page, stop.settings.get("lesson")) for stop in STOPS[:10]] == RELEASED_STOPS


@pytest.mark.slow
@pytest.mark.parametrize("number", range(1, len(STOPS) + 1))
def test_a_link_opens_a_stops_question_and_next_shows_its_answer(open_page, number):
    stop = STOPS[number - 1]
    assert stop.revealed.keys() <= stop.settings.keys()
    app = open_page(stop.page, tour=number, present=1)
    assert stop.question in text_of(app) and stop.answer not in text_of(app) and not app.error
    click(app, "Next")
    assert stop.answer in text_of(app) and not app.error


def test_a_stop_opens_from_any_pages_link(open_page):
    assert STOPS[7].question in text_of(open_page("find", tour=8))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("number", "is_shown"),
    [
        (1, is_found),
        (2, is_found),
        (3, lambda app: "A wins" in drawing(app)),
        (4, lambda app: "clean A" in drawing(app)),
        (5, lambda app: "for a 99% chance" in text_of(app)),
        (6, lambda app: "✗" in text_of(app)),
        (7, is_found),
        (8, lambda app: "too full, climb" in drawing(app)),
        (9, lambda app: figure(app, 1)["values"]["crowding"] > 0),
        (10, lambda app: "Add a map:** from" in text_of(app)),
        (11, lambda app: bool(re.search(r"wins: [\d.]+ times", text_of(app)))),
        (12, lambda app: "✓ the original" in text_of(app)),
    ],
)
def test_the_page_bears_out_the_answer_and_not_before(open_page, number, is_shown):
    asked, answered = (open_page(STOPS[number - 1].page, tour=number, answer=each) for each in (0, 1))
    assert not is_shown(asked) and is_shown(answered)


def test_the_tour_starts_from_its_own_example(open_page):
    app = open_page(picture=3, gallery="fashion")
    click(app, "Take the tour")
    assert playground(app).query == playground(open_page()).query


def test_an_answer_and_its_undoing_keep_the_teachers_own_picture(open_page):
    app = open_page(tour=1, picture=20)
    seen = []
    for label in ("Next", "Back"):
        click(app, label)
        seen.append((playground(app).query, figure(app)["slider"]["value"]))
    assert seen == [("s3/1", 55), ("s3/1", 0)]


def test_another_lesson_lets_the_tour_wait(open_page):
    app = open_page("how", tour=3, lesson=4)
    assert "waits at stop 3" in text_of(app) and "Mixing pixels" in text_of(app)
    click(app, "Back")
    assert STOPS[2].question in text_of(app)


def test_an_answer_takes_back_no_sample_that_the_teacher_drew(open_page):
    app = open_page("how", tour=4, samples=7)
    click(app, "Next")
    assert figure(app)["values"]["samples"] == 7
