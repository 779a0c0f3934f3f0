"""The tour as a teacher gives it: on a projector, with a clicker."""

import re
from itertools import cycle

import pytest
from playwright.sync_api import expect

from benchmarks.hand import canvas, drag, settle, slider
from pages.ui.shell.tour import ROUTE, STOPS
from tests.browser.seeing import button, measured

COMPILING_MS = 600_000
LEAST_TEXT_PIXELS = 17.5


def expect_stop(page, number, is_answered):
    stop = STOPS[number - 1]
    line = stop.answer if is_answered else stop.question
    expect(page.locator("[class*=st-key-tour-line]")).to_contain_text(line.replace("*", ""))
    expect(page).to_have_url(re.compile(rf"tour={number}\b"))
    expect(page.locator('[data-test-script-state="notRunning"]')).to_be_attached()
    page.wait_for_function("window.hasClicker")  # a fresh tab loads its scripts last


def expect_a_slide(page):
    expect(
        page.locator(".playground[aria-busy=false], .figure :is(td, svg), [class*=st-key-card] img")
    ).not_to_have_count(0)
    page.wait_for_timeout(400)  # pictures and charts take their room a moment after they arrive
    expect(page.get_by_test_id("stException").or_(page.get_by_test_id("stAlert"))).to_have_count(0)
    found = measured(page)
    assert found["overflow"] == 0 and found["least"] >= LEAST_TEXT_PIXELS, page.url


def test_the_whole_tour_by_keyboard_on_a_server_that_has_compiled_nothing(page, start_server, tmp_path):
    page.set_default_timeout(COMPILING_MS)
    page.goto(f"{start_server(NUMBA_CACHE_DIR=str(tmp_path))}/?present=1")
    preparing = page.get_by_text("Preparing the next stops")
    preparing.wait_for()
    page.get_by_role("button", name="Take the tour").press("Enter")
    expect_stop(page, 1, False)
    while preparing.count():  # the note is as of the last run
        page.wait_for_timeout(3000)
        page.reload()
        settle(page)
    compiled = set(tmp_path.rglob("*.nbc"))
    places = [(number, is_answered) for number in ROUTE for is_answered in (False, True)]
    for place, key in zip(places, cycle(["PageDown", "ArrowRight", "ArrowDown"])):
        expect_stop(page, *place)
        expect_a_slide(page)
        page.keyboard.press(key)
    assert compiled and set(tmp_path.rglob("*.nbc")) == compiled
    for place, key in zip(places[-2:-8:-1], cycle(["PageUp", "ArrowLeft", "ArrowUp"])):
        page.keyboard.press(key)
        expect_stop(page, *place)


@pytest.mark.parametrize("gap_ms", [0, 320])
def test_quick_presses_all_count_once(page, server, gap_ms):
    page.goto(f"{server}/how?tour=6&answer=1&present=1")
    expect_stop(page, 6, True)
    for key in ["PageDown"] * 6 + ["PageUp"]:
        page.keyboard.press(key)
        page.wait_for_timeout(gap_ms)
    expect_stop(page, 8, False)
    page.wait_for_timeout(2000)
    expect_stop(page, 8, False)


def test_a_slider_that_was_just_let_go_does_not_reach_the_next_stop(page, server):
    page.goto(f"{server}/?tour=1&answer=1&present=1")
    settle(page)
    slider(page).fill("17")
    page.keyboard.press("PageDown")
    expect_stop(page, 3, False)
    page.wait_for_timeout(1000)
    assert "ignore" not in page.url


def test_a_control_keeps_its_arrows_and_the_clicker_still_works(page, server):
    page.goto(f"{server}/?tour=1&present=1")
    settle(page)
    drag(canvas(page), [(0.1, 0.1), (0.9, 0.1)])
    slider(page).press("ArrowRight")
    expect(page).to_have_url(re.compile(r"ignore=1\b"))
    expect_stop(page, 1, False)
    page.keyboard.press("PageDown")
    expect_stop(page, 1, True)
    expect(slider(page)).to_have_value("67")  # the cover, and the stroke
    expect(page.get_by_role("button", name="Undo")).to_be_enabled()


def test_a_repair_stays_on_its_stop_and_a_link_lets_the_tour_wait(page, server):
    page.goto(f"{server}/how?tour=6&answer=1&present=1")
    page.get_by_role("button", name="Repair: a smaller k").click()
    expect(page.get_by_text("✓ the original")).to_be_visible()
    expect_stop(page, 6, True)
    for key, place in (("PageUp", (6, True)), ("PageDown", (7, False))):
        page.get_by_role("button", name="Show it").first.click()
        expect(page.get_by_text("The tour waits at")).to_be_visible()
        settle(page)
        page.keyboard.press(key)
        expect_stop(page, *place)
    page.get_by_role("button", name="End the tour").click()
    expect(page.get_by_role("button", name="Take the tour")).to_be_visible()


@pytest.mark.parametrize(
    ("link", "name"),
    [("levels?tour=9&answer=1&present=1", "Follow its climb"), ("how?tour=4&answer=1", "4 Mixing")],
)
def test_one_page_up_returns_from_another_view_to_the_stop(page, server, link, name):
    page.goto(f"{server}/{link}")
    number = int(re.search(r"tour=(\d+)", link)[1])
    expect_stop(page, number, True)
    page.locator("button", has_text=name).click()
    expect(page.get_by_text("The tour waits at")).to_be_visible()
    page.keyboard.press("PageUp")
    expect_stop(page, number, True)
    page.wait_for_timeout(2000)
    expect_stop(page, number, True)


@pytest.mark.parametrize("crowding", [0, 80])
def test_a_paused_stream_runs_for_the_answer(page, server, crowding):
    page.goto(f"{server}/levels?tour=9&present=1&crowding={crowding}")
    expect_stop(page, 9, False)
    button(page, "Pause").click()
    expect(button(page, "Run")).to_be_visible()
    page.keyboard.press("PageDown")
    expect_stop(page, 9, True)
    expect(button(page, "Pause")).to_be_visible()


@pytest.mark.parametrize("link", ["tour=4&samples=7", "tour=6", "tour=10", "tour=12"])
def test_a_full_log_and_the_extra_stops_fit_too(page, server, link):
    page.goto(f"{server}/how?{link}&answer=1&present=1")
    expect_stop(page, int(re.search(r"\d+", link)[0]), True)
    expect_a_slide(page)
