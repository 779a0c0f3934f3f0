"""The bulky parts of an answer to the browser, such as pictures. Each has a key, and is sent only once."""

import base64
import io
import zlib
from collections.abc import Callable, Collection
from functools import lru_cache, partial
from typing import Any

import numpy as np
from PIL import Image

import robust_core as rc
from robust_core._support.types import Bools
from robust_core.images.files.errors import printable
from robust_core.images.gallery import BUNDLED
from robust_core.indexes.scan.budget_scan import BudgetMeasure
from robust_core.indexes.scan.scanning import Measure
from robust_core.teaching.rankings import Rankings

from ..display.text import counted
from ..inputs.bundled import bundled
from ..inputs.queries import Cover

_THUMBNAIL_SIDE, _LARGE_SIDE = 144, 384
_MOST_LOSSLESS_PIXELS = 64 * 64


class Payloads:
    """Collects the keys that one answer uses, and the contents of those that the browser lacks."""

    def __init__(self, in_browser: Collection[str]) -> None:
        self._in_browser = in_browser
        self.used: set[str] = set()
        self.new: dict[str, Any] = {}

    def add(self, key: str, make: Callable[[], Any]) -> str:
        """Mark ``key`` as used and return it. ``make`` is called only if the browser lacks the contents."""
        if key not in self._in_browser and key not in self.new:
            self.new[key] = make()
        self.used.add(key)
        return key


def picture(image: Image.Image, *, lossless: bool = False) -> dict[str, Any]:
    """Return a picture as a data URL, which needs no request of its own."""
    is_png = lossless or image.has_transparency_data or image.width * image.height <= _MOST_LOSSLESS_PIXELS
    kind, file = "png" if is_png else "jpeg", io.BytesIO()
    image.save(file, kind, compress_level=1, quality=88)
    return {"url": f"data:image/{kind};base64,{_as_text(file.getvalue())}"}


def thumbnail(gallery: rc.Gallery, gallery_key: str, row: int, is_large: bool = False) -> dict[str, Any]:
    """Return a gallery picture's name and data URL. Those of bundled galleries are cached server-wide."""
    side = _LARGE_SIDE if is_large else _THUMBNAIL_SIDE
    return (
        _bundled_thumbnail(gallery_key, row, side)
        if gallery_key in BUNDLED
        else _thumbnail(gallery, row, side)
    )


@lru_cache(maxsize=4096)
def _bundled_thumbnail(name: str, row: int, side: int) -> dict[str, Any]:
    return _thumbnail(bundled(name), row, side)


def _thumbnail(gallery: rc.Gallery, row: int, side: int) -> dict[str, Any]:
    image = gallery.picture(row)
    image.thumbnail((side, side), Image.Resampling.BILINEAR)
    return {"name": printable(gallery.names[row]), **picture(image)}


def cover(shown: Cover) -> dict[str, Any]:
    """Return the cover alone, cropped, and its box (left, top, width, height) in shares of the picture."""
    mask = Image.fromarray(shown.covered.mask)
    if (box := mask.getbbox()) is None:
        return {"box": None}
    cut_out = Image.new("RGBA", mask.size)
    cut_out.paste(Image.fromarray(shown.covered.pixels), mask=mask)
    cut_out = cut_out.crop(box)
    return {"box": np.divide([*box[:2], *cut_out.size], mask.size * 2).tolist(), **picture(cut_out)}


def rankings(found: Rankings, steps: list[int]) -> dict[str, Any]:
    """Return the nearest rows, their distances and a mask of the ignored pixels at each of the ``steps``."""
    masks = ignored = found.ignored_pixels()
    if not isinstance(found.measures[0], BudgetMeasure):
        # A large k also ignores pixels that are equal. A tint would make those look damaged.
        masks = ignored & found.differing_pixels()
    known = int(np.count_nonzero(~np.isnan(found.query[..., 0])))
    notes = map(partial(_note, known), ignored, masks, found.dropped, found.measures)
    each_step = zip(steps, found.rows.tolist(), found.distances.tolist(), notes, strict=False)
    # Each mask differs little from the one before, so the changes compress to a tenth of the masks' size.
    changes = np.packbits(np.diff(masks, axis=0, prepend=False).reshape(len(masks), -1), axis=1)
    return {
        "shape": masks.shape[1:],
        "zipped": _as_text(zlib.compress(changes.tobytes(), 1)),
        "rivals": found.rivals.tolist(),
        "steps": {
            step: {"rows": rows, "distances": gaps, "note": note} for step, rows, gaps, note in each_step
        },
    }


def mask(pixels: Bools) -> str:
    """Return a mask in base 64, with one bit for each pixel."""
    return _as_text(np.packbits(pixels).tobytes())


def _note(known: int, ignored: Bools, tinted: Bools, dropped: Bools, measure: Measure) -> str:
    """Return the caption that counts a step's ignored pixels. The query has ``known`` visible pixels."""
    n_ignored, n_tinted = int(np.count_nonzero(ignored)), int(np.count_nonzero(tinted))
    count = counted(n_ignored, "pixel")
    if n_tinted < n_ignored:
        return f"{n_tinted:,} unequal, of {n_ignored:,} ignored"
    if not isinstance(measure, BudgetMeasure):
        return f"{count} of {known:,} ignored"
    if not measure.budget:
        return f"{count}, all free" if n_ignored else "nothing"
    return f"{count}, {measure.costs[dropped].sum() / measure.budget:.0%} of budget"


def _as_text(contents: bytes) -> str:
    return base64.b64encode(contents).decode()
