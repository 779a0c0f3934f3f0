"""Record the README's animation: ``python -m docs.tools.record_playground``. It needs Chromium."""

import base64
import io
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from benchmarks.hand import Point, canvas, on_screen, settle, slider, visit
from benchmarks.server import running_app, running_chromium

_FILM = Path(__file__).parents[1] / "playground.gif"
_WINDOW = {"width": 1280, "height": 790}
_SIZE = (960, 592)
_FRAME_SECONDS = 0.1
_OPENING = "/?present=1&ignore=0"

# A recording shows no pointer, so the page draws one.
_POINTER = """addEventListener("pointermove", ({ clientX, clientY }) => {
  window.dot ??= document.body.appendChild(document.createElement("div"));
  dot.style = `position: fixed; z-index: 9999999; pointer-events: none; left: ${clientX}px; top: ${clientY}px;
    translate: -50% -50%; padding: 9px; border-radius: 50%; border: 3px solid black; background: #fff8`;
}, true)"""


class _Hand:
    """Moves slowly enough for the eye to follow."""

    def __init__(self, page: Any) -> None:
        self._page, self._at = page, (600.0, 400.0)

    def glide(self, to: Point, seconds: float) -> None:
        start = time.monotonic()
        while (share := (time.monotonic() - start) / seconds) < 1:
            self._page.mouse.move(*np.add(self._at, share * np.subtract(to, self._at)))
        self._page.mouse.move(*to)
        self._at = to

    def drag(self, element: Any, path: Sequence[Point] = ((0.5, 0.5),), seconds: float = 0) -> None:
        """With no path, this is a click."""
        start, *rest = on_screen(element, path)
        self.glide(start, 0.5)
        self._page.mouse.down()
        for point in rest:
            self.glide(point, seconds / len(rest))
        self._page.mouse.up()
        self._page.wait_for_timeout(1200)
        settle(self._page)


def _play(page: Any) -> None:
    hand = _Hand(page)
    page.wait_for_timeout(1000)
    hand.drag(slider(page), [(0.02, 0.5), (0.67, 0.5)], 2.5)
    hand.drag(page.locator(".wall li.votes").first)
    hand.drag(canvas(page), [(0.1, 0.1), (0.9, 0.14), (0.5, 0.25)], 3)
    hand.drag(page.get_by_text("Hold this photo out"))
    page.wait_for_timeout(2000)


@contextmanager
def _filming(page: Any) -> Iterator[list[Image.Image]]:
    """Yield a list, which at the end holds the screen as it was at each frame's time."""
    session, shots, frames = page.context.new_cdp_session(page), {}, list[Image.Image]()

    def keep(shot: dict[str, Any]) -> None:
        shots[shot["metadata"]["timestamp"]] = shot["data"]
        session.send("Page.screencastFrameAck", {"sessionId": shot["sessionId"]})

    session.on("Page.screencastFrame", keep)
    session.send("Page.startScreencast", {"format": "png"})
    yield frames
    session.send("Page.stopScreencast")
    for now in np.arange(min(shots), time.time(), _FRAME_SECONDS):
        latest = base64.b64decode(shots[max(taken for taken in shots if taken <= now)])
        frames.append(Image.open(io.BytesIO(latest)).convert("RGB").resize(_SIZE, Image.Resampling.LANCZOS))


def _save(frames: list[Image.Image]) -> None:
    """One palette for all frames lets the file hold only what changes between them."""
    sample = Image.fromarray(np.vstack([np.asarray(frame) for frame in frames[::10]]))
    palette = sample.quantize(255, Image.Quantize.MAXCOVERAGE, kmeans=2)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(_FILM, save_all=True, append_images=rest, duration=1000 * _FRAME_SECONDS, loop=0)


def main() -> None:
    with running_app() as server, running_chromium() as browser:
        page = browser.new_page(viewport=_WINDOW)
        page.add_init_script(_POINTER)
        visit(page, server.url + _OPENING)
        _play(page)  # a rehearsal, which compiles the searches
        visit(page, server.url + _OPENING)
        while page.get_by_text("Preparing the next stops").count():
            visit(page, server.url + _OPENING)
        with _filming(page) as frames:
            _play(page)
    _save(frames)


if __name__ == "__main__":
    main()
