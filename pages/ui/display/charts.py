"""One look for all charts: large type, and colours that work in both themes and for colour-blind eyes."""

import importlib
from typing import Any

import streamlit as st

from ..shell import settings

BLUE, ORANGE, PURPLE, GREEN, GREY = "#2B8FD0", "#E69F00", "#CC79A7", "#009E73", "#8A8F98"

Trace = dict[str, Any]
"""One series of a chart, in Plotly's JSON form."""


def _font() -> dict[str, int]:
    return {"size": 22 if settings.get("present") else 16}


def line(
    x: Any, y: Any, name: str, colour: str, *, dash: str = "solid", width: int = 3, **options: Any
) -> Trace:
    style = {"color": colour, "dash": dash, "width": width}
    return {"type": "scatter", "mode": "lines", "x": x, "y": y, "name": name, "line": style, **options}


def dots(
    x: Any, y: Any, name: str, colour: Any, *, size: int = 11, symbol: str = "circle", **options: Any
) -> Trace:
    marker = {"color": colour, "size": size, "symbol": symbol}
    return {"type": "scatter", "mode": "markers", "x": x, "y": y, "name": name, "marker": marker, **options}


def bars(x: Any, y: Any, name: str, colour: Any, **options: Any) -> Trace:
    return {
        "type": "bar",
        "x": x,
        "y": y,
        "name": name,
        "marker": {"color": colour},
        "textfont": _font(),
        **options,
    }


def axis(title: str, **options: Any) -> dict[str, Any]:
    return {
        "title": {"text": title, "font": _font()},
        "tickfont": _font(),
        "fixedrange": True,
        "automargin": True,
        **options,
    }


def upright(x: float, label: str) -> dict[str, Any]:
    """Return a dotted vertical line at ``x``, over the whole height of a chart."""
    style = {"color": GREY, "dash": "dot", "width": 2}
    look = {"line": style, "label": {"text": f"<b>{label}</b>", "textangle": 0, "xanchor": "left"}}
    return {"type": "line", "x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1, **look}


def band(end: float, label: str) -> dict[str, Any]:
    """Return a grey band from x = 0 to ``end``, over the whole height of a chart."""
    look = {"fillcolor": "rgba(128, 128, 128, 0.25)", "label": {"text": label, "textposition": "top right"}}
    return {
        "type": "rect",
        "x0": 0,
        "x1": end,
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "line": {"width": 0},
        **look,
    }


def show(
    key: str,
    traces: list[Trace],
    x: dict[str, Any],
    y: dict[str, Any],
    *,
    height: int = 340,
    **layout: Any,
) -> None:
    """Draw a chart, with its legend on top so that it fits a phone."""
    # Plotly uses pandas if it is in sys.modules, even while another session is still importing it.
    # Importing it here waits until that import is complete.
    importlib.import_module("pandas")
    legend = {"orientation": "h", "yanchor": "bottom", "y": 1.02, "x": 0, "font": _font(), "itemwidth": 45}
    layout = {"margin": {"l": 0, "r": 10, "t": 10, "b": 0}, "legend": legend, "font": _font(), **layout}
    figure = {
        "data": traces,
        "layout": {"xaxis": x, "yaxis": y, "height": height, "dragmode": False, **layout},
    }
    st.plotly_chart(figure, key=f"chart-{key}", height=height, config={"displayModeBar": False})
