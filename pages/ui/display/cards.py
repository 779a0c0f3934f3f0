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
    """Show a picture, or one `as_jpeg`. ``caption`` is Markdown; ``key`` tells equal headings apart."""
    with st.container(key=f"card-{key or heading}"):
        st.markdown(f"**{heading}**", text_alignment="center")
        if isinstance(picture, bytes):
            st.image(picture, output_format="JPEG", width="stretch", alt=heading)
        else:
            st.image(as_png(enlarged(picture, _SIDE)), output_format="PNG", width="stretch", alt=heading)
        if caption:
            st.markdown(caption, text_alignment="center")


def unknown(heading: str, like: Image.Image) -> None:
    """Show a question mark in the place of a picture of this shape."""
    blank = Image.new("L", ImageOps.contain(like, (_SIDE, _SIDE)).size, "grey")
    middle = blank.width / 2, blank.height / 2
    ImageDraw.Draw(blank).text(middle, "?", "white", ImageFont.load_default(min(middle)), "mm")
    card(heading, blank)


def as_jpeg(picture: Array) -> bytes:
    """For photographs, which a PNG takes ten times as long to hold."""
    Image.fromarray(picture).save(file := io.BytesIO(), "JPEG", quality=90, subsampling=0)
    return file.getvalue()


def unsquashed(picture: Array, like: Image.Image) -> Image.Image:
    """Give a picture at the gallery's working size the shape of the one that it stands for."""
    scale = _SIDE / max(like.size)
    size = max(1, round(scale * like.width)), max(1, round(scale * like.height))
    image = enlarged(picture, 1)
    return image if image.size == like.size else image.resize(size, Image.Resampling.NEAREST)


def sheet(pictures: Sequence[Image.Image], grid: tuple[int, int]) -> Array:
    """Lay pictures of any shapes in a ``grid`` (across, down) whose cells have the shape of the first."""
    cell = ImageOps.contain(pictures[0], (_CELL_SIDE, _CELL_SIDE)).size
    cells = [ImageOps.pad(enlarged(each, _CELL_SIDE).convert("RGB"), cell, color="grey") for each in pictures]
    return mosaic([np.asarray(each) for each in cells], cell[::-1], grid)


def query_card(query: Query, heading: str = "Query") -> None:
    """Show the query as it came, with a chequerboard behind its transparency."""
    card(heading, as_shown(query.image), query.caption)


def verdict(is_right: bool) -> str:
    """Return a mark that tells right from wrong by shape and words as well as by colour."""
    return ":blue-background[**✓ the original**]" if is_right else ":orange-background[**✗ wrong**]"
