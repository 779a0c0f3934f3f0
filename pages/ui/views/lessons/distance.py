"""Lesson 1: the distance that ignores its k largest differences."""

import numpy as np
import streamlit as st

import robust_core as rc
from robust_core.teaching import small_cases

from ...display import cards, charts
from ...display.text import literal
from ...figures import frames
from ...inputs.galleries import is_original
from ...inputs.queries import Query
from ...shell import settings, widgets
from .. import plain
from . import eight_pixels
from .lesson import Lesson, source_of

_PLOTTED_POINTS = 400
_MOST_DUPLICATES = 20


def _small() -> None:
    query = small_cases.spoilt(spoilt := eight_pixels.spoilt())
    settings.answer_with(k=min(len(spoilt), len(query) - 1))
    top = eight_pixels.query_row(query, spoilt, is_live=True)
    drawings = [eight_pixels.comparison(small_cases.PICTURES, query, top, k) for k in range(len(query))]
    frames.show("distance", drawings, "k", slider="Pixels to ignore, k", flips="spoilt")


def _full(gallery: rc.Gallery, query: Query) -> str:
    source = source_of(gallery, query)
    ordinary = plain.search(gallery, query.image, ignore=0, n_results=_MOST_DUPLICATES)
    impostor = next(
        (each.row for each in ordinary.matches if not is_original(gallery, each.row, source)), None
    )
    if impostor is None:
        raise ValueError("This lesson compares two different pictures; add another to the gallery.")
    with st.container(key="medium-pictures"):
        *pictures, figure = st.columns([1, 1, 1, 4], vertical_alignment="center")
    ignore = widgets.slider("ignore", "k, as a share of the pixels", format="%d%%") / 100
    vectors = gallery.comparable_to(ordinary.query).vectors[[source, impostor]]
    known = int(np.count_nonzero(~np.isnan(ordinary.query)))
    tails = rc.tail_curve(ordinary.query.ravel(), vectors)[:, :known]
    gaps, k = -np.diff(tails, append=0), min(round(ignore * known), known - 1)
    with pictures[0]:
        cards.query_card(query)
    for column, heading, row in zip(pictures[1:], ("Original", "Impostor"), (source, impostor), strict=True):
        with column:
            cards.card(heading, gallery.picture(row), literal(gallery.names[row]))
    with figure:
        shown = np.arange(0, known, max(1, known // _PLOTTED_POINTS))
        traces = [
            charts.line(100 * shown / known, gaps[0, shown], "from the original", charts.BLUE, width=4),
            charts.line(100 * shown / known, gaps[1, shown], "from the impostor", charts.ORANGE, dash="dash"),
        ]
        x = charts.axis("pixels, most different first", ticksuffix="%", range=[0, 100])
        cut = charts.band(100 * ignore, "ignored" * (ignore > 0.15))
        charts.show("differences", traces, x, charts.axis("difference"), height=280, shapes=[cut])
    st.markdown(
        f"The sum over all pixels: original **{tails[0, 0]:,.0f}**, impostor **{tails[1, 0]:,.0f}**. "
        f"Without the {k:,} worst: original **{tails[0, k]:,.0f}**, impostor **{tails[1, k]:,.0f}**."
    )
    return (
        f"{query.code}\nfitted = gallery.fit(query)\n"
        f"pair = gallery.comparable_to(fitted).vectors[[{source}, {impostor}]]\n"
        f"for k in (0, {k}):\n    print(*rc.robust_distance(fitted.ravel(), pair, k=k).astype(int))"
    )


LESSON = Lesson(
    "Distance",
    "A few bad pixels ruin a distance, so ignore the worst",
    "We search for a damaged copy of picture A, the *query*. Shades run from 0, black, to 9, white. "
    "Click the query's pixels to spoil them, and move k.",
    _small,
    "Too many differences to list, so they are sorted and drawn. The impostor is the wrong picture that an "
    "ordinary search, with k = 0, likes best.",
    _full,
    r"d_k(q, x) = \sum_{i > k} |q - x|_{(i)}",
    "The differences between the query q and a picture x are sorted from the largest down, and the first k "
    "are left out. The paper calls this the *k-robust distance*.",
)
