"""How soon the app answers, measured in Chromium, and how soon the library imports."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from robust_core.images.datasets import photo_files

from .hand import Point, canvas, holding, on_screen, settle, slider, visit
from .harness import print_table, spread
from .server import TIMEOUT_SECONDS, running_app, running_chromium

_DRAGS = 5
_STROKES = 30
_PAGES = {
    "Faces (the default)": "",
    "Photographs": "?gallery=photos",
    "Fashion, on Certainty": "certainty",
    "100,000 tiles": "?gallery=tiles",
}

# Counts the frames in which the ranking differs from that of the frame before.
_COUNT_FRAMES = """(list) => {
  const frames = (window.frames_drawn = []);
  let shown = list.textContent;
  const look = (now) => {
    if (list.textContent !== shown) frames.push(now);
    shown = list.textContent;
    if (window.frames_drawn === frames) requestAnimationFrame(look);
  };
  requestAnimationFrame(look);
}"""

# Times from the next event of a type to the first frame in which an element's text has changed, up to five
# seconds. Watching one element is enough, since all parts of the playground change together.
_TIME_NEXT = """(list, event) => {
  const before = list.textContent;
  window.taken = new Promise((resolve) => addEventListener(event, ({ timeStamp }) => {
    const look = () => list.textContent === before && performance.now() - timeStamp < 5000
      ? requestAnimationFrame(look) : resolve((performance.now() - timeStamp) / 1000);
    look();
  }, { once: true, capture: true }));
}"""

# Scrolls the grid to a share of its height, and times until the first frame with all its pictures loaded.
_TIME_A_JUMP = """(grid, heightShare) => new Promise((resolve) => {
  const start = performance.now();
  const look = () => grid.querySelector('[alt="Loading"]')
    ? requestAnimationFrame(look) : resolve((performance.now() - start) / 1000);
  grid.addEventListener("scroll", () => requestAnimationFrame(look), { once: true });
  grid.scrollTop = heightShare * grid.scrollHeight;
})"""


def _frames_a_second(page: Any) -> float:
    """Drag the slider to and fro, and return how many times a second the ranking is redrawn."""
    page.locator(".nearest ol").evaluate(_COUNT_FRAMES)
    with holding(slider(page), [(0.05, 0.5), (0.75, 0.5), (0.05, 0.5)], steps=25):
        frames = page.evaluate("window.frames_drawn")
    page.wait_for_timeout(500)
    settle(page)
    return 1000 * (len(frames) - 1) / (frames[-1] - frames[0])


def _stroke_seconds(page: Any) -> list[float]:
    """Zigzag over the query with the pen down, and return the seconds until each move is answered.

    Without a certainty map the slider is set to 0%, so that every new pixel of ink changes a distance.
    """
    has_map = page.locator(".has-map").count()
    slider(page).fill("5" if has_map else "0")
    watched = ".board" if has_map else ".nearest ol"
    page.get_by_label("Certainty of the paint").evaluate("input => input.value = 0")
    page.get_by_label("Pen width").fill("4")
    path = [(0.7 + 0.25 * (step % 2), 0.1 + 0.8 * step / _STROKES) for step in range(_STROKES + 1)]
    seconds = []
    with holding(canvas(page), path[:1]):
        for point in on_screen(canvas(page), path[1:]):
            move = partial(page.mouse.move, *point)
            seconds.append(_seconds_until_it_changes(page, watched, "pointermove", move))
    settle(page)
    return seconds


def _seconds_until_it_changes(page: Any, watched: str, event: str, act: Callable[[], object]) -> float:
    settle(page)
    page.locator(watched).evaluate(_TIME_NEXT, event)
    act()
    return page.evaluate("window.taken")


def _levels(page: Any, url: str) -> list[str]:
    """Time how soon the LSH levels follow a stroke, a move of the cover, a click and an upload."""

    def timed(event: str, act: Callable[[], object], watched: str = ".ladder") -> float:
        return _seconds_until_it_changes(page, watched, event, act)

    def along(path: list[Point]) -> list[float]:
        with holding(canvas(page), path[:1]):
            points = on_screen(canvas(page), path[1:])
            return [timed("pointermove", partial(page.mouse.move, *point)) for point in points]

    visit(page, url)
    strokes = along([(0.15 + 0.7 * (step % 2), 0.1 + 0.1 * step) for step in range(9)])
    visit(page, f"{url}&size=15&x=50&y=50")
    page.get_by_role("button", name="Cover", exact=True).click()
    covers = along([(0.5 + 0.2 * (-1) ** step * bool(step), 0.5 + 0.02 * step) for step in range(11)])
    clicks = [
        timed("click", page.get_by_role("option").nth(place).click, ".query .name") for place in range(20, 30)
    ]
    files = (
        {"name": path.name, "mimeType": "image/jpeg", "buffer": path.read_bytes()}
        for path in photo_files()[:10]
    )
    upload = page.locator("input[type=file]").first.set_input_files
    uploads = [timed("input", partial(upload, file), ".query .name") for file in files]
    return [spread(each, 3) for each in (strokes, covers, clicks, uploads)]


def _grid_seconds(page: Any) -> list[float]:
    return [page.locator(".grid").evaluate(_TIME_A_JUMP, place) for place in (0.9, 0.1, 0.7, 0.0, 0.5)]


def _playing(page: Any, url: str) -> list[str]:
    visit(page, url)
    frames = [_frames_a_second(page) for _ in range(_DRAGS)]
    return [spread(frames, 0), spread(_stroke_seconds(page), 3), spread(_grid_seconds(page), 2)]


def _starting(page: Any, cache: str) -> tuple[float, float]:
    """Start the app. Return the seconds until the first ranking, and until the wall of projections too."""
    start = time.perf_counter()
    with running_app(NUMBA_CACHE_DIR=cache) as server:
        page.goto(server.url)
        page.wait_for_selector(".nearest li")
        ranked = time.perf_counter() - start
        settle(page)
        return ranked, time.perf_counter() - start


def _importing() -> float:
    code = "from time import time; start = time(); from robust_core import Gallery; print(time() - start)"
    return float(subprocess.check_output([sys.executable, "-c", code]))


def run() -> None:
    with running_chromium() as browser:
        page = browser.new_page(viewport={"width": 1280, "height": 720})
        page.set_default_timeout(1000 * TIMEOUT_SECONDS)
        with running_app() as server:
            rows = [[label, *_playing(page, f"{server.url}/{link}")] for label, link in _PAGES.items()]
            levels = _levels(page, f"{server.url}/levels?gallery=fashion")
        starts = []
        for _ in range(3):
            with tempfile.TemporaryDirectory() as cache:
                starts.append([*_starting(page, cache), *_starting(page, cache)])
    header = [
        "Gallery",
        "Dragging, frames a second",
        "Stroke to ranking and wall, s",
        "A jump in the grid, s",
    ]
    print_table("The playground in Chromium", header, rows)
    print_table("The LSH ladder in Chromium, s", ["Stroke", "Cover", "Click", "Upload"], [levels])
    cold, cold_wall, _, warm = np.transpose(starts).tolist()
    seconds = {
        "First ranking after starting, the very first time": cold,
        "First wall after starting, the very first time": cold_wall,
        "Both, on later starts": warm,
        "Importing the library": [_importing() for _ in range(5)],
    }
    print_table("Starting", ["What", "Seconds"], [[what, spread(each)] for what, each in seconds.items()])
