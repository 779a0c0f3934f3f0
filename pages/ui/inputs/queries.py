"""Choosing the query: a covered picture of the gallery, a ready-made one, or an upload."""

from dataclasses import dataclass
from typing import Any

import streamlit as st
from PIL import Image

import robust_core as rc
from robust_core._support.types import Bools
from robust_core.images.datasets import SampleQuery, sample_queries
from robust_core.images.loading import DECODED_SIDE

from ..display.text import error_text, literal
from ..shell import settings
from .galleries import choose_gallery, gallery_code
from .uploads import forget_upload, kept_upload

_OCCLUDERS = {
    "block": "Block",
    "bar": "Bar",
    "scribble": "Scribble",
    "text": "Text",
    "photo": "Another photo",
    "noise": "Scattered noise",
}
SHADES = {"usual": None, "white": 255, "grey": 128, "black": 0}


@dataclass(frozen=True, eq=False)
class Query:
    """A picture to search for. Its source and its damage are known only if the app made them."""

    image: Image.Image
    caption: str
    code: str
    """Lines that define ``gallery`` and ``query``."""
    source: int | None = None
    damage: Bools | None = None


def choose_scene(*, folded: bool = False) -> tuple[rc.Gallery, Query]:
    """Show the gallery and query controls in the sidebar; ``folded`` leaves a page room for its own."""
    panel = st.sidebar.expander("Gallery and query") if folded else st.sidebar.container()
    gallery = choose_gallery(panel)
    return gallery, _choose_upload(gallery, panel) or _choose_from_gallery(gallery, panel)


def _choose_from_gallery(gallery: rc.Gallery, panel: Any) -> Query:
    samples = {
        sample.path.stem: sample for sample in sample_queries() if sample.gallery == settings.get("gallery")
    }
    sample = samples.get(settings.get("sample"))
    with panel:
        settings.select("occluder", "Occluder", _OCCLUDERS, disabled=bool(sample))
        settings.slider("size", "Share covered", format="%d%%", disabled=bool(sample))
        with st.expander("Picture, place and seed"):
            settings.number("picture", "Picture number", most=len(gallery) - 1)
            settings.slider("x", "From the left", format="%d%%")
            settings.slider("y", "From the top", format="%d%%")
            settings.select("paint", "Paint", {shade: shade.capitalize() for shade in SHADES})
            settings.slider("shift", "Shift to the right", format="%d%%")
            settings.slider("noise", "Noise on the rest (σ)")
            settings.number("seed", "Seed")
            if samples:
                labels = {stem: stem.partition("-")[2].capitalize() for stem in samples}
                settings.select("sample", "Ready-made query", {"none": "None", **labels})
    if sample:
        return _ready_made(gallery, sample)
    return covered_query(gallery, {name: settings.get(name) for name in settings.SCENE})


def covered_query(gallery: rc.Gallery, scene: dict[str, Any]) -> Query:
    """Return the covered picture that the settings in ``scene`` describe."""
    row, kind, share = scene["picture"] % len(gallery), scene["occluder"], scene["size"] / 100
    options = {
        "centre": (scene["x"] / 100, scene["y"] / 100),
        "shade": SHADES[scene["paint"]],
        "noise": scene["noise"],
        "seed": scene["seed"],
    }
    picture, lines = gallery.pixels[row], [gallery_code(scene["gallery"]), f"picture = gallery.pixels[{row}]"]
    if shift := scene["shift"] / 100:
        picture = rc.shifted(picture, shift)
        lines.append(f"picture = rc.shifted(picture, {shift})")
    covered = rc.occlude(picture, kind, share, **options)
    arguments = ", ".join(f"{name}={value}" for name, value in options.items())
    lines += [f'covered = rc.occlude(picture, "{kind}", {share}, {arguments})', "query = covered.pixels"]
    caption = f"{literal(gallery.names[row])} {covered.mask.mean():.0%} covered"
    return Query(rc.read_picture(covered.pixels), caption, "\n".join(lines), row, covered.mask)


def _ready_made(gallery: rc.Gallery, sample: SampleQuery) -> Query:
    code = (
        f"from robust_core.images.datasets import sample_queries\n\n{gallery_code()}\n"
        "samples = {sample.path.name: sample.path for sample in sample_queries()}\n"
        f'query = samples["{sample.path.name}"]'
    )
    image = rc.read_picture(sample.path, longest=DECODED_SIDE)
    return Query(image, literal(sample.path.name), code, gallery.names.index(sample.source))


def _choose_upload(gallery: rc.Gallery, panel: Any) -> Query | None:
    upload = kept_upload("upload", "Search for your own picture", panel)
    if upload is None:
        return None
    panel.button("Back to a gallery picture", on_click=forget_upload, args=("upload",), width="stretch")
    try:
        gallery.fit(upload.image)
    except rc.PictureError as error:
        st.error(error_text(rc.PictureError(upload.name, error.cause)))
        return None
    return Query(upload.image, literal(upload.name), f"{gallery_code()}\nquery = {upload.name!r}")
