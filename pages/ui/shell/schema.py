"""Every setting of the app, with its values and its default.

Settings appear in links that teachers hand out. So new ones may be added, but the existing ones must keep
their names and meanings.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from robust_core.images.datasets import sample_queries
from robust_core.images.gallery import BUNDLED
from robust_core.teaching.bit_sets import SYNTHETIC_KINDS
from robust_core.teaching.edits import EDITS
from robust_core.teaching.occluders import KINDS

from .tour import STOPS


@dataclass(frozen=True)
class Choice:
    """A setting that takes one of a few values. `parse` returns None for any other text."""

    default: Any
    options: tuple[Any, ...]

    def parse(self, text: str) -> Any:
        return next((option for option in self.options if as_text(option) == text), None)


@dataclass(frozen=True)
class WholeNumber:
    """A setting that takes a whole number from ``least`` to ``most``. `parse` returns None for any other."""

    default: int
    least: int
    most: int

    def parse(self, text: str) -> int | None:
        is_number = text.isascii() and text.isdigit() and len(text) < 12
        return int(text) if is_number and self.least <= int(text) <= self.most else None


def _switch(default: bool) -> Choice:
    return Choice(default, (False, True))


SCENE: dict[str, Any] = {
    "gallery": Choice("faces", (*BUNDLED, "own")),
    "picture": WholeNumber(135, 0, 9_999_999),
    "sample": Choice("none", ("none", *(sample.path.stem for sample in sample_queries()))),
    "occluder": Choice("block", KINDS),
    "size": WholeNumber(40, 0, 90),
    "x": WholeNumber(50, 0, 100),
    "y": WholeNumber(70, 0, 100),
    "paint": Choice("usual", ("usual", "white", "grey", "black")),
    "shift": WholeNumber(0, 0, 30),
    "noise": WholeNumber(4, 0, 40),
    "seed": WholeNumber(0, 0, 999_999),
    "edit": Choice("none", ("none", *EDITS)),
}
"""The settings that make the gallery and the query. Once one is chosen, all of them and k follow the user."""

SETTINGS: dict[str, Any] = {
    **SCENE,
    "ignore": WholeNumber(45, 0, 90),
    "held_out": _switch(False),
    "lighting": Choice("auto", ("auto", "on", "off")),
    "align": Choice("auto", ("auto", "on", "off")),
    "map": Choice(
        "box", ("box", "occluder", "rough", "blank", "ignored", "centre", "transparency", "upload")
    ),
    "budget": WholeNumber(4, 0, 40),
    "data": Choice("gallery", ("gallery", *SYNTHETIC_KINDS)),
    "r": WholeNumber(40, 1, 400),
    "eps": Choice(1.0, (0.25, 0.5, 1.0, 2.0, 4.0)),
    "lsh_seed": WholeNumber(0, 0, 999_999),
    "lsh_view": Choice("one", ("small", "many", "one", "work")),
    "lsh_query": Choice("picture", ("picked", "random", "picture")),
    "point": WholeNumber(2, 0, 9_999_999),
    "draw": WholeNumber(0, 0, 999_999),
    "step": WholeNumber(0, 0, 99),
    "level": WholeNumber(3, 0, 3),
    "crowding": Choice(0, (0, 20, 40, 60, 80)),
    "lesson": WholeNumber(1, 1, 11),
    "spoilt": WholeNumber(0b1100_0000, 0, 255),
    "k": WholeNumber(0, 0, 7),
    "samples": WholeNumber(1, 1, 7),
    "covered": WholeNumber(2, 0, 6),
    "promised": WholeNumber(2, 0, 7),
    "move": Choice("tilt", tuple(EDITS)),
    "stage": WholeNumber(1, 1, 3),
    "width": WholeNumber(6, 1, 30),
    "repaired": WholeNumber(0, 0, 7),
    "projection": WholeNumber(0, 0, 9_999),
    "delta": Choice(0.5, (0.2, 0.3, 0.4, 0.5, 0.6, 0.7)),
    "cap": WholeNumber(1, 1, 9),
    "bought": WholeNumber(0, 0, 255),
    "solver": WholeNumber(1, 0, 3),
    "round": WholeNumber(1, 1, 6),
    "record": WholeNumber(0, 0, 9_999_999),
    "upload": _switch(False),
    "added": _switch(False),
    "own_map": _switch(False),
    "own_tables": _switch(False),
    "present": _switch(False),
    "tour": WholeNumber(0, 0, len(STOPS)),
    "answer": _switch(False),
    "aside": _switch(False),
}
_EXAMPLES = {
    "fashion": {"picture": 4, "size": 30, "ignore": 35},
    "tiles": {"picture": 2_500, "size": 25, "ignore": 30},
    "photos": {"picture": 35},
    "own": {"picture": 0},
}
"""For each gallery, the defaults in which its opening example differs from that of the faces."""


def as_text(value: Any) -> str:
    """Return a setting's value as it stands in a link. A switch is 0 or 1."""
    return f"{value:g}" if isinstance(value, bool | float) else str(value)


def as_link(values: Mapping[str, Any]) -> dict[str, str]:
    """Return settings as they stand in a link."""
    return {name: as_text(value) for name, value in values.items()}


def completed(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return every setting: these values, and the defaults of the others."""
    return {name: resolved(name, values) for name in SETTINGS}


def resolved(name: str, values: Mapping[str, Any]) -> Any:
    """Return a setting from ``values``, else from the example of their gallery, else its default."""
    return values.get(name, _EXAMPLES.get(values.get("gallery", ""), {}).get(name, SETTINGS[name].default))


def parsed(texts: Mapping[str, Any]) -> dict[str, Any]:
    """Parse settings that came from the browser. Unknown names and invalid values are left out."""
    values = {name: SETTINGS[name].parse(str(text)) for name, text in texts.items() if name in SETTINGS}
    return {name: value for name, value in values.items() if value is not None}
