"""Nothing that a user brought is lost: to a bad file, a quick hand, a locked phone or a restart."""

import io
import re
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest
from PIL import Image
from playwright.sync_api import expect

import robust_core as rc
from benchmarks.hand import canvas, drag, holding, settle, visit
from benchmarks.server import running_app
from robust_core.images.datasets import photograph
from robust_core.images.drawing import as_png
from tests.browser.seeing import downloaded, give, press, query_name, ranking, upload_query, uploader
from tests.images.files.writers import zipped

FACES = rc.Gallery.bundled("faces")
PHONE = {"viewport": {"width": 390, "height": 844}, "is_mobile": True, "has_touch": True}
STROKE, OTHER_STROKE = [(0.1, 0.2), (0.9, 0.3), (0.1, 0.5)], [(0.1, 0.7), (0.9, 0.8), (0.1, 0.9)]


def refusal(page):
    return page.get_by_test_id("stSidebar").get_by_test_id("stAlert")


def has_pictures(page, count):
    expect(page.get_by_text(f"The gallery has {count} picture")).to_be_visible()
    settle(page)


def face(row):
    return as_png(FACES.picture(row))


@contextmanager
def upload_held_back(page):
    """Let the next upload reach the server only when the block ends."""
    held = []
    page.route("**/upload_file/**", lambda route: held.append(route), times=1)
    yield
    while not held:
        page.wait_for_timeout(20)
    held[0].continue_()


def as_seen(page):
    """Return the name, the looks and the ranking of the query."""
    settle(page)
    return query_name(page).text_content(), canvas(page).evaluate("each => each.toDataURL()"), ranking(page)


@pytest.mark.firefox_too
@pytest.mark.parametrize(
    ("slot", "link", "useless"), [("query", "", "LA"), ("map", "certainty?map=upload", "L")]
)
def test_a_bad_file_leaves_the_last_good_one_with_its_strokes(page, server, slot, link, useless):
    visit(page, f"{server}/{link}")
    give(uploader(page, slot), "good.png", face(7))
    expect(page.get_by_role("button", name="Remove good.png")).to_be_visible()
    settle(page)
    drag(canvas(page), STROKE)
    before = as_seen(page)
    for name, contents in {
        "a.txt": b"text",
        "b.png": b"",
        "c.png": as_png(Image.new(useless, (9, 9))),
    }.items():
        give(uploader(page, slot), name, contents)
        expect(refusal(page)).to_contain_text(name)
        assert as_seen(page) == before
    give(uploader(page, slot), "renamed.png", face(7))
    expect(refusal(page)).to_have_count(0)
    assert as_seen(page)[1:] == before[1:]


@pytest.mark.firefox_too
def test_galleries_add_up_however_quickly_they_come_and_can_be_cleared(page, either_server):
    rc.Gallery(FACES.names[:30], FACES.pixels[:30]).save(saved := io.BytesIO())
    page.goto(f"{either_server}/?gallery=own")
    give(uploader(page, "gallery"), "saved.zip", zipped({"x.rnn": saved.getvalue()}))
    has_pictures(page, 30)
    assert (
        Image.open(io.BytesIO(downloaded(page, "Download the original"))).tobytes()
        == FACES.pixels[0].tobytes()
    )
    for name in ("coffee", "chelsea", "astronaut"):
        give(uploader(page, "gallery"), "image.png", as_png(photograph(name)))
    has_pictures(page, 33)
    give(uploader(page, "gallery"), "again.rnn", downloaded(page, "Save this gallery"))
    expect(refusal(page)).to_contain_text("holds no picture that the gallery lacks")
    page.get_by_role("button", name="Remove all my pictures").click()
    expect(page.get_by_text("Add your pictures")).to_be_visible()
    expect(refusal(page)).to_have_count(0)


def test_a_picture_arrives_though_its_picker_was_open_while_the_one_before_did(page, server):
    page.goto(f"{server}/?gallery=own")
    with page.expect_file_chooser() as picker:
        page.locator(".st-key-gallery_files").locator("button").click()
    give(uploader(page, "gallery"), "first.png", face(0))
    has_pictures(page, 1)
    picker.value.set_files({"name": "second.png", "mimeType": "image/png", "buffer": face(50)})
    has_pictures(page, 2)


def test_an_upload_arrives_though_it_ends_in_the_same_moment_as_a_request_of_the_playground(page, server):
    visit(page, server)
    with upload_held_back(page):
        give(uploader(page, "query"), "mine.png", face(0))
        expect(page.get_by_test_id("stFileChipIconSpinner")).to_be_visible()
        # Streamlit gathers the changes of one moment, and sends them from a timer of no delay.
        page.evaluate("""() => {
          const usual = setTimeout;
          window.setTimeout = (act, delay, ...rest) => usual(act, delay === 0 ? 1500 : delay, ...rest);
          usual(() => { window.setTimeout = usual; }, 1500);
        }""")
        page.get_by_role("button", name="Eraser").dispatch_event("click")
    expect(query_name(page)).to_have_text("mine.png")
    expect(page.get_by_role("button", name="Eraser")).to_have_attribute("aria-pressed", "true")


def test_an_upload_that_breaks_off_is_reported_and_the_next_one_works(page, server):
    visit(page, server)
    page.route("**/upload_file/**", lambda route: route.abort(), times=1)
    give(uploader(page, "query"), "first.png", face(0))
    expect(refusal(page)).to_contain_text("Not all of the upload arrived")
    upload_query(page, "second.png", FACES.picture(50))


