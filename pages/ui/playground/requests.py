"""What the browser asks of the playground. None of it is trusted."""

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
    scene: str = ""
    """What the browser showed when the strokes were drawn."""
    strokes: tuple[Stroke, ...] | None = None
    choices: Mapping[str, Any] = field(default_factory=dict)
    is_moving: bool = False
    """Whether the pointer is still down."""
    is_finished: bool = False
    """Whether a gesture has just ended."""
    grid: range = range(0)
    missing: frozenset[str] = frozenset()
    tool: Tool | None = None
    pointed: int | None = None
    """The projection whose bucket is on screen."""
    stream: range = range(0)
    """The numbers of the LSH stream's queries that are to be run next."""


def parsed(sent: Any) -> Request:
    """Return a request with every value in its bounds. A malformed one asks for nothing."""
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
    points = sent["points"]
    thinned = [*points[: -1 : 1 + len(points) // _MOST_POINTS], points[-1]]
    path = np.nan_to_num(np.array(thinned, float).reshape(len(thinned), 2)).clip(-1, 2)
    return Stroke(
        tuple(map(tuple, path.tolist())), _within(sent["width"], 0.01, 1), _within(sent["certainty"], 0, 1)
    )


def _within(value: float, least: float, most: float) -> float:
    return float(min(most, max(least, float(value))))
