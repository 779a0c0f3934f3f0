"""The parts of the page "Find the original" that surround the playground."""

from typing import Any

import streamlit as st

import robust_core as rc

from ..inputs import galleries, scene
from ..inputs.queries import Query
from ..shell import settings, widgets
from . import race

_EDITS = {
    "none": "No edit",
    "tilt": "Tilt",
    "crop": "Crop",
    "mirror": "Mirror",
    "screenshot": "Screenshot",
    "caption": "Caption",
    "light": "Another light",
}


def offer_experiments(gallery: rc.Gallery, query: Query) -> None:
    """Show the real edits and the race, each one click away."""

    def with_edit(edit: str) -> dict[str, Any]:
        if scene.upload():
            return {}
        choices = scene.from_the_gallery()
        row = settings.get("picture") % len(gallery)
        if edit == "none" or settings.get("edit") == "none":  # an edit is shown alone at first
            choices["size"] = None if edit == "none" else 0
        # The bundled grey pictures are too small to show what real edits do.
        if settings.get("gallery") not in ("photos", "own") and not galleries.was_added(row):
            choices["gallery"] = "photos"
        return choices

    with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"):
        widgets.buttons("edit", "Real edits", _EDITS, also=with_edit, label_visibility="collapsed", wrap=True)
        if not is_race(query):
            st.button("Race the index", on_click=settings.choose, kwargs=race.START, icon=":material/speed:")


def is_race(query: Query) -> bool:
    return settings.get("gallery") == "tiles" and not query.picture.is_real


def greet_added(query: Query) -> None:
    if query.source is not None and galleries.was_added(query.source):
        st.success(
            "**Your picture is in the gallery,** for this browser session only. Now cover it: draw on it, "
            "or take another with a hand over your face."
        )
