"""The tour: its route, and that each stop shows what its question and its answer say."""

import re

import pytest

from pages.ui.shell.tour import ROUTE, STOPS, after, before
from tests.pages.reading import click, drawing, figure, is_found, ladder, playground, text_of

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


def test_the_route_is_short_shows_each_structure_live_and_ends_on_the_recap():
    stops = [STOPS[number - 1] for number in ROUTE]
    assert len(set(ROUTE)) == len(ROUTE) <= 13 and stops[-1].settings == {"lesson": 11}
    assert {"find", "certainty", "levels"} <= {stop.page for stop in stops}


@pytest.mark.parametrize("number", sorted({*range(1, len(STOPS) + 1)} - {*ROUTE}))
def test_an_extra_stop_leads_back_to_the_route(number):
    assert after(before(number)) == after(number) in ROUTE


@pytest.mark.parametrize(
    ("link", "name", "expected"),
    [
        ({"tour": 3, "spoilt": 0b1100_0001}, "k", 3),
        ({"tour": 3, "spoilt": 0b1000_0000}, "k", 1),
        ({"tour": 1, "size": 70}, "ignore", 70),
        ({"tour": 7, "size": 70}, "budget", 7),
    ],
)
def test_an_answer_follows_what_the_teacher_changed(open_page, link, name, expected):
    app = open_page(STOPS[link["tour"] - 1].page, **link)
    click(app, "Next")
    assert app.session_state["chosen"][name] == expected


def test_a_stop_opens_from_any_pages_link(open_page):
    assert STOPS[7].question in text_of(open_page("find", tour=8))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("number", "is_shown"),
    [
        (1, is_found),
        (2, is_found),
        (3, lambda app: "A wins" in drawing(app)),
        (4, lambda app: "✓ the original" in drawing(app)),
        (5, lambda app: "for a 99% chance" in text_of(app)),
        (6, lambda app: "✗" in text_of(app)),
        (7, is_found),
        (8, lambda app: "too full, climb" in drawing(app)),
        (9, lambda app: ladder(app).stream["crowding"] > 0),
        (10, lambda app: "Add a map:** from" in text_of(app)),
        (11, lambda app: bool(re.search(r"wins: [\d.]+ times", text_of(app)))),
        (12, lambda app: "✓ the original" in text_of(app)),
        (14, lambda app: figure(app)["values"]["width"] > 1),
        (15, lambda app: "The best" in drawing(app)),
        (16, lambda app: ladder(app).level <= 3 and ladder(app).answer["isFound"]),
        (17, lambda app: "works. ?" not in drawing(app)),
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
    assert f"waits at “{STOPS[2].title}”" in text_of(app) and "Mixing pixels" in text_of(app)
    click(app, "Back")
    assert STOPS[2].question in text_of(app)


def test_an_answer_takes_back_no_sample_that_the_teacher_drew(open_page):
    app = open_page("how", tour=4, samples=7)
    click(app, "Next")
    assert figure(app)["values"]["samples"] == 7
