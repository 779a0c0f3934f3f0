"""One look for all charts: large type, and colours that work in both themes and for colour-blind eyes."""

import importlib
from typing import Any

import streamlit as st

BLUE, ORANGE, PURPLE, GREY = "#2B8FD0", "#E69F00", "#CC79A7", "#8A8F98"
_FONT = {"size": 16}

Trace = dict[str, Any]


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
        "textfont": _FONT,
        **options,
    }


def axis(title: str, **options: Any) -> dict[str, Any]:
    return {
        "title": {"text": title, "font": _FONT},
        "tickfont": _FONT,
        "fixedrange": True,
        "automargin": True,
        **options,
    }


def upright(x: float) -> dict[str, Any]:
    """Return a dotted line across the whole height of a chart."""
    style = {"color": GREY, "dash": "dot", "width": 2}
    return {"type": "line", "x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1, "line": style}


def show(
    key: str,
    traces: list[Trace],
    x: dict[str, Any],
    y: dict[str, Any],
    *,
    height: int = 340,
    on_select: Any = "ignore",
    **layout: Any,
) -> Any:
    """Draw a chart, with its legend on top so that it fits a phone."""
    # Plotly uses pandas if it is in sys.modules, even while another session is still importing it.
    importlib.import_module("pandas")
    legend = {"orientation": "h", "yanchor": "bottom", "y": 1.02, "x": 0, "font": _FONT}
    layout = {"margin": {"l": 0, "r": 10, "t": 10, "b": 0}, "legend": legend, "font": _FONT, **layout}
    figure = {
        "data": traces,
        "layout": {"xaxis": x, "yaxis": y, "height": height, "dragmode": False, **layout},
    }
    return st.plotly_chart(
        figure,
        key=key,
        height=height,
        on_select=on_select,
        selection_mode="points",
        config={"displayModeBar": False},
    )
