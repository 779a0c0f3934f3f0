"""Take the guides' pictures: ``python -m docs.tools.take_screenshots``. It needs Chromium."""

import io
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

from benchmarks.server import running_app, running_chromium

_DOCS = Path(__file__).parents[1]
_LINKS = {
    "find": "/",
    "certainty": "/certainty",
    "levels": "/levels",
    "records": "/records",
    "tour": "/?tour=4&present=1",
}
_BUSY = '[aria-busy="true"], .is-waiting, .lacks-wall, [data-test-script-state="running"]'


def _save(name: str, picture: Image.Image) -> None:
    """A palette of 256 colours makes the file a third of the size."""
    picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2).save(
        _DOCS / "img" / f"{name}.png"
    )


def _photograph_the_app() -> None:
    with running_app() as server, running_chromium() as browser:
        page = browser.new_page(viewport={"width": 1280, "height": 720})
        for name, link in _LINKS.items():
            page.goto(server.url + link)
            page.wait_for_selector('[data-testid="stMain"] [data-testid="stElementContainer"]:visible')
            page.wait_for_timeout(3000)
            page.wait_for_selector(_BUSY, state="detached", timeout=120_000)
            while page.get_by_text("Preparing the next stops").count():
                page.reload()
                page.wait_for_timeout(5000)
            _save(name, Image.open(io.BytesIO(page.screenshot())))


def _draw_the_commands_figure() -> None:
    """Make the album of the guide to pictures, and run its first command."""
    code = (_DOCS / "pictures.md").read_text(encoding="utf-8").split("```python\n")[1].split("```")[0]
    search = "-m robust_core search album edited.png --top 2 --figure found.png"
    with TemporaryDirectory() as folder:
        for arguments in (["-c", code], search.split()):
            subprocess.run([sys.executable, *arguments], cwd=folder, check=True)
        _save("found", Image.open(Path(folder, "found.png")))


if __name__ == "__main__":
    _photograph_the_app()
    _draw_the_commands_figure()
