"""The parts of the page "Find the original" that surround the playground."""

from typing import Any

import streamlit as st

import robust_core as rc

from ..inputs import galleries, scene
from ..inputs.queries import Query
from ..shell import links, session, settings, widgets
from . import plain

_EDITS = {
    "none": "No edit",
    "tilt": "Tilt",
    "crop": "Crop",
    "mirror": "Mirror",
    "screenshot": "Screenshot",
    "caption": "Caption",
    "light": "Another light",
}
_AFRESH = dict.fromkeys(("upload", "held_out", "occluder", "paint", "shift", "lighting", "align"))
_EXAMPLES = {
    "De-noise a photograph": {"gallery": "photos", "occluder": "noise", "size": 50, "ignore": 55},
    "Fill a hole": {"gallery": "faces", "sample": "faces-erased", "ignore": 0},
}
"""The two applications that the paper's introduction names."""


def offer_examples() -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader("Repair", anchor="repair", width="content")
        for label, choices in _EXAMPLES.items():
            st.button(label, on_click=settings.choose, kwargs=_AFRESH | choices)


def offer_edits(gallery: rc.Gallery) -> None:
    """Show a button for each edit, such as a crop or a tilt."""

    def with_edit(edit: str) -> dict[str, Any]:
        if scene.upload():
            return {}
        choices = scene.from_the_gallery()
        row = settings.get("picture") % len(gallery)
        if edit == "none" or settings.get("edit") == "none":  # An edit starts with no cover on it.
            choices["size"] = None if edit == "none" else 0
        # The bundled grey pictures are too small to show what real edits do.
        if settings.get("gallery") not in ("photos", "own") and not galleries.was_added(row):
            choices["gallery"] = "photos"
        return choices

    widgets.buttons("edit", "Real edits, on a photograph or your upload", _EDITS, also=with_edit, wrap=True)


def offer_adding(gallery: rc.Gallery) -> None:
    label = "Add it to the " + ("gallery" if galleries.takes_pictures(gallery) else "faces")
    st.button(label, on_click=galleries.add_query, args=(gallery,), type="primary")


def show_notices(query: Query) -> None:
    """Say what has become of the things that the visitor brought."""
    if query.source is not None and galleries.was_added(query.source) and not scene.upload():
        st.success(
            "**Your picture is in the gallery,** for this session only. Now take another, partly covered."
        )
    if session.visitor().pictures.get("map"):
        st.page_link(
            links.script("certainty"),
            label="Your certainty map is not used here. It is on the page Certainty.",
            icon=":material/arrow_forward:",
            query_params=settings.carried() | {"map": "upload"},
        )


def search_code(step: int, held_out: list[int]) -> list[str]:
    """Return the lines that give the playground's ranking, and the index's work."""
    apart = [
        f"rows = np.delete(np.arange(len(gallery)), {held_out})",
        "gallery = rc.Gallery([gallery.names[row] for row in rows], gallery.pixels[rows])",
    ]
    return [
        "fitted = gallery.fit(query)",
        f"k = round({step / 100} * np.isfinite(fitted).sum())",
        "index = gallery.comparable_to(fitted).index",
        f"wall = index.explain(fitted.ravel(), k=k, n_neighbors={1 + len(held_out)})",
        "print(len(wall.proposals), 'projections chose', wall.candidates)",
        *apart * bool(held_out),
        plain.CODE,
        "ordinary = gallery.search(query, ignore=0, **plain)",
        f"robust = gallery.search(query, ignore={step / 100}, **plain)",
        "print(ordinary.best.name, robust.best.name)",
    ]
