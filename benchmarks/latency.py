"""How soon the app answers, measured in Chromium, and how soon the library imports."""

import subprocess
import sys
import tempfile
import time
from typing import Any

import numpy as np

from .harness import print_table
from .server import TIMEOUT_SECONDS, running_app, running_chromium

_CHANGES = 15
_RESULT_IS_DRAWN = "() => document.querySelector('.st-key-card-k-robust-search img')?.naturalWidth"

# From the key press to the first frame with the new picture of the ignored pixels.
_TIME_NEXT_CHANGE = """() => {
  const picture = () => document.querySelector('.st-key-card-Ignored-pixels img');
  const before = picture().src;
  window.taken = new Promise((resolve) => addEventListener('keydown', () => {
    const start = performance.now();
    const poll = () => picture()?.src !== before && picture()?.complete
      ? resolve(performance.now() - start) : requestAnimationFrame(poll);
    poll();
  }, {once: true, capture: true}));
}"""


def _start(browser: Any, cache: str, time_changes: bool) -> list[list[str]]:
    page = browser.new_context(viewport={"width": 1280, "height": 720}).new_page()
    page.set_default_timeout(1000 * TIMEOUT_SECONDS)
    start = time.perf_counter()
    with running_app(NUMBA_CACHE_DIR=cache) as server:
        page.goto(server.url, wait_until="commit")
        page.wait_for_function(_RESULT_IS_DRAWN)
        label = "First result after starting" + ("" if time_changes else ", the very first time")
        rows = [[label, f"{time.perf_counter() - start:.1f}", ""]]
        if time_changes:
            rows += [_changes(page, "ignore", "Moving k"), _changes(page, "size", "Moving the share covered")]
    page.close()
    return rows


def _changes(page: Any, key: str, label: str) -> list[str]:
    seconds = []
    for _ in range(_CHANGES):
        page.wait_for_selector('[data-test-script-state="notRunning"]')
        page.wait_for_timeout(700)
        page.evaluate(_TIME_NEXT_CHANGE)
        page.locator(f".st-key-{key}").get_by_role("slider").press("ArrowLeft")
        seconds.append(page.evaluate("window.taken") / 1000)
    return [label, f"{np.median(seconds):.2f}", f"{max(seconds):.2f}"]


def _importing() -> list[str]:
    code = "import time; start = time.perf_counter(); import robust_core; print(time.perf_counter() - start)"
    seconds = [float(subprocess.check_output([sys.executable, "-c", code])) for _ in range(5)]
    return ["`import robust_core`", f"{np.median(seconds):.2f}", f"{max(seconds):.2f}"]


def run() -> None:
    with tempfile.TemporaryDirectory() as cache, running_chromium() as browser:
        rows = _start(browser, cache, time_changes=False) + _start(browser, cache, time_changes=True)
    print_table(
        "The app on the faces, in Chromium", ["What", "Seconds (median)", "Slowest"], [*rows, _importing()]
    )
