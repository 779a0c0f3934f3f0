"""The wall of projections, the answer beside it, and the camera's oval."""

import base64
import io

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

import robust_core as rc
from benchmarks.hand import canvas, holding, settle, slider, visit
from robust_core.images.datasets import photograph
from robust_core.images.drawing import as_png
from tests.browser.seeing import (
    downloaded,
    first_name,
    give,
    nearest,
    press,
    query_name,
    shown_variables,
    uploader,
    verdict,
)

FACES = rc.Gallery.bundled("faces")
SHOW_THE_CAMERA = """async (contents) => {
  const picture = Object.assign(new Image(), { src: `data:image/png;base64,${contents}` });
  await picture.decode();
  navigator.mediaDevices.getUserMedia = async () => {
    const canvas = Object.assign(document.createElement("canvas"), { width: 640, height: 480 });
    setInterval(() => canvas.getContext("2d").drawImage(picture, 0, 0), 50);
    return canvas.captureStream();
  };
}"""


def tiles(page):
    return page.get_by_role("list", name="Projections").get_by_role("listitem")


@pytest.mark.firefox_too
def test_tiles_turn_orange_under_the_pen_and_follow_k_on_release(page, server):
    visit(page, f"{server}/?size=0&ignore=20")
    expect(tiles(page)).to_have_count(len(FACES.index.projections))
    expect(page.locator(".wall li.is-spoilt")).to_have_count(0)
    with holding(canvas(page), [(0.1, 0.5), (0.9, 0.5)]):
        expect(page.locator(".wall li.is-spoilt")).not_to_have_count(0)
    expect(page.get_by_test_id("stCode")).to_contain_text("Stroke(")
    damage = shown_variables(page)["damage"].ravel()
    expected = [bool(damage[each.coordinates].any()) for each in FACES.index.projections]
    assert tiles(page).evaluate_all("tiles => tiles.map(tile => tile.matches('.is-spoilt'))") == expected
    with holding(slider(page), [(0.25, 0.5), (0.99, 0.5)]):
        expect(page.locator(".work")).to_contain_text("Let go")
    expect(page.locator(".work")).to_have_text("All 398 had to be compared in full; the scan agrees.")
    expect(page.locator(".wall .heading")).to_contain_text("index gave up on votes")
    expect(page.locator(".voted .falls-short")).to_have_count(0)


@pytest.mark.parametrize("way", ["mouse", "finger", "keyboard"])
def test_pointing_at_a_projection_shows_its_pixels_and_its_bucket(new_page, server, way):
    page = new_page(has_touch=way == "finger")
    visit(page, f"{server}/?size=0&noise=0")
    if way == "keyboard":
        for _ in range(3):
            page.get_by_role("list", name="Projections").press("ArrowRight")
    else:
        (tiles(page).nth(2).tap if way == "finger" else tiles(page).nth(2).hover)()
    size = len(shown_variables(page)["wall"].proposals[2].bucket)
    expect(page.locator(".wall .heading")).to_contain_text(f"The bucket of projection 3 holds {size} picture")
    expect(page.locator(".pins i")).to_have_count(len(FACES.index.projections[2].coordinates))
    expect(page.locator(".grid.shows-bucket #picture-135:not(.is-dimmed)")).to_be_visible()
    expect(page.locator(".voted img").first).to_have_attribute("title", FACES.names[135])


def test_a_miss_is_named_and_put_down_to_the_recall(page, server):
    # Chance alone almost never gives a miss, so the query is damaged just where the index looks.
    pixels = FACES.pixels[::4].copy()
    pixels[[0, 2]] = pixels[1]
    names = ["query", "nearest", "decoy", *FACES.names[12::4]]
    looked_at = np.concatenate([each.coordinates for each in rc.Gallery(names, pixels).index.projections])
    pixels[0].flat[looked_at] = pixels[2].flat[looked_at] = 255
    pixels[2] ^= 1
    rc.Gallery(names, pixels).save(saved := io.BytesIO())
    page.goto(f"{server}/?gallery=own&size=0&noise=0&ignore=10&held_out=1")
    give(uploader(page, "gallery"), "tricky.rnn", saved.getvalue())
    expect(page.locator(".work")).to_contain_text(
        "The index answers decoy, but the scan finds a nearer one. Its recall promises the nearest 99 times "
        "in 100."
    )
    expect(first_name(page)).to_have_text("nearest")
    expect(page.locator(".nearest h2")).to_have_text("Answer: scan alone")


