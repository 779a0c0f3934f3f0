"""Pictures with a heading above and a line below."""

import io
from collections.abc import Sequence

import numpy as np
import streamlit as st
from PIL import Image, ImageDraw, ImageFont, ImageOps

from robust_core._support.types import Array
from robust_core.images.drawing import as_png, enlarged, mosaic
from robust_core.images.evidence import as_shown

from ..inputs.queries import Query

_SIDE = 320
_CELL_SIDE = 112


def card(heading: str, picture: Array | Image.Image | bytes, caption: str = "", *, key: str = "") -> None:
    """Show a picture between a heading and a Markdown ``caption``.

    A picture given as bytes must be a JPEG, as from `as_jpeg`. Cards with the same heading on one page need a
    ``key`` each.
    """
    with st.container(key=f"card-{key or heading}"):
        st.markdown(f"**{heading}**", text_alignment="center")
        if isinstance(picture, bytes):
            st.image(picture, output_format="JPEG", width="stretch", alt=heading)
        else:
            st.image(as_png(enlarged(picture, _SIDE)), output_format="PNG", width="stretch", alt=heading)
        if caption:
            st.markdown(caption, text_alignment="center")


def unknown(heading: str, like: Image.Image) -> None:
    """Show a card with a question mark, in place of a picture with the shape of ``like``."""
    blank = Image.new("L", ImageOps.contain(like, (_SIDE, _SIDE)).size, "grey")
    middle = blank.width / 2, blank.height / 2
    ImageDraw.Draw(blank).text(middle, "?", "white", ImageFont.load_default(min(middle)), "mm")
    card(heading, blank)


def as_jpeg(picture: Array) -> bytes:
    """Encode a photograph for `card`. A PNG would take ten times as long."""
    Image.fromarray(picture).save(file := io.BytesIO(), "JPEG", quality=90, subsampling=0)
    return file.getvalue()


def unsquashed(picture: Array, like: Image.Image) -> Image.Image:
    """Stretch a picture at the gallery's working size back to the aspect ratio of ``like``."""
    scale = _SIDE / max(like.size)
    size = max(1, round(scale * like.width)), max(1, round(scale * like.height))
    image = enlarged(picture, 1)
    return image if image.size == like.size else image.resize(size, Image.Resampling.NEAREST)


def sheet(pictures: Sequence[Image.Image], grid: tuple[int, int]) -> Array:
    """Lay out pictures of any shapes in a ``grid`` of (columns, rows). Cells have the first one's shape."""
    cell = ImageOps.contain(pictures[0], (_CELL_SIDE, _CELL_SIDE)).size
    cells = [ImageOps.pad(enlarged(each, _CELL_SIDE).convert("RGB"), cell, color="grey") for each in pictures]
    return mosaic([np.asarray(each) for each in cells], cell[::-1], grid)


def query_card(query: Query, heading: str = "Query") -> None:
    """Show the query as it came, with a chequerboard behind its transparency."""
    card(heading, as_shown(query.image), query.caption)


def verdict(is_right: bool) -> str:
    """Return a Markdown badge for a right or wrong answer. Its symbol and words say what its colour does."""
    return ":blue-background[**✓ the original**]" if is_right else ":orange-background[**✗ wrong**]"
