"""The LSH page and the lessons in a real browser."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.seeing import card


def level(page):
    return page.locator('.st-key-level [data-testid="stMetricValue"]')


@pytest.mark.firefox_too
def test_stepping_and_running_change_the_level(page, server):
    page.goto(f"{server}/levels?lsh_view=one")
    expect(page.get_by_text("Brute force agrees")).to_be_visible()
    top = level(page).inner_text()
    for expected in ("1", "2"):
        page.get_by_role("button", name="Step").click()
        expect(level(page)).to_have_text(expected)
    expect(page.get_by_text("Brute force agrees")).to_have_count(0)
    page.get_by_role("button", name="Run").click()
    expect(page.get_by_text("Brute force agrees")).to_be_visible()
    expect(level(page)).to_have_text(top)


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def tallies(page):
    return [int(each) for each in page.locator(".tally").all_text_contents()]


def test_the_stream_pauses_steps_fills_and_moves_with_the_slider(page, server):
    page.goto(f"{server}/levels")
    button(page, "Pause").click()
    landed = sum(tallies(page))
    for more in (1, 2):
        button(page, "Step").click()
        expect(page.locator(".count")).to_contain_text(re.compile(f"^{landed + more} of"))
    page.wait_for_timeout(700)
    assert sum(tallies(page)) == landed + 2
    button(page, "Run").click()
    expect(page.locator(".count")).to_contain_text("600 of 600")
    before = tallies(page)
    page.get_by_role("slider", name="Crowding").press("End")
    expect(page).to_have_url(re.compile("crowding=80"))
    assert sum(tallies(page)) == 600 and tallies(page)[-1] > 500 > before[-1]


@pytest.mark.parametrize("by_map", [False, True])
def test_a_query_of_the_stream_climbs_to_the_same_level_when_followed(page, server, by_map):
    page.goto(f"{server}/levels?crowding=40")
    button(page, "Step").click()
    expect(page.locator(".verdict")).to_contain_text("stops at level")
    top = re.search(r"level (\d)", page.locator(".verdict").text_content())[1]
    (
        page.get_by_role("img", name="A map of the queries") if by_map else button(page, "Follow its climb")
    ).click()
    expect(page.get_by_text(re.compile("Brute force"))).to_be_visible()
    expect(card(page, "Query")).to_contain_text(f"point {re.search('point=([0-9]+)', page.url)[1]},")
    assert by_map or level(page).inner_text() == top


@pytest.mark.firefox_too
def test_spoiling_pixels_and_moving_k_change_the_winner(page, server):
    page.goto(f"{server}/how?spoilt=0")
    verdict = page.locator(".figure .verdict")
    expect(verdict).to_contain_text("A wins")
    for pixel in (1, 2):  # quicker than the server answers
        button(page, f"Spoil pixel {pixel}").dispatch_event("click")
    expect(verdict).to_contain_text("C wins")
    page.get_by_role("slider", name="Pixels to ignore, k").fill("2")
    expect(verdict).to_contain_text("A wins")
    expect(page).to_have_url(re.compile("spoilt=3&k=2"))
    page.get_by_text("2 Sampling").click()
    button(page, "Draw a sample").click()
    expect(page).to_have_url(re.compile("samples=2"))
    expect(button(page, "Spoil pixel 2")).to_have_attribute("aria-pressed", "true")
    page.go_back()
    expect(button(page, "Start again")).to_be_disabled()


@pytest.mark.parametrize("path", ["how?lesson=1", "how?lesson=2", "how?lesson=7", "levels"])
def test_a_figure_fits_a_phone(new_page, server, path):
    page = new_page(viewport={"width": 390, "height": 800})
    page.goto(f"{server}/{path}")
    expect(page.locator(".figure :is(td, li)").first).to_be_visible()
    overflows = page.locator(".figure, .drawing").evaluate_all(
        "all => all.map(e => e.scrollWidth - e.clientWidth)"
    )
    assert max(overflows) <= 1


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
