"""The LSH page: the ladder follows the hand, and the stream runs around the query."""

import re

import pytest
from playwright.sync_api import expect

from benchmarks.hand import canvas, holding, settle, visit
from robust_core.images.datasets import photograph
from tests.browser.seeing import button, lit_line, query_name, shown_variables, upload_query, verdict


def reached(page):
    return page.get_by_role("status", name="Level reached")


def level(page):
    return reached(page).locator(".level")


def n_run(page):
    return int(re.search(r"[\d,]+", page.locator(".tallies h2").text_content())[0].replace(",", ""))


def expect_more_than(page, count):
    while n_run(page) <= count:
        expect(page.locator(".tallies h2")).not_to_have_text(page.locator(".tallies h2").text_content())


@pytest.mark.firefox_too
def test_the_level_falls_while_the_pen_is_down_and_is_that_of_the_code(page, server):
    visit(page, f"{server}/levels")
    expect(level(page)).to_have_text("5")
    for part in (canvas(page), reached(page), page.locator(".formula"), page.locator(".map")):
        expect(part).to_be_in_viewport(ratio=1)
    with holding(canvas(page), [(0.1, 0.1), (0.1, 0.9), (0.9, 0.9), (0.9, 0.1)]):
        expect(level(page)).to_have_text(re.compile("[12]"))
        expect(verdict(page)).to_contain_text("No picture is within r")
    expect(page.get_by_test_id("stCode")).to_contain_text("Stroke(")
    settle(page)
    shown = shown_variables(page)
    last = shown["lsh"].query(shown["q"]).steps[-1]
    expect(reached(page)).to_contain_text(f"{last.level} {last.collisions:,} collision")
    button(page, "Undo").click()
    expect(level(page)).to_have_text("5")


def test_a_click_in_the_gallery_and_an_upload_each_replace_a_query_of_the_stream(page, server):
    visit(page, f"{server}/levels?point=9")
    expect(query_name(page)).to_have_text("sneaker/00009, 20 flipped")
    page.locator("#picture-11").click()
    expect(query_name(page)).to_have_text("sandal/00011")
    upload_query(page, "cat.png", photograph("chelsea"))
    expect(page.get_by_role("heading", name="The answer: none")).to_be_visible()


def test_step_and_replay_go_through_the_climb_and_its_pseudocode(page, server):
    visit(page, f"{server}/levels")
    expect(lit_line(page)).to_contain_text("return the nearest")
    for expected in ("1", "2"):
        button(page, "Step").click()
        expect(level(page)).to_have_text(expected)
    expect(page).to_have_url(re.compile("step=2"))
    expect(lit_line(page)).to_contain_text("climb")
    expect(verdict(page)).to_be_hidden()
    button(page, "Replay").click()
    expect(lit_line(page)).to_contain_text("added up")
    expect(verdict(page)).to_be_visible()
    expect(level(page)).to_have_text("5")


def test_the_stream_pauses_steps_and_keeps_its_place(page, server):
    visit(page, f"{server}/levels?lsh_view=many")
    expect_more_than(page, 90)
    button(page, "Pause").click()
    landed = n_run(page)
    for _ in range(2):
        button(page, "Step").click()
    expect_more_than(page, landed + 1)
    page.get_by_role("link", name="How it works").click()
    expect(page.get_by_text("1 Distance")).to_be_visible()
    page.get_by_role("link", name="LSH levels").click()
    settle(page)
    page.wait_for_timeout(700)
    assert n_run(page) == landed + 2 == sum(map(int, page.locator(".tally").all_text_contents()))
    page.get_by_role("slider", name="Crowding").press("End")
    expect(page).to_have_url(re.compile("crowding=80"))
    expect_more_than(page, landed + 40)
    *lower, top = map(int, page.locator(".tally").all_text_contents())
    assert top > 3 * sum(lower)


@pytest.mark.parametrize("by_map", [False, True])
def test_the_ringed_query_is_the_one_that_is_followed(page, server, by_map):
    visit(page, f"{server}/levels?crowding=40")
    expect_more_than(page, 20)
    button(page, "Pause").click()
    if by_map:
        page.locator(".map canvas").hover()
    name, top = re.search(
        r"ring: (\S+), .* level (\d)", page.locator(".stream .told").text_content()
    ).groups()
    (page.locator(".map canvas") if by_map else button(page, "Follow its climb")).click()
    expect(query_name(page)).to_contain_text(name)
    expect(level(page)).to_have_text("1")
    expect(verdict(page)).to_be_visible()
    expect(level(page)).to_have_text(top)


@pytest.mark.parametrize("path", ["levels", "levels?lsh_view=many", "certainty?gallery=photos"])
def test_the_instrument_fills_a_phones_width_and_no_more(page, server, path):
    page.set_viewport_size({"width": 390, "height": 844})
    visit(page, f"{server}/{path}")
    assert canvas(page).bounding_box()["width"] > 150
    assert page.get_by_test_id("stMain").evaluate("main => main.scrollWidth <= main.clientWidth")
