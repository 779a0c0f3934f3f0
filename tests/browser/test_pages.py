"""The LSH page, the lessons and the tour in a real browser."""

import re

import pytest
from playwright.sync_api import expect

from pages.ui.shell.tour import STOPS
from tests.browser.seeing import card


def level(page):
    return page.locator('.st-key-level [data-testid="stMetricValue"]')


def test_stepping_and_running_change_the_level(page, server):
    page.goto(f"{server}/levels")
    expect(page.get_by_text("Brute force agrees")).to_be_visible()
    top = level(page).inner_text()
    for expected in ("1", "2"):
        page.get_by_role("button", name="Step").click()
        expect(level(page)).to_have_text(expected)
    expect(page.get_by_text("Brute force agrees")).to_have_count(0)
    page.get_by_role("button", name="Run").click()
    expect(page.get_by_text("Brute force agrees")).to_be_visible()
    expect(level(page)).to_have_text(top)


def test_clicking_a_point_of_the_map_replays_its_query(page, server):
    page.goto(f"{server}/levels?lsh_view=many")
    expect(page.get_by_text("Levels of 1,500 queries")).to_be_visible()
    point = page.locator(".st-key-places .scatterlayer .point").last
    expect(page.locator(".st-key-places .scatterlayer .point")).to_have_count(1500)
    point.hover(force=True)
    expect(page.locator(".hovertext")).to_be_visible()
    number = re.search(r"point \d+", page.locator(".hovertext").text_content())[0]
    point.click(force=True)
    expect(card(page, "Query")).to_contain_text(number)
    page.get_by_role("button", name="Pause").click()
    expect(page.get_by_role("button", name="Step")).to_be_enabled()


def test_the_whole_tour_in_presenter_view(page, server):
    page.goto(server)
    page.get_by_text("Presenter view").click()
    expect(page.get_by_test_id("stSidebar")).to_be_hidden()
    page.get_by_role("button", name="Take the tour").click()
    for number, stop in enumerate(STOPS, 1):
        expect(page.get_by_text(stop.line)).to_be_visible()
        expect(page).to_have_url(re.compile(f"tour={number}"))
        expect(page.locator('[data-test-script-state="notRunning"]')).to_be_attached()
        expect(page.get_by_test_id("stException")).to_have_count(0)
        page.get_by_role("button", name="Next" if number < len(STOPS) else "Back", exact=True).click()
    expect(page.get_by_text(STOPS[-2].line)).to_be_visible()
    expect(page.get_by_test_id("stSidebar")).to_be_hidden()


@pytest.mark.parametrize(
    ("path", "heading"), [("how?lesson=4&picture=9", "k-robust match"), ("levels?point=9", "Answer")]
)
def test_a_link_opens_the_same_picture_on_a_fresh_server(page, server, start_server, path, heading):
    seen = []
    for base in (start_server(), server):
        page.goto(f"{base}/{path}")
        expect(page.get_by_role("link", name="LSH levels")).to_be_visible()
        seen.append(card(page, heading).first.locator("img").get_attribute("src").rpartition("/")[2])
    assert seen[0] == seen[1]  # Streamlit names a picture by the hash of its content
