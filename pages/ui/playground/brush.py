"""Painting certainty on the query, with mouse or touch."""

import base64
import hashlib
from pathlib import Path
from typing import Any

import numpy as np
import streamlit as st

from robust_core._support.types import Array, Floats
from robust_core.images.certainty import Stroke
from robust_core.images.drawing import as_png, enlarged

_MOST_STROKES = 300
_MOST_POINTS = 500


def paint(picture: Array, base: Floats, scene: str) -> list[Stroke]:
    """Show the brush over ``picture`` and its ``base`` map, and return the strokes painted in this scene."""
    scene = hashlib.sha256(scene.encode()).hexdigest()
    reported = (st.session_state.get("brush") or {}).get("painting")
    if isinstance(reported, dict) and reported.get("scene") == scene:
        st.session_state["painting"] = reported  # outlives the widget, so strokes survive a visit elsewhere
    painting = st.session_state.get("painting", {})
    strokes = _as_strokes(painting.get("strokes")) if painting.get("scene") == scene else []
    files = {
        kind: Path(__file__).with_suffix(f".{kind}").read_text("utf-8") for kind in ("html", "css", "js")
    }
    component = st.components.v2.component("brush", html=files["html"], css=files["css"], js=files["js"])
    data = {
        "scene": scene,
        "picture": _data_url(picture),
        "base": _data_url(255 * base),
        "strokes": [vars(stroke) for stroke in strokes],
    }
    component(key="brush", data=data, on_painting_change=lambda: None)
    return strokes


def _data_url(pixels: Array) -> str:
    return "data:image/png;base64," + base64.b64encode(as_png(enlarged(pixels, 1))).decode()


def _as_strokes(reported: Any) -> list[Stroke]:
    """Bound whatever the browser sent; anything malformed counts as no strokes."""
    try:
        return [
            Stroke(
                tuple((_within(x, -1, 2), _within(y, -1, 2)) for x, y in _thinned(stroke["points"])),
                _within(stroke["width"], 0.01, 1),
                _within(stroke["certainty"], 0, 1),
            )
            for stroke in reported[-_MOST_STROKES:]
        ]
    except (TypeError, ValueError, KeyError, IndexError):
        return []


def _thinned(points: list[Any]) -> list[Any]:
    return [*points[: -1 : 1 + len(points) // _MOST_POINTS], points[-1]]


def _within(value: float, least: float, most: float) -> float:
    return float(np.clip(np.nan_to_num(float(value)), least, most))
