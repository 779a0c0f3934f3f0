"""The user's own pictures: they stay while the user clicks on, alone and in a classroom."""

import base64
import io
import re

import numpy as np
import pytest
from PIL import Image, ImageDraw
from playwright.sync_api import expect

import robust_core as rc
from benchmarks.hand import canvas, drag, settle, slider, visit
from robust_core.images.datasets import photo_files, photograph
from robust_core.images.drawing import as_png
from tests.browser.seeing import (
    card,
    downloaded,
    finding,
    first_name,
    give,
    nearest,
    press,
    query_name,
    upload_query,
    uploader,
)
from tests.images.files.writers import encode, zipped

FACES = rc.Gallery.bundled("faces")
MARKUP = "<img src=x onerror=alert(1)><b>**a**_`b`_$x$ &amp; 猫.png"


def upload_gallery(page, server, pictures):
    archive = zipped({name: as_png(picture) for name, picture in pictures.items()})
    page.goto(f"{server}/?gallery=own")
    give(uploader(page, "gallery"), "mine.zip", archive)
    settle(page)


def click_on(page):
    """Do one thing after another, and yield when each is done. It ends on the page where it began."""
    title = page.get_by_role("heading", level=1).text_content()
    slider(page).fill("9")
    expect(page).to_have_url(re.compile("(ignore|budget)=9"))
    settle(page)
    yield
    drag(canvas(page), [(0.05, 0.05), (0.1, 0.05)])
    yield
    twin = "Find the original" if title == "Certainty" else "Certainty"
    for other in (twin, "How it works", title):
        page.get_by_role("link", name=other).click()
        expect(page.get_by_role("heading", name=other)).to_be_visible()
        expect(page.locator('[data-test-script-state="notRunning"]')).to_be_attached()
        if other == twin:  # its uploaders have the same keys
            settle(page)
            slider(page).fill("8")
            expect(page).to_have_url(re.compile("(ignore|budget)=8"))
            settle(page)
    settle(page)
    yield


@pytest.mark.firefox_too
def test_download_deface_upload_and_get_the_original_back(page, either_server):
    visit(page, f"{either_server}/?picture=123&size=0")
    picture = Image.open(io.BytesIO(downloaded(page, "Download the query"))).convert("RGB")
    ImageDraw.Draw(picture).line([(0, 60), (270, 120), (0, 200), (270, 280)], "red", width=30)
    visit(page, either_server)
    upload_query(page, "defaced.png", picture.rotate(20, expand=True))
    for _ in click_on(page):
        expect(query_name(page)).to_have_text("defaced.png")
        expect(finding(page)).to_contain_text(FACES.names[123])
    original = Image.open(io.BytesIO(downloaded(page, "Download the original")))
    assert original.tobytes() == FACES.picture(123).tobytes()
    page.reload()
    expect(page.get_by_text("Your uploaded picture is gone")).to_be_visible()


@pytest.mark.firefox_too
def test_an_uploaded_map_stays(page, either_server):
    visit(page, f"{either_server}/certainty")
    exact = downloaded(page, "Download the map")
    visit(page, f"{either_server}/certainty?map=upload")
    expect(nearest(page).first).to_contain_text("wrong")
    give(uploader(page, "map"), "map.png", exact)
    for _ in click_on(page):
        expect(nearest(page).first).to_contain_text("the original")
    page.reload()
    expect(page.get_by_text("Any map that you uploaded before is gone")).to_be_visible()


@pytest.mark.firefox_too
def test_an_uploaded_gallery_stays_and_its_names_stay_text(page, either_server):
    pictures = {MARKUP: photograph("coffee"), "tall.png": photograph("astronaut").crop((100, 0, 300, 500))}
    upload_gallery(page, either_server, pictures)
    for _ in click_on(page):
        expect(query_name(page)).to_have_text(MARKUP)
        expect(nearest(page).locator(".name")).to_contain_text([MARKUP])
        expect(page.get_by_role("option", name=MARKUP)).to_have_count(1)
        expect(page.locator('.playground b, img[src="x"]')).to_have_count(0)
    page.get_by_role("option", name="tall.png").click()
    expect(first_name(page)).to_have_text("tall.png")
    settle(page)
    for shown in page.locator(".query canvas").all():
        box = shown.bounding_box()
        assert box["width"] / box["height"] == pytest.approx(200 / 500, abs=0.01)
    assert downloaded(page, "Download the original") == as_png(pictures["tall.png"])
    page.reload()
    expect(page.get_by_text("Any gallery that you uploaded before is gone")).to_be_visible()


