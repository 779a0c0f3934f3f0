"""Parsing the browser's requests to the playground. Nothing in them is trusted."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from robust_core.images.certainty import Stroke

from ..brought.visitor import Tool
from ..shell import schema
from ..shell.schema import SETTINGS

MOST_STROKES = 300
_MOST_POINTS = 500
_MOST_IN_THE_GRID = 300
_MOST_STREAMED = 60


@dataclass(frozen=True)
class Request:
    """One message from the browser, which sends the next only when this one has been answered."""

    number: int = 0
    """Goes back with the answer, so that the browser knows which request was answered."""
    scene: str = ""
    """The `Canvas.scene` that the browser showed when the strokes were drawn."""
    strokes: tuple[Stroke, ...] | None = None
    """All strokes on the scene, or None if they have not changed."""
    choices: Mapping[str, Any] = field(default_factory=dict)
    is_moving: bool = False
    """Whether the pointer is still down."""
    is_finished: bool = False
    """Whether a gesture has just ended."""
    grid: range = range(0)
    """The rows of the gallery whose thumbnails the grid needs."""
    missing: frozenset[str] = frozenset()
    """The keys of payloads that the browser has lost, and needs again."""
    tool: Tool | None = None
    pointed: int | None = None
    """The projection that the user points at, whose bucket is to be shown."""
    stream: range = range(0)
    """The numbers of the LSH stream's queries that are to be run next."""


def parsed(sent: Any) -> Request:
    """Return a request with every value clipped to its bounds. A malformed one becomes an empty request."""
    try:
        strokes, views = sent.get("strokes"), {name: sent[name] for name in _VIEWS if name in sent}
        return Request(
            int(sent["number"]),
            str(sent["scene"]),
            None if strokes is None else tuple(map(_stroke, strokes[:MOST_STROKES])),
            {name: _setting(name, sent[name]) for name in _CHOICES if name in sent} | schema.parsed(views),
            bool(sent["isMoving"]),
            bool(sent.get("isFinished")),
            _span(sent["grid"], _MOST_IN_THE_GRID),
            frozenset(sent["missing"]),
            _tool(sent["tool"]) if "tool" in sent else None,
            None if sent.get("pointed") is None else int(sent["pointed"]),
            _span(sent.get("stream", (0, 0)), _MOST_STREAMED),
        )
    except (TypeError, ValueError, LookupError, OverflowError, AttributeError):
        return Request()


_CHOICES = ("ignore", "budget", "picture", "x", "y", "size", "point", "step")
_VIEWS = ("crowding", "lsh_view")


def _span(sent: Any, longest: int) -> range:
    first, end = (int(_within(each, 0, 2**50)) for each in sent)
    return range(first, min(end, first + longest))


def _setting(name: str, value: float) -> int:
    return round(_within(value, SETTINGS[name].least, SETTINGS[name].most))


def _tool(sent: Any) -> Tool:
    name = sent["name"] if sent["name"] in ("pen", "cover", "eraser") else "pen"
    return Tool(name, round(_within(sent["width"], 1, 100)), round(_within(sent["sure"], 0, 100)))


def _stroke(sent: Any) -> Stroke:
    """Return a stroke in bounds. A long one is thinned to about `_MOST_POINTS` points, and keeps its ends."""
    points = sent["points"]
    thinned = [*points[: -1 : 1 + len(points) // _MOST_POINTS], points[-1]]
    path = np.nan_to_num(np.array(thinned, float).reshape(len(thinned), 2)).clip(-1, 2)
    return Stroke(
        tuple(map(tuple, path.tolist())), _within(sent["width"], 0.01, 1), _within(sent["certainty"], 0, 1)
    )


def _within(value: float, least: float, most: float) -> float:
    return float(min(most, max(least, float(value))))
