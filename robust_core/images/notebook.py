"""Rows of captioned pictures as HTML, which is how a notebook shows a search result."""

import base64
from collections.abc import Sequence
from html import escape

from .._support.types import Array
from .drawing import as_png, enlarged
from .files.errors import printable

Panel = tuple[bytes | Array, str]
"""A preview file or pixels, and a caption."""

_SIDE = 150


def as_html(heading: str, *rows: Sequence[Panel]) -> str:
    strips = (
        f'<div style="display:flex;flex-wrap:wrap;gap:12px">{"".join(map(_figure, row))}</div>'
        for row in rows
    )
    # Those classes keep Jupyter from reading a name with two dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore"><p>{_text(heading)}</p>{"".join(strips)}</div>'


def _figure(panel: Panel) -> str:
    picture, caption = panel
    if isinstance(picture, bytes):
        kind, file = "webp" if picture.startswith(b"RIFF") else "jpeg", picture
    else:
        kind, file = "png", as_png(enlarged(picture, _SIDE))
    return (
        f'<figure style="margin:0 0 12px;width:{_SIDE}px">'
        f'<img src="data:image/{kind};base64,{base64.b64encode(file).decode()}" alt="" '
        f'style="width:{_SIDE}px;height:{_SIDE}px;object-fit:contain;object-position:left bottom">'
        f'<figcaption style="overflow-wrap:anywhere">{_text(caption)}</figcaption></figure>'
    )


def _text(text: str) -> str:
    return escape(printable(text))