def test_a_cut_jpeg_finds_a_jpeg_xl_whose_name_is_not_utf8(page, server):
    original = encode(photograph("coffee"), "JXL")
    archive = zipped({"cafX.jxl": original, "other.png": as_png(photograph("astronaut"))})
    page.goto(f"{server}/?gallery=own")
    give(uploader(page, "gallery"), "old.zip", archive.replace(b"cafX", b"caf\xe9"))
    expect(query_name(page)).to_have_text("caf\ufffd.jxl")
    settle(page)
    whole = encode(photograph("coffee"), "JPEG")
    give(uploader(page, "query"), "cut.jpg", whole[: len(whole) // 2])
    expect(query_name(page)).to_have_text("cut.jpg")
    expect(nearest(page).first).to_contain_text("caf\ufffd.jxl✓ the original")
    settle(page)
    assert downloaded(page, "Download the original") == original


def test_take_a_picture_add_it_cover_it_and_be_found_in_this_session_alone(new_page, either_server):
    page, neighbour = new_page(permissions=["camera"]), new_page()
    visit(page, either_server)
    for name in ("Camera", "Take the picture"):
        press(page, name)
    page.get_by_role("button", name="Add it to the gallery").click()
    expect(page.get_by_text("The gallery has 399 pictures")).to_be_visible()
    settle(page)
    drag(canvas(page), [(0.1, 0.3), (0.9, 0.3), (0.1, 0.6), (0.9, 0.6)])
    expect(nearest(page).first).to_contain_text("camera.png✓ the original")
    visit(neighbour, page.url)
    expect(neighbour.get_by_text("The picture that you added is gone")).to_be_visible()
    expect(neighbour.get_by_text("The gallery has 398 pictures")).to_be_visible()


def test_a_pasted_picture_is_searched_for_and_its_name_stays_text(page, server):
    visit(page, server)
    paste = """([name, contents]) => {
      const clipboardData = new DataTransfer();
      clipboardData.items.add(new File([Uint8Array.from(atob(contents), (c) => c.charCodeAt())], name));
      document.body.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
    }"""
    covered = rc.read_picture(rc.occlude(np.asarray(FACES.picture(99)), "scribble").pixels)
    page.evaluate(paste, [MARKUP, base64.b64encode(as_png(covered)).decode()])
    expect(query_name(page)).to_have_text(MARKUP)
    expect(nearest(page).first).to_contain_text(f"{FACES.names[99]}✓ the original")
    expect(page.locator('.playground b, img[src="x"]')).to_have_count(0)


def test_an_edit_is_one_click_and_gives_the_photograph_s_own_file_back(page, server):
    visit(page, server)
    page.get_by_text("Screenshot", exact=True).click()
    page.get_by_text("The evidence:").click()
    expect(card(page, "Where they agree").locator("img")).to_be_visible()
    expect(page.get_by_text("as a copy with a border all round")).to_be_visible()
    settle(page)
    [file] = [path for path in photo_files() if path.name == query_name(page).text_content()]
    assert downloaded(page, "Download the original") == file.read_bytes()


def test_removing_the_file_brings_the_example_back(page, server):
    visit(page, server)
    example = query_name(page).text_content()
    upload_query(page, "mine.png", FACES.picture(7))
    page.get_by_role("button", name="Remove mine.png").click()
    expect(query_name(page)).to_have_text(example)
    expect(page.get_by_text("is gone")).to_have_count(0)


def test_choosing_an_own_gallery_from_the_playground_shows_its_uploader(page, server):
    visit(page, server)
    page.get_by_role("combobox", name="Gallery").click()
    page.get_by_role("option", name="Your own pictures").click()
    expect(page.locator(".playground")).to_have_count(0)
    give(uploader(page, "gallery"), "cat.png", as_png(photograph("chelsea")))
    expect(query_name(page)).to_have_text("cat.png")


def test_a_duplicate_counts_as_the_original(page, server):
    cat = photograph("chelsea")
    upload_gallery(page, server, {"a.png": cat, "b.png": photograph("coffee"), "copy.png": cat})
    page.get_by_role("option", name="copy.png").click()
    expect(query_name(page)).to_have_text("copy.png")
    expect(nearest(page).first).to_contain_text("a.png✓ the original")
    page.get_by_text("Mirror", exact=True).click()
    expect(finding(page)).to_contain_text("a.png")


def test_on_a_phone_a_new_query_comes_into_view(new_page, server):
    page = new_page(viewport={"width": 390, "height": 844}, is_mobile=True, permissions=["camera"])
    visit(page, server)
    for name in ("Camera", "Take the picture"):
        press(page, name)
    expect(page.get_by_role("button", name="Add it to the gallery")).to_be_in_viewport()
    page.locator("#picture-135").click()
    expect(query_name(page)).to_have_text(FACES.names[135])
    expect(canvas(page)).to_be_in_viewport()
