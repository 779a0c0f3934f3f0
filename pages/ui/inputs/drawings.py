"""The strokes that the user has drawn on the query or on its certainty map."""

from collections.abc import Sequence

import streamlit as st

from robust_core.images.certainty import Stroke

_MOST_KEPT = 20


def strokes_on(surface: str, scene: str) -> tuple[Stroke, ...]:
    """Return what was drawn on the "query" or the "map" while it showed this ``scene``."""
    return st.session_state.get("drawings", {}).get((surface, scene), ())


def keep(surface: str, scene: str, strokes: Sequence[Stroke]) -> None:
    """Keep a drawing, and the latest others, which Back may return to."""
    others = [each for each in st.session_state.get("drawings", {}).items() if each[0] != (surface, scene)]
    st.session_state["drawings"] = dict(others[-_MOST_KEPT:]) | {(surface, scene): tuple(strokes)}


def as_code(strokes: Sequence[Stroke]) -> str:
    listed = "".join(f"    {stroke!r},\n" for stroke in strokes)
    return f"from robust_core.images.certainty import Stroke\n\nstrokes = [\n{listed}]"
