"""The parts of the page "Certainty"."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import streamlit as st

import robust_core as rc
from robust_core._support.types import Array, Bools, Floats
from robust_core.images import certainty as maps
from robust_core.teaching.grades import DOUBTFUL, doubt_around
from robust_core.teaching.rankings import rank_at

from ..brought.files import content_of
from ..brought.visitor import as_map
from ..inputs import uploads
from ..inputs.queries import Query, strokes_code
from ..playground.instrument import CertaintyMap
from ..playground.wall import most_compared
from ..shell import memo, session, settings, widgets
from . import plain

_SOURCES = {
    "box": "Map: doubt around the cover",
    "occluder": "Map: the cover, exactly",
    "rough": "Map: the cover, roughly",
    "blank": "Map: blank, all certain",
    "ignored": "Map: what plain k ignores",
    "centre": "Map: trust in the centre",
    "transparency": "Map: the query's transparency",
    "upload": "Map: an uploaded one",
}
_CODE = {
    "occluder": "1.0 - damage",
    "rough": "maps.roughly(damage)",
    "blank": "np.ones(gallery.pixels.shape[1:3])",
    "ignored": "1.0 - robust.ignored_pixels",
    "centre": "maps.trust_centre(gallery.size)",
    "transparency": "maps.from_transparency(query, gallery.size)",
    "upload": 'maps.read_certainty("map.png", gallery.size)',
}


@dataclass(frozen=True, eq=False)
class Map:
    """A certainty map to start from, and the code that defines ``certainty``."""

    values: Floats
    code: str
    identity: str
    """The key under which the user's strokes are kept. It changes with the picture and the kind of map."""

    def with_strokes(self) -> CertaintyMap:
        strokes = session.visitor().strokes_on(self.identity)
        return CertaintyMap(self.identity, self.values, maps.painted(self.values, strokes))

    def painted_code(self) -> str:
        if strokes := session.visitor().strokes_on(self.identity):
            return f"{self.code}\n{strokes_code(strokes)}\ncertainty = maps.painted(certainty, strokes)"
        return self.code


def choose_source(query: Query) -> str:
    """Offer the maps that this query allows."""
    missing = {"box", "occluder", "rough"} if query.damage is None else set()
    offered = {key: label for key, label in _SOURCES.items() if key not in missing}
    # Each map has its own opening example. Choosing a setting of the scene keeps the one that is on screen.
    kept = {name: settings.get(name) for name in ("seed", "budget")}
    return widgets.select(
        "map",
        "Start the map from",
        offered,
        also=lambda source: kept,
        label_visibility="collapsed",
        width=290,
    )


def starting_map(source: str, gallery: rc.Gallery, query: Query) -> Map:
    values: Array = np.ones(gallery.pixels.shape[1:3])
    if source == "box" and query.damage is not None:
        values = doubt_around(query.damage)
    elif source == "occluder" and query.damage is not None:
        values = 1.0 - query.damage
    elif source == "rough" and query.damage is not None:
        values = maps.roughly(query.damage)
    elif source == "ignored":
        ignore = settings.get("ignore") / 100
        job = memo.job("no map", (query, ignore), partial(rank_at, gallery, query.image, [ignore], count=1))
        values = 1.0 - memo.wait(job, "The very first run compiles the search…").ignored_pixels()[0]
    elif source == "centre":
        values = maps.trust_centre(gallery.size)
    elif source == "transparency":
        values = maps.from_transparency(query.image, gallery.size)
    elif source == "upload":
        uploaded = _uploaded_map(gallery)
        values, source = (values, "blank") if uploaded is None else (uploaded, source)
    kind = f"map {source}"
    if source == "upload":
        upload = session.visitor().pictures["map"]
        kind += memo.latest("map content", upload, partial(content_of, upload.image))
    code = box_code(query.painted) if source == "box" else f"certainty = {_CODE[source]}"
    return Map(values, code, f"{query.picture.identity} {kind}")


def box_code(damage: Bools) -> str:
    """Return the lines that define ``certainty`` as `doubt_around` makes it for this damage."""
    lines = [f"certainty = np.ones({damage.shape})"]
    if damage.any():
        box = ", ".join(f"{at.min()}:{at.max() + 1}" for at in np.nonzero(doubt_around(damage) < 1))
        lines.append(f"certainty[{box}] = {DOUBTFUL}  # a box around the cover")
    return "\n".join(lines)


def _uploaded_map(gallery: rc.Gallery) -> Floats | None:
    visitor, values = session.visitor(), None
    place = uploads.uploader("map", "A map: white is certain, black is unknown", st.sidebar)
    uploads.read("map", place, gallery.size)
    if upload := visitor.pictures.get("map"):
        try:  # A mostly black map can have no white pixel left at another gallery's size.
            values = memo.latest("map", (upload, gallery.size), partial(as_map, upload, gallery.size))
        except rc.PictureError as error:
            visitor.refuse("map", error)
    elif settings.get("own_map"):
        uploads.say_gone("map", "Any map that you uploaded before", own_map=None)
    place = uploads.show_outcome("map", place)
    if upload:
        uploads.removal(place, f"Remove {uploads.named(upload.name)}", "map", _remove_map)
    else:
        st.info("Upload a map in the side panel.")
    return values


def _remove_map() -> None:
    session.visitor().remove("map")
    settings.choose(own_map=None)


def search_code(gallery: rc.Gallery, start: Map) -> list[str]:
    """Return the lines that give the three answers, and the index's work."""
    ignore, budget = settings.get("ignore") / 100, settings.get("budget") / 100
    return [
        plain.CODE,
        f"robust = gallery.search(query, ignore={ignore}, **plain)",
        start.painted_code(),
        "masked = gallery.search(query, ignore=0, certainty=certainty >= 0.5, **plain)",
        f"budgeted = gallery.search(query, ignore={budget}, certainty=certainty, **plain)",
        "print(budgeted.best.name, masked.best.name, robust.best.name)",
        f"index = gallery.budgeted_index(query, certainty, {budget})",
        f"wall = index.explain(gallery.fit(query).ravel(), max_candidates={most_compared(gallery)})",
        "print(len(wall.proposals), 'projections chose', len(wall.candidates))",
    ]
