"""Pictures with a heading above and a line below."""

import streamlit as st
from PIL import Image

import robust_core as rc
from robust_core._support.types import Array
from robust_core.images.drawing import as_png, enlarged
from robust_core.images.evidence import as_shown

from ..inputs.queries import Query
from .text import literal

_SIDE = 320


def card(heading: str, picture: Array | Image.Image, caption: str = "", *, key: str = "") -> None:
    """Show a picture, crisp at any size. ``caption`` is Markdown; ``key`` tells equal headings apart."""
    with st.container(key=f"card-{key or heading}"):
        st.markdown(f"**{heading}**", text_alignment="center")
        st.image(as_png(enlarged(picture, _SIDE)), output_format="PNG", width="stretch", alt=heading)
        if caption:
            st.markdown(caption, text_alignment="center")


def query_card(query: Query, heading: str = "Query") -> None:
    """Show the query as it came, with a chequerboard behind its transparency."""
    card(heading, as_shown(query.image), query.caption)


def verdict(is_right: bool) -> str:
    """Return a mark that tells right from wrong by shape and words as well as by colour."""
    return ":blue-background[**✓ the original**]" if is_right else ":orange-background[**✗ wrong**]"


def marked_name(result: rc.SearchResult, query: Query) -> str:
    """Return the first match's name, marked right or wrong where the source is known."""
    mark = "" if query.source is None else verdict(result.best.row == query.source) + " "
    return mark + literal(result.best.name)


def match_card(heading: str, gallery: rc.Gallery, result: rc.SearchResult, query: Query) -> None:
    card(heading, gallery.picture(result.best.row), marked_name(result, query))


def download(label: str, picture: Array | Image.Image, file_name: str, *, enlarge: bool = True) -> None:
    """Offer a picture as a file; ``enlarge`` makes a small one comfortable in an editor."""
    st.download_button(
        label,
        lambda: as_png(enlarged(picture, _SIDE if enlarge else 1)),
        file_name,
        "image/png",
        on_click="ignore",
        icon=":material/download:",
    )
