"""Choosing the query: a covered picture of the gallery, a ready-made one, or an upload."""

from dataclasses import dataclass
from typing import Any

import streamlit as st
from PIL import Image

import robust_core as rc
from robust_core.distances._types import Bools
from robust_core.images.datasets import SampleQuery, sample_queries
from robust_core.images.loading import DECODED_SIDE

from . import settings
from .galleries import gallery_code
from .text import error_text, literal

_OCCLUDERS = {
    "block": "Block",
    "bar": "Bar",
    "scribble": "Scribble",
    "text": "Text",
    "photo": "Another photo",
    "noise": "Scattered noise",
}
_SHADES = {"usual": None, "white": 255, "grey": 128, "black": 0}


@dataclass(frozen=True, eq=False)
class Query:
    """A picture to search for. Its source and its damage are known only if the app made them."""

    image: Image.Image
    caption: str
    code: str
    """Lines that define ``gallery`` and ``query``."""
    source: int | None = None
    damage: Bools | None = None


def choose_query(gallery: rc.Gallery) -> Query:
    """Show the query controls in the sidebar."""
    upload = _choose_upload(gallery)
    if upload:
        return upload
    samples = {
        sample.path.stem: sample for sample in sample_queries() if sample.gallery == settings.get("gallery")
    }
    sample = samples.get(settings.get("sample"))
    with st.sidebar:
        settings.select("occluder", "Occluder", _OCCLUDERS, disabled=bool(sample))
        settings.slider("size", "Share covered", format="%d%%", disabled=bool(sample))
        with st.expander("Picture, place and seed"):
            row = settings.number("picture", "Picture number", most=len(gallery) - 1)
            settings.slider("x", "From the left", format="%d%%")
            settings.slider("y", "From the top", format="%d%%")
            settings.select("paint", "Paint", {shade: shade.capitalize() for shade in _SHADES})
            settings.slider("noise", "Noise on the rest (σ)")
            settings.number("seed", "Seed")
            if samples:
                labels = {stem: stem.partition("-")[2].capitalize() for stem in samples}
                settings.select("sample", "Ready-made query", {"none": "None", **labels})
    return _ready_made(gallery, sample) if sample else _covered(gallery, row)


def _covered(gallery: rc.Gallery, row: int) -> Query:
    kind, share = settings.get("occluder"), settings.get("size") / 100
    options: dict[str, Any] = {
        "centre": (settings.get("x") / 100, settings.get("y") / 100),
        "shade": _SHADES[settings.get("paint")],
        "noise": settings.get("noise"),
        "seed": settings.get("seed"),
    }
    covered = rc.occlude(gallery.pixels[row], kind, share, **options)
    arguments = ", ".join(f"{name}={value}" for name, value in options.items())
    code = (
        f'covered = rc.occlude(gallery.pixels[{row}], "{kind}", {share}, {arguments})\nquery = covered.pixels'
    )
    caption = f"{literal(gallery.names[row])} {covered.mask.mean():.0%} covered"
    return Query(rc.read_picture(covered.pixels), caption, f"{gallery_code()}\n{code}", row, covered.mask)


def _ready_made(gallery: rc.Gallery, sample: SampleQuery) -> Query:
    code = (
        f"from robust_core.images.datasets import sample_queries\n\n{gallery_code()}\n"
        f'query = next(sample.path for sample in sample_queries() if sample.path.stem == "{sample.path.stem}")'
    )
    image = rc.read_picture(sample.path, longest=DECODED_SIDE)
    return Query(image, literal(sample.path.name), code, gallery.names.index(sample.source))


def _choose_upload(gallery: rc.Gallery) -> Query | None:
    """The uploader forgets its file on another page, so the picture is kept in the session."""
    key = f"query_file_{st.session_state.get('n_uploads_removed', 0)}"
    st.sidebar.file_uploader("Search for your own picture", key=key, on_change=_read_upload, args=(key,))
    if problem := st.session_state.get("upload_problem"):
        st.error(problem)
    if "upload" not in st.session_state:
        return None
    name, image = st.session_state["upload"]
    st.sidebar.button("Back to a gallery picture", on_click=forget_upload, width="stretch")
    try:
        gallery.fit(image)
    except rc.PictureError as error:
        st.error(error_text(rc.PictureError(name, error.cause)))
        return None
    return Query(image, literal(name), f"{gallery_code()}\nquery = {name!r}")


def _read_upload(key: str) -> None:
    st.session_state.pop("upload_problem", None)
    st.session_state.pop("upload", None)
    if file := st.session_state.get(key):
        try:
            st.session_state["upload"] = (file.name, rc.read_picture(file, longest=DECODED_SIDE))
        except rc.PictureError as error:
            st.session_state["upload_problem"] = error_text(error)


def forget_upload() -> None:
    """Go back to a gallery picture. A new key is the only way to empty an uploader."""
    st.session_state.pop("upload", None)
    st.session_state.pop("upload_problem", None)
    st.session_state["n_uploads_removed"] = st.session_state.get("n_uploads_removed", 0) + 1
