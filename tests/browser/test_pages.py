"""The app in a real browser."""

import re

import pytest
from PIL import Image, ImageDraw
from playwright.sync_api import expect

from pages.ui.shell.tour import STOPS
from robust_core import Gallery


def card(page, heading):
    return page.locator('[class*="st-key-card"]').filter(has=page.get_by_text(heading, exact=True))


def test_download_deface_upload_and_get_the_original_back(page, server, tmp_path):
    requested = []
    page.on("request", lambda request: requested.append(request.url))
    page.goto(f"{server}/?picture=123&size=0")
    expect(card(page, "k-robust search")).to_contain_text("the original")
    source = card(page, "Query").locator("code").inner_text()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download the query").click()
    picture = Image.open(download.value.path()).convert("RGB")
    ImageDraw.Draw(picture).line([(0, 60), (270, 120), (0, 200), (270, 280)], "red", width=30)
    picture.save(tmp_path / "defaced.jpg")

    page.goto(server)
    expect(card(page, "k-robust search")).to_contain_text("the original")
    expect(card(page, "k-robust search").locator("code")).not_to_have_text(source)
    page.locator('input[type="file"]').set_input_files(tmp_path / "defaced.jpg")
    expect(card(page, "Query")).to_contain_text("defaced.jpg")
    expect(card(page, "k-robust search").locator("code")).to_have_text(source)
    assert [url for url in requested if not url.startswith((server, "data:", "blob:"))] == []


def test_a_rotated_upload_keeps_its_evidence_while_other_controls_change(page, server, tmp_path):
    Gallery.bundled("faces").picture(42).resize((276, 336)).rotate(35, expand=True).save(tmp_path / "q.jpg")
    page.goto(server)
    expect(card(page, "k-robust search")).to_contain_text("the original")
    page.locator('input[type="file"]').set_input_files(tmp_path / "q.jpg")
    expect(card(page, "The original")).to_contain_text("s5/3")
    page.get_by_text("The plain algorithms, side by side").click()
    page.locator(".st-key-ignore").get_by_role("slider").press("ArrowRight")
    expect(page).to_have_url(re.compile("ignore="))
    with page.expect_download() as download:
        page.get_by_role("button", name="Download the original").click()
    assert Image.open(download.value.path()).tobytes() == Gallery.bundled("faces").picture(42).tobytes()
    for heading in ("Your picture", "Where they agree", "k-robust search"):
        expect(card(page, heading).locator("img")).to_be_visible()


def test_a_stroke_changes_the_result_and_undo_takes_it_back(page, start_server):
    page.goto(f"{start_server()}/certainty?map=blank")  # also a cold deep link
    expect(card(page, "Budgeted search")).to_contain_text("wrong")
    expect(page.get_by_role("link", name="Find the original")).to_be_visible()
    box = page.locator(".brush canvas").bounding_box()
    path = [(x, y) for y in (0.05, 0.2, 0.35, 0.5, 0.6) for x in (0.0, 0.62)]
    page.mouse.move(box["x"] + 5, box["y"] + 5)
    page.mouse.down()
    for x, y in path:
        page.mouse.move(box["x"] + x * box["width"], box["y"] + y * box["height"], steps=3)
    page.mouse.up()
    expect(card(page, "Budgeted search")).to_contain_text("the original")
    page.get_by_role("button", name="Undo").click()
    expect(card(page, "Budgeted search")).to_contain_text("wrong")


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


def test_controls_keep_their_values_across_pages_and_back_undoes_a_change(page, server):
    def slider(name):
        return page.locator(f".st-key-{name}")

    page.goto(f"{server}/?gallery=fashion&ignore=33")
    for title in ("How it works", "Find the original"):
        expect(slider("ignore")).to_contain_text("33%")
        page.get_by_role("link", name=title).click()
        expect(page.get_by_role("heading", name=title)).to_be_visible()
        expect(page.locator('[data-test-script-state="notRunning"]')).to_be_attached()
    expect(slider("size")).to_contain_text("30%")
    slider("ignore").get_by_role("slider").press("ArrowRight")
    expect(page).to_have_url(re.compile("ignore=34"))
    page.go_back()
    expect(slider("ignore")).to_contain_text("33%")
