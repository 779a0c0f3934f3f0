"""The parts of the page "Certainty"."""

from dataclasses import dataclass

import numpy as np
import streamlit as st

import robust_core as rc
from robust_core._support.types import Array, Floats
from robust_core.images import certainty as maps
from robust_core.images.drawing import heat, tinted

from ..display import cards
from ..display.text import error_text, literal
from ..inputs.queries import Query
from ..inputs.uploads import kept_upload
from ..playground import brush
from ..shell import limits, settings

_SOURCES = {
    "occluder": "The known occluder",
    "rough": "The occluder, roughly",
    "blank": "A blank map: all certain",
    "ignored": "What k-robust search ignored",
    "centre": "Trust in the centre",
    "transparency": "The query's transparency",
    "upload": "An uploaded map",
}
_CODE = {
    "occluder": "1.0 - covered.mask",
    "rough": "maps.roughly(covered.mask)",
    "blank": "np.ones(gallery.pixels.shape[1:3])",
    "ignored": "1.0 - robust.ignored_pixels",
    "centre": "maps.trust_centre(gallery.size)",
    "transparency": "maps.from_transparency(query, gallery.size)",
    "upload": 'maps.read_certainty("map.png", gallery.size)',
}


@dataclass(frozen=True, eq=False)
class Map:
    """A certainty map, and the lines that make it."""

    values: Floats
    code: str


def choose_source(query: Query) -> str:
    """Offer the maps that this query allows."""
    missing = {"occluder", "rough"} if query.damage is None else set()
    return settings.select(
        "map", "Start from", {key: label for key, label in _SOURCES.items() if key not in missing}
    )


def choose_budget() -> float:
    return settings.slider("budget", "Budget, as a share of fully certain pixels", format="%d%%") / 100


def starting_map(source: str, gallery: rc.Gallery, query: Query, robust: rc.SearchResult) -> Map:
    values: Array = np.ones(gallery.pixels.shape[1:3])
    if source == "occluder" and query.damage is not None:
        values = 1.0 - query.damage
    elif source == "rough" and query.damage is not None:
        values = maps.roughly(query.damage)
    elif source == "ignored":
        values = 1.0 - robust.ignored_pixels
    elif source == "centre":
        values = maps.trust_centre(gallery.size)
    elif source == "transparency":
        values = maps.from_transparency(query.image, gallery.size)
    elif source == "upload":
        uploaded = _uploaded_map(gallery)
        values, source = (values, "blank") if uploaded is None else (uploaded, source)
    return Map(values, f"certainty = {_CODE[source]}")


def _uploaded_map(gallery: rc.Gallery) -> Floats | None:
    upload = kept_upload("map_upload", "A map: white is certain, black is unknown", st.container())
    if upload is None:
        return None
    try:
        return maps.read_certainty(upload.image, gallery.size)
    except rc.PictureError as error:
        st.error(error_text(rc.PictureError(upload.name, error.cause)))
        return None


def paint(query: Query, fitted: Floats, start: Map) -> Map:
    """Show the brush, and return the map with its strokes."""
    with st.container(key="card-brush"):
        st.markdown("**Paint your doubt**", text_alignment="center")
        strokes = brush.paint(fitted, start.values, scene=query.code + start.code)
    if not strokes:
        return start
    listed = "".join(f"    maps.{stroke!r},\n" for stroke in strokes)
    return Map(
        maps.painted(start.values, strokes),
        f"{start.code}\ncertainty = maps.painted(certainty, [\n{listed}])",
    )


def show_spending(result: rc.SearchResult, certainty: Floats) -> None:
    """Show the map, and what the budget bought."""
    assert result.budget is not None and result.spent is not None
    n_pixels = int(np.count_nonzero(~result.unknown_pixels))
    left, right = st.columns(2)
    with left:
        cards.card("Certainty map", np.rint(255 * certainty), "white is dear to ignore, black is free")
    with right:
        cards.card(
            "Dropped pixels",
            tinted(result.query, result.ignored_pixels),
            f"{result.ignored_pixels.sum():,} pixels cost {result.spent * n_pixels:,.1f} "
            f"of a budget of {result.budget * n_pixels:,.1f}",
        )


@limits.building()
def show_index(
    gallery: rc.Gallery, query: Query, certainty: Floats, budget: float, exact: rc.SearchResult
) -> None:
    """Show where the index's projections look, and whether it gives the exact answer."""
    with st.spinner("Building the index for this map…"):
        index = gallery.budgeted_index(query.image, certainty, budget)
        found = index.explain(exact.query.ravel())
    samples = np.zeros(exact.query.size)
    for projection in index.projections:
        samples[projection.coordinates] += projection.counts
    samples = samples.reshape(exact.query.shape).sum(axis=-1)
    row = int(found.indices[0])
    left, right = st.columns(2)
    with left:
        caption = f"from never (dark) to {samples.max():.0f} times, in {len(index.projections)} projections"
        cards.card("Where the index looks", heat(samples), caption)
    with right:
        outcome = "same as" if row == exact.best.row else "differs from"
        caption = f"{literal(gallery.names[row])} {outcome} the exact scan"
        cards.card("The index's answer", gallery.picture(row), caption)
