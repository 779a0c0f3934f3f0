"""The parts of the page "Find the original"."""

import numpy as np
import streamlit as st

import robust_core as rc
from robust_core.images.drawing import tinted

from ..display import cards, charts
from ..display.text import literal, plot_text
from ..inputs.queries import Query
from ..shell import settings
from . import plain

_LOWEST_PLOTTED = 0.1
_LARGE_GALLERY = 20_000


def prepare(gallery: rc.Gallery, query: Query) -> None:
    """Build the index and compile the kernels behind a spinner, so that no timing includes them."""
    with st.spinner("Building the index. The very first run also compiles the search…", show_time=True):
        for method in ("exact", "index"):
            plain.search(gallery, query.image, ignore=0.3, method=method)


def choose_ignore() -> float:
    return settings.slider("ignore", "k, the share of the pixels to ignore", format="%d%%") / 100


def show_comparison(gallery: rc.Gallery, query: Query) -> None:
    """Set ordinary search beside k-robust search, with the slider for k."""
    matches = st.container()
    ignore = choose_ignore()
    with matches:
        ordinary = plain.search(gallery, query.image, ignore=0, p=2)
        robust = plain.search(gallery, query.image, ignore=ignore, method="index")
        show_matches(gallery, query, ordinary, robust)
    pixels, curves = st.columns(2)
    with pixels:
        show_ignored_pixels(robust)
    with curves:
        show_curves(gallery, query, robust)
    show_work(gallery, robust, plain.search(gallery, query.image, ignore=ignore))


def show_matches(
    gallery: rc.Gallery, query: Query, ordinary: rc.SearchResult, robust: rc.SearchResult
) -> None:
    left, middle, right = st.columns(3)
    with left:
        cards.query_card(query)
    with middle:
        cards.match_card("Ordinary search", gallery, ordinary, query)
    with right:
        cards.match_card("k-robust search", gallery, robust, query)


def show_ignored_pixels(result: rc.SearchResult) -> None:
    left, right = st.columns(2)
    with left:
        cards.card(
            "Ignored pixels",
            tinted(result.query, result.ignored_pixels),
            f"{result.ignored_pixels.sum():,}, in orange",
        )
    with right:
        cards.card("Repaired", result.repaired, "filled in from the nearest")


def show_curves(gallery: rc.Gallery, query: Query, result: rc.SearchResult) -> None:
    """Plot the leaders' distances against k: the source or match in blue, the leader at k = 0 in orange."""
    favourite = result.best.row if query.source is None else query.source
    curves = rc.distance_curves(gallery, query.image, also=favourite)
    x, leader = 100 * curves.shares, curves.rows[curves.distances.argmin(axis=0)]
    rivals, named = [], []
    for row, distances in zip(curves.rows, np.maximum(curves.distances, _LOWEST_PLOTTED), strict=True):
        name = plot_text(gallery.names[row])
        if row == favourite:
            named.append(charts.line(x, distances, name, charts.BLUE, width=5))
        elif row == leader[0]:
            named.append(charts.line(x, distances, name, charts.ORANGE, dash="dash"))
        else:
            rivals.append(charts.line(x, distances, name, charts.GREY, width=1, showlegend=False))
    leads = np.flatnonzero(leader == favourite)
    story = "never leads"
    if len(leads):
        story = f"takes the lead at k = {x[leads[0]]:.0f}%" if leads[0] else "leads from the start"
    st.markdown(f"**Lowest wins:** {literal(gallery.names[favourite])} {story}")
    charts.show(
        "curves",
        rivals + named,
        charts.axis("k, the share ignored", ticksuffix="%"),
        charts.axis("distance per pixel", type="log", tickvals=[0.1, 0.3, 1, 3, 10, 30, 100]),
        height=310,
        shapes=[charts.upright(100 * result.ignored)],
        showlegend=True,
    )


def show_work(gallery: rc.Gallery, by_index: rc.SearchResult, by_scan: rc.SearchResult) -> None:
    """Set the index's candidates and time beside the exact scan's."""
    agree = by_index.best.row == by_scan.best.row
    index, scan, outcome = st.columns(3, border=True)
    for column, name, result in ((index, "Index", by_index), (scan, "Exact scan", by_scan)):
        column.metric(name, f"{1000 * result.seconds:.2f} ms")
        column.markdown(f"compared {result.n_candidates:,} of {len(gallery):,} pictures")
    outcome.metric("Do they agree?", "Yes" if agree else "No")
    outcome.markdown(f"the scan finds {literal(by_scan.best.name)}")
    if len(gallery) < _LARGE_GALLERY:
        st.markdown("An index saves little on a gallery this small. Choose the photo tiles to see it pay.")