def test_holding_a_photo_out_gives_a_resemblance(page, server):
    visit(page, server)
    page.get_by_text("Hold this photo out").click()
    expect(verdict(page)).to_have_text(
        "No copy of this one; it looks most like s14. Ordinary search disagrees."
    )
    expect(nearest(page).first).to_contain_text("✓ same person")
    expect(page.locator(".curve")).to_contain_text("the same person")


def test_the_winner_is_as_large_as_the_query_and_its_name_is_whole(page, server):
    name = "a very long name, " * 5 + ".png"
    page.goto(f"{server}/?gallery=own")
    give(uploader(page, "gallery"), name, as_png(photograph("coffee")))
    expect(first_name(page)).to_have_text(name)
    assert first_name(page).evaluate("name => name.scrollWidth <= name.clientWidth")
    query, winner = canvas(page).bounding_box(), nearest(page).first.locator("img").bounding_box()
    assert winner["width"] >= query["width"] - 1 and winner["height"] >= query["height"] - 1


def in_a_room(face):
    room = photograph("coffee").convert("RGB").resize((640, 480))
    room.paste(rc.read_picture(face).resize((276, 336)), (182, 72))
    return room


def test_the_camera_leaves_the_room_out_and_a_hand_misleads_only_ordinary_search(page, server):
    def take(face):
        before = canvas(page).evaluate("canvas => canvas.toDataURL()")
        page.evaluate(SHOW_THE_CAMERA, base64.b64encode(as_png(in_a_room(face))).decode())
        press(page, "Camera")
        expect(page.locator(".oval")).to_be_visible()
        press(page, "Take the picture")
        while canvas(page).evaluate("canvas => canvas.toDataURL()") == before:
            page.wait_for_timeout(100)
        settle(page)

    page.goto(f"{server}/?gallery=own")
    give(uploader(page, "gallery"), "bright.png", as_png(rc.read_picture(FACES.pixels[0] // 4 + 170)))
    expect(query_name(page)).to_have_text("bright.png")
    take(FACES.pixels[135])
    page.get_by_role("button", name="Add it to the gallery").click()
    expect(page.get_by_text("Your picture is in the gallery")).to_be_visible()
    expect(first_name(page)).to_have_text("camera.png")
    take(FACES.pixels[300])
    expect(verdict(page)).to_contain_text("No copy of this one")
    take(rc.occlude(FACES.pixels[134], "block", 0.4, centre=(0.5, 0.7), shade=230).pixels)
    expect(first_name(page)).to_have_text("camera.png")
    expect(page.locator(".baselines .name")).to_have_text("bright.png")
    expect(page.locator(".baselines img")).to_be_in_viewport(ratio=1)


def test_without_a_live_camera_the_phone_s_own_photo_gets_the_oval(page, server):
    page.add_init_script("Object.defineProperty(navigator, 'mediaDevices', { value: undefined })")
    visit(page, server)
    with page.expect_file_chooser() as picker:
        press(page, "Camera")
    picker.value.set_files(
        {"name": "me.png", "mimeType": "image/png", "buffer": as_png(in_a_room(FACES.pixels[9]))}
    )
    press(page, "Take the picture")
    expect(first_name(page)).to_have_text(FACES.names[9])
    settle(page)
    opacity = np.asarray(Image.open(io.BytesIO(downloaded(page, "Download the query"))))[..., -1]
    assert (opacity > 0).mean() == pytest.approx(np.pi / 4, abs=0.03)
