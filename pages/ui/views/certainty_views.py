"""The parts of the page "Certainty"."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import streamlit as st

import robust_core as rc
from robust_core._support.types import Array, Floats
from robust_core.images import certainty as maps
from robust_core.images.drawing import heat
from robust_core.teaching.rankings import Rankings, rank_at

from ..brought.files import content_of
from ..brought.visitor import as_map
from ..display import cards
from ..display.text import literal
from ..inputs import uploads
from ..inputs.galleries import index_megabytes
from ..inputs.queries import Query, strokes_code
from ..playground.component import CertaintyMap
from ..shell import memo, session, settings, widgets

_SOURCES = {
    "occluder": "The cover, exactly",
    "rough": "The cover, roughly",
    "blank": "A blank map: all certain",
    "ignored": "What is ignored with no map",
    "centre": "Trust in the centre",
    "transparency": "The query's transparency",
    "upload": "An uploaded map",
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
    """A certainty map to start from, and the line that makes it."""

    values: Floats
    code: str
    identity: str
    """Equal for maps on which the same strokes make sense."""

    def with_strokes(self) -> CertaintyMap:
        strokes = session.visitor().strokes_on(self.identity)
        return CertaintyMap(self.identity, self.values, maps.painted(self.values, strokes))

    def painted_code(self) -> str:
        if strokes := session.visitor().strokes_on(self.identity):
            return f"{self.code}\n{strokes_code(strokes)}\ncertainty = maps.painted(certainty, strokes)"
        return self.code


def choose_source(query: Query) -> str:
    """Offer the maps that this query allows."""
    missing = {"occluder", "rough"} if query.damage is None else set()
    offered = {key: label for key, label in _SOURCES.items() if key not in missing}
    st.markdown("Start the map from", width="content")
    return widgets.select("map", "Start from", offered, label_visibility="collapsed", width=300)


def without_a_map(gallery: rc.Gallery, query: Query, ignore: float) -> Rankings:
    """Return ordinary search, and the search that has to guess what to ignore."""
    job = memo.job("no map", (query, ignore), partial(rank_at, gallery, query.image, [0, ignore], count=1))
    return memo.wait(job, "The very first run compiles the search…")


def starting_map(source: str, gallery: rc.Gallery, query: Query, guess: Rankings) -> Map:
    values: Array = np.ones(gallery.pixels.shape[1:3])
    if source == "occluder" and query.damage is not None:
        values = 1.0 - query.damage
    elif source == "rough" and query.damage is not None:
        values = maps.roughly(query.damage)
    elif source == "ignored":
        values = 1.0 - guess.ignored_pixels()[1]
    elif source == "centre":
        values = maps.trust_centre(gallery.size)
    elif source == "transparency":
        values = maps.from_transparency(query.image, gallery.size)
    elif source == "upload":
        uploaded = _uploaded_map(gallery)
        values, source = (values, "blank") if uploaded is None else (uploaded, source)
    kind = f"map {source}"
    if source == "upload":
        kind += f" {content_of(session.visitor().pictures['map'].image)}"
    return Map(values, f"certainty = {_CODE[source]}", f"{query.picture.identity} {kind}")


def _uploaded_map(gallery: rc.Gallery) -> Floats | None:
    visitor, values = session.visitor(), None
    place = uploads.uploader("map", "A map: white is certain, black is unknown", st.sidebar)
    uploads.read("map", place, gallery.size)
    if upload := visitor.pictures.get("map"):
        try:  # The little that is white in a map can vanish at another gallery's size.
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


def offer_index(gallery: rc.Gallery, query: Query, certainty: Floats, budget: float, first: int) -> None:
    """Offer the index's view of this map. It is built for each map, so only while someone looks."""
    folded = st.expander("What an index makes of this map", on_change="rerun", key="index_view")
    if not folded.open:
        return
    with folded:
        key = (query, certainty.tobytes(), budget)
        work = partial(_ask_index, gallery, query, certainty, budget)
        job = memo.job("index", key, work, megabytes=index_megabytes(gallery))
        samples, count, row = memo.wait(job, "Building the index for this map…")
        left, middle, right = st.columns(3)
    with left:
        shades = cards.unsquashed(np.rint(255 * certainty), query.image)
        cards.card("Certainty map", shades, "white is dear to ignore, black is free")
    with middle:
        caption = f"from never (dark) to {samples.max():.0f} times, in {count} projections"
        cards.card("Where the index looks", cards.unsquashed(heat(samples), query.image), caption)
    with right:
        outcome = "same as" if row == first else "differs from"
        caption = f"{literal(gallery.names[row])} {outcome} the exact scan"
        cards.card("The index's answer", gallery.picture(row), caption)


def _ask_index(gallery: rc.Gallery, query: Query, certainty: Floats, budget: float) -> tuple[Array, int, int]:
    """Return how often the projections sample each pixel, how many there are, and the index's answer."""
    fitted = gallery.fit(query.image)
    index = gallery.budgeted_index(query.image, certainty, budget)
    row = int(index.query(fitted.ravel()).indices[0])
    samples = np.zeros(fitted.size)
    for projection in index.projections:
        samples[projection.coordinates] += projection.counts
    return samples.reshape(fitted.shape).sum(axis=-1), len(index.projections), row
