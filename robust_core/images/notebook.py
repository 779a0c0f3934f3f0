"""Rows of captioned pictures as HTML, for a search result in a notebook and for a report."""

import base64
import io
from collections.abc import Iterable, Iterator, Sequence
from html import escape

import numpy as np
from PIL import Image

from .._support.types import Array
from .drawing import as_png, enlarged
from .files.errors import printable

Panel = tuple[bytes | Array, *tuple[str, ...]]
"""A preview file or pixels, and the lines of its caption."""

PAGE_START = (
    '<!doctype html>\n<html lang="en"><meta charset="utf-8"><meta name="generator" content="robust-nn">\n'
)
_PAGE_HEAD = """\
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
:root { color-scheme: light dark; font: 14px/1.4 system-ui, sans-serif }
body { margin: 24px }
h1 { font-size: 24px; overflow-wrap: anywhere }
h2 { font-size: 16px; margin: 12px 0 }
section { border-top: 1px solid #8886 }
img { display: block; margin-bottom: 6px; background: #8882; object-position: center !important }
figure:first-child img { outline: 3px solid #009e73 }
figcaption div { unicode-bidi: plaintext; text-align: left }
figcaption div + div { opacity: 0.75 }
figure:first-child div { font-weight: 600 }
</style>
"""
_SIDE = 150


def as_html(heading: str, *rows: Sequence[Panel]) -> str:
    """Return an HTML fragment with a heading and rows of captioned pictures."""
    strips = "".join(map(_strip, rows))
    # These CSS classes keep Jupyter from reading a name with two dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore"><p>{_text(heading)}</p>{strips}</div>'


def as_page(title: str, summary: str, sections: Iterable[tuple[str, Sequence[Panel]]]) -> Iterator[str]:
    """Yield a self-contained HTML page in pieces. The first picture under each heading is highlighted."""
    yield f"{PAGE_START}{_PAGE_HEAD}<title>{_text(title)}</title>\n"
    yield f"<h1>{_text(title)}</h1><p>{_text(summary)}</p>\n"
    for heading, panels in sections:
        yield f"<section><h2>{_text(heading)}</h2>{_strip(panels)}</section>\n"


def thumbnail(picture: Image.Image) -> bytes | Array:
    """Return a small picture for a `Panel`, at up to twice the displayed size for high-density screens."""
    if max(picture.size) <= _SIDE:
        return np.asarray(picture)
    small, file = picture.copy(), io.BytesIO()
    small.thumbnail((2 * _SIDE, 2 * _SIDE))
    small.save(file, "JPEG")
    return file.getvalue()


def _strip(panels: Sequence[Panel]) -> str:
    return f'<div style="display:flex;flex-wrap:wrap;gap:12px">{"".join(map(_figure, panels))}</div>'


def _figure(panel: Panel) -> str:
    picture, lines = panel[0], panel[1:]
    caption = "".join(f"<div>{_text(line)}</div>" for line in lines)
    if isinstance(picture, bytes):
        kind, file = "webp" if picture.startswith(b"RIFF") else "jpeg", picture
    else:
        kind, file = "png", as_png(enlarged(picture, _SIDE))
    return (
        f'<figure style="margin:0 0 12px;width:{_SIDE}px">'
        f'<img src="data:image/{kind};base64,{base64.b64encode(file).decode()}" alt="" '
        f'style="width:{_SIDE}px;height:{_SIDE}px;object-fit:contain;object-position:left bottom">'
        f'<figcaption style="overflow-wrap:anywhere">{caption}</figcaption></figure>'
    )


def _text(text: str) -> str:
    return escape(printable(text))
