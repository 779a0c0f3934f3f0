"""Dragging, drawing and the grid, with mouse, touch and keyboard."""

import re

import pytest
from playwright.sync_api import expect

import robust_core as rc
from benchmarks.hand import canvas, drag, holding, on_screen, settle, slider, visit
from tests.browser.seeing import nearest, press, query_name, ranking, shown_variables, verdict

FACES = rc.Gallery.bundled("faces")
ZIGZAG = [(x, y / 10) for y in range(1, 10) for x in (0.05, 0.95)]


def searched(shown, share):
    options = {"ignore": share, "certainty": shown.get("certainty"), "lighting": False, "align": False}
    result = shown["gallery"].search(shown["query"], n_results=5, **options)
    return [(match.name, pytest.approx(match.distance, abs=0.51)) for match in result.matches]


def looks(page):
    """Return what the ignored pixels look like, and where the curve's cursor is."""
    mask = page.locator(".query .tint").evaluate("canvas => canvas.toDataURL()")
    return mask, page.locator(".curve .cursor").get_attribute("transform")


@pytest.mark.firefox_too
def test_dragging_k_sends_nothing_until_the_hand_lets_go(page, server):
    # Playwright does not report a socket's frames in Firefox, so the page counts them.
    page.add_init_script("""
      const { send } = WebSocket.prototype;
      WebSocket.prototype.send = function (frame) {
        window.nSent = (window.nSent ?? 0) + 1;
        send.call(this, frame);
      };
    """)
    visit(page, server)
    expect(verdict(page)).to_have_text("Ordinary search is misled, but ignoring 45% finds the original.")
    before, n_sent = looks(page), page.evaluate("nSent")
    with holding(slider(page), [(0.5, 0.5), (0.05, 0.5)]):
        expect(nearest(page).first).to_contain_text("wrong")
        assert all(now != then for now, then in zip(looks(page), before, strict=True))
        assert page.evaluate("nSent") == n_sent > 0
    expect(page).to_have_url(re.compile(f"ignore={slider(page).input_value()}"))


@pytest.mark.parametrize(
    "link", ["", "?gallery=photos&occluder=text", "?gallery=tiles", "certainty?map=rough"]
)
def test_the_ranking_on_screen_is_that_of_gallery_search(page, server, link):
    visit(page, f"{server}/{link}")
    drag(canvas(page), [(0.1, 0.1), (0.9, 0.2)])
    expect(page.get_by_test_id("stCode")).to_contain_text("Stroke(")
    shown = shown_variables(page)
    for step in (0, 7, 23):
        slider(page).fill(str(step))
        assert ranking(page) == searched(shown, step / 100)[: 1 if "certainty" in link else None]


@pytest.mark.firefox_too
def test_the_ranking_changes_while_the_pen_is_down_and_eraser_and_undo_take_it_back(page, server):
    visit(page, f"{server}/?size=0&ignore=20")
    clean = ranking(page)
    expect(verdict(page)).to_have_text("Ordinary search finds the original, and so does ignoring 20%.")
    with holding(canvas(page), ZIGZAG):
        expect(nearest(page).first).to_contain_text("wrong")
    settle(page)
    inked = ranking(page)
    press(page, "Eraser")
    page.get_by_label("Pen width").fill("60")
    drag(canvas(page), ZIGZAG)
    assert ranking(page) == clean
    for expected in (inked, clean):
        press(page, "Undo")
        assert ranking(page) == expected


@pytest.mark.firefox_too
def test_the_cover_is_dragged_and_resized(page, server):
    visit(page, f"{server}/?size=16&x=50&y=50&ignore=20")
    press(page, "Cover")
    distance = nearest(page).first.locator(".distance")
    before = distance.text_content()
    with holding(canvas(page), [(0.5, 0.5), (0.3, 0.3)]):
        expect(distance).not_to_have_text(before)
    expect(page).to_have_url(re.compile(r"x=3[01]&y=(29|3[01])"))
    drag(canvas(page), [(0.5, 0.5), (0.95, 0.95)])
    expect(page).to_have_url(re.compile(r"size=[67]\d"))
    expect(nearest(page).first).to_contain_text("wrong")
    assert ranking(page) == searched(shown_variables(page), 0.2)


@pytest.mark.firefox_too
def test_the_same_pen_paints_the_certainty_map(page, start_server):
    visit(page, f"{start_server()}/certainty?map=blank")  # also a cold deep link
    expect(nearest(page).first).to_contain_text("wrong")
    page.get_by_label("Certainty of the paint").fill("0")
    with holding(canvas(page), [(x, y) for y in (0.05, 0.2, 0.35, 0.5, 0.6) for x in (0.02, 0.62)]):
        expect(nearest(page).first).to_contain_text("the original")
    press(page, "Undo")
    expect(nearest(page).first).to_contain_text("wrong")


def test_the_projections_leave_a_region_while_it_is_painted(page, server):
    def share_of_dots_on_the_left():
        return page.locator(".query .tint").evaluate("""canvas => {
          const inked = (width) => canvas.getContext("2d").getImageData(0, 0, width, canvas.height).data
            .filter((alpha, at) => at % 4 === 3 && alpha).length;
          return inked(0.45 * canvas.width) / inked(canvas.width);
        }""")

    visit(page, f"{server}/certainty?map=blank&size=0")
    assert share_of_dots_on_the_left() > 0.3
    with holding(canvas(page), [(0.1, 0), (0.1, 1), (0.35, 1), (0.35, 0)]):
        expect(page.locator(".query .count")).to_contain_text(re.compile(r"doubted [45]\d%"))
        settle(page)
        assert share_of_dots_on_the_left() < 0.15


