"""The ten-minute tour: a minute for each stop. docs/teaching.md follows it."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Stop:
    page: str
    settings: dict[str, Any]
    line: str


STOPS = (
    Stop(
        "find",
        {"ignore": 0, "size": 55},
        "With k = 0 nothing is ignored, and the white block decides the answer. Now drag k up.",
    ),
    Stop(
        "find",
        {"occluder": "scribble"},
        "Nobody said where the scribble is, yet the ignored pixels trace it.",
    ),
    Stop(
        "how",
        {"lesson": 1},
        "The original differs a lot in some pixels; an impostor differs somewhat in all of them.",
    ),
    Stop(
        "how",
        {"lesson": 2, "projection": 1},
        "To avoid comparing every picture, look at a few pixels. Step until a sample is clean.",
    ),
    Stop("how", {"lesson": 3}, "One sample is rarely clean, but among many, one nearly always is."),
    Stop("how", {"lesson": 6}, "Ask the class why each of these fails before you show the repair."),
    Stop(
        "certainty",
        {"map": "blank"},
        "Every search is wrong. Paint over the missing part of the shirt, and watch the ranking.",
    ),
    Stop(
        "levels",
        {"step": 1},
        "The same sampling, on bits. Press Step until the bar falls under the threshold.",
    ),
    Stop(
        "levels",
        {"lsh_view": "many"},
        "Queries in crowded places climb higher. Click a bright point to replay it.",
    ),
    Stop("how", {"lesson": 7}, "In sum: how much can be covered before each search loses the original?"),
)