def test_strokes_stay_off_another_picture_of_the_same_name(page, server):
    page.goto(f"{server}/?gallery=own")
    give(uploader(page, "gallery"), "a.png", face(0))
    has_pictures(page, 1)
    drag(canvas(page), STROKE)
    page.get_by_role("button", name="Remove a.png").click()
    expect(page.get_by_text("Add your pictures")).to_be_visible()
    give(uploader(page, "gallery"), "a.png", face(50))
    has_pictures(page, 1)
    expect(page.get_by_role("button", name="Undo")).to_be_disabled()


@pytest.mark.firefox_too
def test_quick_strokes_neither_rebuild_nor_move_the_canvas_and_the_tool_stays(page, server):
    visit(page, f"{server}/?gallery=photos&edit=tilt&size=30")
    press(page, "Eraser")
    canvas(page).scroll_into_view_if_needed()
    canvas(page).evaluate("""canvas => {
      window.places = new Set();
      setInterval(() => places.add(canvas.isConnected && canvas.getBoundingClientRect().top), 10);
    }""")
    for number in range(12):
        with holding(canvas(page), [(0.2, 0.3 + number / 20), (0.8, 0.35 + number / 20)], steps=8):
            pass
        page.wait_for_timeout(40 * number)
    settle(page)
    assert page.evaluate("places.size") == 1
    for title in ("Race", "Find the original"):
        page.get_by_role("link", name=title).click()
        expect(page.get_by_role("heading", name=title)).to_be_visible()
    expect(page.get_by_role("button", name="Eraser")).to_have_attribute("aria-pressed", "true")


def test_a_tab_that_was_cut_off_goes_on_where_it_was(page, server):
    sockets = []
    page.route_web_socket("**/stream", lambda socket: sockets.append((socket, socket.connect_to_server())))
    visit(page, server)
    upload_query(page, "mine.png", FACES.picture(7))
    drag(canvas(page), STROKE)
    before = as_seen(page)
    for end in sockets[0]:
        end.close()
    drag(canvas(page), OTHER_STROKE)
    assert len(sockets) == 2 and as_seen(page) != before
    press(page, "Undo")
    assert as_seen(page) == before


def bring(page, url, case):
    if case != "own pictures":
        visit(page, f"{url}/{'certainty?map=blank' * (case == 'a map')}")
    else:
        page.goto(f"{url}/?gallery=own")
        give(uploader(page, "gallery"), "7.png", face(7))
        has_pictures(page, 1)
    if case in ("own pictures", "an added picture"):
        upload_query(page, "cat.png", photograph("chelsea"))
        drag(canvas(page), STROKE)
        page.get_by_role("button", name="Add it to the gallery").click()
        expect(page.get_by_text("Your picture is in the gallery")).to_be_visible()
        expect(page.get_by_role("button", name="Undo")).to_be_enabled()
    if case == "own pictures":
        give(uploader(page, "gallery"), "50.png", face(50))
        has_pictures(page, 3)
    if case == "an upload":
        upload_query(page, "mine.png", FACES.picture(7))
    settle(page)


@pytest.mark.parametrize("case", ["an example", "a map", "an upload", "an added picture", "own pictures"])
def test_after_each_restart_the_tab_searches_again_with_all_that_it_had(page, case):
    connected = page.locator("[data-test-connection-state=CONNECTED]")
    inbox, about = page.locator("[class*=st-key-inbox-query]").first, page.locator(".playground .about")
    with running_app() as first:
        bring(page, first.url, case)
        drag(canvas(page), STROKE)
        before, size = as_seen(page), about.text_content()
    for _ in range(2):
        expect(connected).to_have_count(0)
        old_key = re.compile(re.search(r"inbox-query-\w+", inbox.get_attribute("class"))[0])
        with running_app(urlsplit(first.url).port):
            expect(inbox).not_to_have_class(old_key)
            expect(about).to_have_text(size)
            expect(query_name(page)).to_have_text(before[0])
            expect(page.get_by_role("button", name="Undo")).to_be_enabled()
            settle(page)
            drag(canvas(page), OTHER_STROKE)
            assert as_seen(page)[2] != before[2]
            press(page, "Undo")
            assert as_seen(page) == before
            expect(refusal(page)).to_have_count(0)


def test_a_refusal_outlasts_a_file_that_was_chosen_before_it_came(page, server):
    page.goto(f"{server}/?gallery=own")
    with upload_held_back(page):
        give(uploader(page, "gallery"), "cut.zip", b"PK\x03\x04")
        give(uploader(page, "gallery"), "good.png", face(0))
    has_pictures(page, 1)
    expect(refusal(page)).to_contain_text("cut.zip")


def test_on_a_phone_a_file_that_is_too_large_is_refused_in_words_that_can_be_seen(new_page, classroom):
    page = new_page(**PHONE)
    visit(page, classroom)
    with page.expect_file_chooser() as picker:
        page.locator(".playground").get_by_role("button", name="Upload").click()
    picker.value.set_files({"name": "big.jpg", "mimeType": "image/jpeg", "buffer": bytes(20_000_001)})
    expect(page.locator(".refusal-banner")).to_contain_text("big.jpg is over the limit of 20 MB")
    expect(page.locator(".refusal-banner")).to_be_in_viewport(ratio=1)
    page.get_by_test_id("stExpandSidebarButton").click()
    expect(page.locator(".refusal-banner")).to_have_count(0)
    expect(refusal(page)).to_be_in_viewport(ratio=1)
    is_on_top = """link => {
      const { x, y, width, height } = link.getBoundingClientRect();
      return link.contains(document.elementFromPoint(x + width / 2, y + height / 2));
    }"""
    assert not page.get_by_role("link", name="Certainty").evaluate(is_on_top)
    page.get_by_role("button", name="Dismiss").click()
    expect(refusal(page)).to_have_count(0)