def test_doubting_everything_leaves_the_mask_nothing_and_then_the_grades_too(page, server):
    visit(page, f"{server}/certainty?budget=0")
    drag(canvas(page), [(0, 0.05), (1, 0.05)])
    expect(page.locator(".baselines .name").first).to_have_text("keeps nothing")
    page.get_by_label("Certainty of the paint").fill("0")
    page.get_by_label("Pen width").fill("60")
    drag(canvas(page), [(0, 0.1), (1, 0.1), (1, 0.5), (0, 0.5), (0, 0.9), (1, 0.9)])
    expect(verdict(page)).to_contain_text("trusts no pixel")


def test_a_finger_draws_on_a_phone_without_scrolling_the_page(new_page, server):
    page = new_page(viewport={"width": 390, "height": 844}, has_touch=True, is_mobile=True)
    visit(page, f"{server}/?size=0&ignore=10")
    screen, path = page.context.new_cdp_session(page), on_screen(canvas(page), ZIGZAG)
    box = canvas(page).bounding_box()
    for number, (x, y) in enumerate(path):
        touch = {"type": "touchMove" if number else "touchStart", "touchPoints": [{"x": x, "y": y}]}
        screen.send("Input.dispatchTouchEvent", touch)
    expect(nearest(page).first).to_contain_text("wrong")
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    settle(page)
    assert canvas(page).bounding_box() == box
    assert page.get_by_test_id("stMain").evaluate("main => main.scrollWidth <= main.clientWidth")


@pytest.mark.firefox_too
def test_the_keyboard_moves_k_the_pen_the_cover_and_the_grid(page, server):
    visit(page, f"{server}/?picture=7&size=10&x=50")
    slider(page).press("ArrowLeft")
    expect(page).to_have_url(re.compile("ignore=44"))
    settle(page)
    before = ranking(page)
    for key in ("ArrowUp", "Space", "ArrowUp", "ArrowLeft", "ArrowLeft", "Space"):
        canvas(page).press(key)
    settle(page)
    assert ranking(page) != before
    canvas(page).press("Control+z")
    settle(page)
    assert ranking(page) == before
    page.get_by_role("button", name="Cover", exact=True).press("Enter")
    for key in ("ArrowRight", "+"):
        canvas(page).press(key)
    expect(page).to_have_url(re.compile("size=12&x=5[3-5]"))
    for key in ("ArrowRight", "Enter"):
        page.get_by_role("listbox", name="Gallery").press(key)
    expect(query_name(page)).to_have_text(FACES.names[8])


def test_the_grid_reaches_the_last_of_100_000_pictures_and_holds_few(page, server):
    visit(page, f"{server}/?gallery=tiles")
    grid, name = page.get_by_role("listbox", name="Gallery"), rc.Gallery.bundled("tiles").names[-1]
    grid.evaluate("grid => grid.scrollTo(0, grid.scrollHeight)")
    grid.get_by_role("option", name=name, exact=True).click()
    expect(query_name(page)).to_have_text(name)
    expect(page).to_have_url(re.compile("picture=99999"))
    assert grid.get_by_role("option").count() < 150


@pytest.mark.parametrize("path", ["", "certainty", "?present=1", "?gallery=photos&edit=tilt"])
@pytest.mark.firefox_too
def test_the_main_figure_fits_a_projector_and_asks_nothing_of_the_network(page, server, path):
    requested = []
    page.on("request", lambda request: requested.append(request.url))
    visit(page, f"{server}/{path}")
    for part in (canvas(page), slider(page), nearest(page).last, page.locator(".curve")):
        expect(part).to_be_in_viewport(ratio=1)
    assert [url for url in requested if not url.startswith((server, "data:", "blob:"))] == []


def test_back_and_forward_retrace_each_action(page, server):
    def see(title, row, share):
        expect(page.get_by_role("heading", name=title)).to_be_visible()
        expect(query_name(page)).to_have_text(FACES.names[row])
        expect(slider(page)).to_have_value(share)
        settle(page)

    views = [("Find the original", 7, "33"), ("Find the original", 7, "34"), ("Find the original", 9, "34")]
    views.append(("Certainty", 9, "5"))
    actions = [
        lambda: page.goto(f"{server}/?picture=7&ignore=33"),
        lambda: slider(page).press("ArrowRight") or page.wait_for_url(re.compile("ignore=34")),
        page.locator("#picture-9").click,
        page.get_by_role("link", name="Certainty").click,
    ]
    retraced = [(page.go_back, view) for view in views[-2::-1]]
    retraced += [(page.go_forward, view) for view in views[1:]]
    # Twice, since a visit must not change the entry that it opens.
    for act, view in [*zip(actions, views, strict=True), *retraced, *retraced]:
        act()
        see(*view)


def test_back_returns_to_a_picture_with_its_strokes(page, server):
    visit(page, f"{server}/?picture=7&ignore=10")
    drag(canvas(page), ZIGZAG[:3])
    drawn = ranking(page)
    page.locator("#picture-9").click()
    expect(query_name(page)).to_have_text(FACES.names[9])
    drag(canvas(page), ZIGZAG[:2])
    page.go_back()
    expect(query_name(page)).to_have_text(FACES.names[7])
    assert ranking(page) == drawn
