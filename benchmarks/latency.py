"""How soon the app answers, measured in Chromium, and how soon the library imports."""

import subprocess
import sys
import tempfile
import time
from typing import Any

import numpy as np

from .hand import canvas, holding, on_screen, settle, slider, visit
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

# From the pen's next move to the first frame with another ranking. The wall changes in the same frame.
_TIME_NEXT_MOVE = """(list) => {
  const before = list.textContent;
  window.taken = new Promise((resolve) => addEventListener("pointermove", ({ timeStamp }) => {
    const look = () => list.textContent === before
      ? requestAnimationFrame(look) : resolve((performance.now() - timeStamp) / 1000);
    look();
  }, { once: true, capture: true }));
}"""

# From a jump to another part of the grid to the first frame in which all its pictures are there.
_TIME_A_JUMP = """(grid, share) => new Promise((resolve) => {
  const start = performance.now();
  const look = () => grid.querySelector('[alt="Loading"]')
    ? requestAnimationFrame(look) : resolve((performance.now() - start) / 1000);
  grid.addEventListener("scroll", () => requestAnimationFrame(look), { once: true });
  grid.scrollTop = share * grid.scrollHeight;
})"""


def _frames_a_second(page: Any) -> float:
    page.locator(".nearest ol").evaluate(_COUNT_FRAMES)
    with holding(slider(page), [(0.05, 0.5), (0.75, 0.5), (0.05, 0.5)], steps=25):
        frames = page.evaluate("window.frames_drawn")
    page.wait_for_timeout(500)
    settle(page)
    return 1000 * (len(frames) - 1) / (frames[-1] - frames[0])


def _stroke_seconds(page: Any) -> list[float]:
    """Zigzag over the query with the pen down. At 0% every new pixel of ink changes a distance."""
    slider(page).fill("0")
    page.get_by_label("Pen width").fill("4")
    path = [(0.7 + 0.25 * (step % 2), 0.1 + 0.8 * step / _STROKES) for step in range(_STROKES + 1)]
    seconds = []
    with holding(canvas(page), path[:1]):
        for point in on_screen(canvas(page), path[1:]):
            settle(page)
            page.locator(".nearest ol").evaluate(_TIME_NEXT_MOVE)
            page.mouse.move(*point)
            seconds.append(page.evaluate("window.taken"))
    settle(page)
    return seconds


def _grid_seconds(page: Any) -> list[float]:
    return [page.locator(".grid").evaluate(_TIME_A_JUMP, share) for share in (0.9, 0.1, 0.7, 0.0, 0.5)]


def _playing(page: Any, url: str) -> list[str]:
    visit(page, url)
    frames = [_frames_a_second(page) for _ in range(_DRAGS)]
    return [spread(frames, 0), spread(_stroke_seconds(page), 3), spread(_grid_seconds(page), 2)]


def _starting(page: Any, cache: str) -> tuple[float, float]:
    """Return the seconds until the first ranking, and until the first wall."""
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
    cold, cold_wall, _, warm = np.transpose(starts).tolist()
    seconds = {
        "First ranking after starting, the very first time": cold,
        "First wall after starting, the very first time": cold_wall,
        "Both, on later starts": warm,
        "Importing the library": [_importing() for _ in range(5)],
    }
    print_table("Starting", ["What", "Seconds"], [[what, spread(each)] for what, each in seconds.items()])
