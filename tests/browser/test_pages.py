"""The lessons in a real browser."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.seeing import button, card, lit_line, measured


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
    page.get_by_text("2 Buckets").click()
    button(page, "Draw a sample").click()
    expect(page).to_have_url(re.compile("samples=4"))
    expect(button(page, "Spoil pixel 2")).to_have_attribute("aria-pressed", "true")
    page.go_back()
    expect(page.locator(".drawing")).to_contain_text("Sample123Clean?")


def test_the_lit_line_and_the_drawing_go_step_by_step_together(page, server):
    page.goto(f"{server}/how?lesson=2&samples=2")
    filed, opened = page.locator('.shelf [data-line="2"]').filter(has_text="A"), page.locator(".opened > *")
    for line in (1, 2, 3, 4):
        button(page, "Next line").click()
        expect(lit_line(page)).to_have_text(page.locator(".listing li").nth(line - 1).text_content())
        shown = [
            each.evaluate("e => getComputedStyle(e).visibility") == "visible" for each in (filed, opened)
        ]
        assert shown == [line >= 2, line >= 3]
    expect(page).to_have_url(re.compile("samples=3"))


@pytest.mark.parametrize(
    ("link", "name", "then"),
    [
        ("how?lesson=10&solver=2", "Next step", "Next step"),
        ("how?lesson=2&projection=5", "Back to the first", "Draw until one is clean"),
        ("how?tour=17", "Next", "Back"),
        ("how?tour=3", "Next", "Next"),
    ],
)
def test_the_focus_stays_when_a_button_is_disabled_or_replaced(page, server, link, name, then):
    page.goto(f"{server}/{link}")
    page.wait_for_function("window.keepsFocus")
    before = page.url
    page.get_by_role("button", name=re.compile(f"{name}$")).press("Enter")
    expect(page).not_to_have_url(before)
    page.wait_for_timeout(600)
    expect(page.get_by_role("button", name=re.compile(f"{then}$"))).to_be_focused()


@pytest.mark.parametrize(
    "path", [*(f"how?lesson={n}" for n in (1, 2, 7, 9, 10, 11)), "levels?lsh_view=small"]
)
def test_a_figure_fits_a_phone_in_type_that_can_be_read(page, server, path):
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(f"{server}/{path}")
    expect(page.locator(".figure :is(td, li)").first).to_be_visible()
    overflows = page.locator(".figure, .drawing").evaluate_all(
        "all => all.map(e => e.scrollWidth - e.clientWidth)"
    )
    assert max(overflows) <= 1 and measured(page)["least"] >= 11


def test_a_link_opens_the_same_picture_on_a_fresh_server(page, server, start_server):
    seen = []
    for base in (start_server(), server):
        page.goto(f"{base}/how?lesson=4&picture=9")
        expect(page.get_by_role("link", name="LSH levels")).to_be_visible()
        seen.append(card(page, "k-robust match").first.locator("img").get_attribute("src").rpartition("/")[2])
    assert seen[0] == seen[1]  # Streamlit names a picture by the hash of its content
