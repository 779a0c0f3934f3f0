"""The strokes that the user has drawn on the query or on its certainty map."""

from collections.abc import Sequence

import streamlit as st

from robust_core.images.certainty import Stroke


def strokes_on(surface: str, scene: str) -> tuple[Stroke, ...]:
    """Return what was drawn on the "query" or the "map", provided that it still shows this ``scene``."""
    drawn_on, strokes = st.session_state.get("drawings", {}).get(surface, (None, ()))
    return strokes if drawn_on == scene else ()


def keep(surface: str, scene: str, strokes: Sequence[Stroke]) -> None:
    st.session_state.setdefault("drawings", {})[surface] = scene, tuple(strokes)


def as_code(strokes: Sequence[Stroke]) -> str:
    listed = "".join(f"    {stroke!r},\n" for stroke in strokes)
    return f"from robust_core.images.certainty import Stroke\n\nstrokes = [\n{listed}]"
