"""Lesson 6: three queries for which ignoring the worst pixels is not enough, and their repairs."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

import robust_core as rc
from robust_core.teaching import small_cases

from ...display import cards
from ...figures import frames
from ...inputs.bundled import bundled
from ...inputs.galleries import is_original
from ...inputs.queries import Query, scene_query
from ...server.jobs import Job
from ...shell import links, memo, schema, settings
from ...shell.tour import SPARSE
from . import eight_pixels
from .lesson import Lesson


@dataclass(frozen=True, eq=False)
class _Failure:
    title: str
    scene: dict[str, Any]
    cause: str
    repair: str
    repair_page: str
    repair_settings: dict[str, Any]


_FAILURES = (
    _Failure(
        "Black over a shirt on black",
        SPARSE,
        "It ignores the shirt, and matches the black.",
        "a certainty map",
        "certainty",
        {"map": "occluder", "budget": 4},
    ),
    _Failure(
        "A small cover, a huge k",
        {"gallery": "fashion", "picture": 9, "size": 10, "ignore": 85},
        "Only background is left to compare.",
        "a smaller k",
        "find",
        {"ignore": 15},
    ),
    _Failure(
        "A face moved sideways",
        {"gallery": "faces", "picture": 75, "size": 20, "shift": 12, "ignore": 25},
        "Every pixel is out of place, not just k.",
        "align it",
        "find",
        {"align": "on"},
    ),
)


def _small() -> None:
    query = small_cases.HALF_HIDDEN
    top = eight_pixels.query_row(query, (4, 5))
    drawings = [eight_pixels.comparison(small_cases.OBJECTS, query, top, k) for k in range(len(query))]
    frames.show("failure", drawings, "k", slider="Pixels to ignore, k")


def _search(failure: _Failure, is_repaired: bool) -> tuple[Query, int, str]:
    """Return the query, the row that is found for it, and the code."""
    scene = schema.completed(failure.scene | (failure.repair_settings if is_repaired else {}))
    gallery = bundled(scene["gallery"])
    query = scene_query(gallery, scene)
    options = {"ignore": scene["ignore"] / 100, "lighting": False, "align": scene["align"] == "on"}
    certainty = None
    if is_repaired and failure.repair_page == "certainty" and query.damage is not None:
        options["ignore"], certainty = scene["budget"] / 100, 1.0 - query.damage
    arguments = ", ".join(f"{name}={value}" for name, value in options.items())
    arguments += ", certainty=1.0 - damage" * (certainty is not None)
    row = gallery.search(query.image, certainty=certainty, **options).best.row
    return query, row, f"{query.code}\nprint(gallery.search(query, {arguments}).best.row == {query.source})"


def _searched(number: int, is_repaired: bool) -> Job[tuple[Query, int, str]]:
    return memo.server_job(("failure", number, is_repaired), partial(_search, _FAILURES[number], is_repaired))


def _full(gallery: rc.Gallery, query: Query) -> str:
    code, is_asking = [], settings.is_asking()
    with st.container(key="medium-pictures"):
        columns = st.columns(len(_FAILURES), border=True)
    for number, (column, failure) in enumerate(zip(columns, _FAILURES, strict=True)):
        is_repaired = bool(settings.get("repaired") >> number & 1) and not is_asking
        scene = failure.scene | (failure.repair_settings if is_repaired else {})
        with column:
            covered, row, lines = memo.wait(
                _searched(number, is_repaired), "The first run compiles the search…"
            )
        pictures = bundled(scene["gallery"])
        with column:
            has_map = is_repaired and failure.repair_page == "certainty"
            st.markdown(f"**{failure.title}**  \n" + ("With a map" if has_map else f"k = {scene['ignore']}%"))
            left, right = st.columns(2)
            with left:
                cards.card("Query", np.asarray(covered.image), key=f"query {number}")
            with right:
                if is_asking:
                    cards.card("Its original", pictures.picture(covered.source or 0), key=f"found {number}")
                    continue
                caption = cards.verdict(is_original(pictures, row, covered.source))
                cards.card("Found", pictures.picture(row), caption, key=f"found {number}")
            st.markdown(f"The repair: {failure.repair}." if is_repaired else failure.cause)
            with st.container(horizontal=True):
                flipped = {"repaired": settings.get("repaired") ^ 1 << number}
                label = "Undo the repair" if is_repaired else f"Repair: {failure.repair}"
                st.button(label, key=f"repair {number}", on_click=settings.choose, kwargs=flipped)
                page = failure.repair_page if is_repaired else "find"
                links.button("Show it", page, scene, key=f"show {number}", type="tertiary")
        code.append(lines)
    return "\n\n".join(code)


LESSON = Lesson(
    "Failures",
    "It fails when what is left says too little, or is out of place",
    "The query is picture A, an object on black, with black paint over its right half. "
    "Is there a k at which A wins? Which pixels does the empty picture B ignore?",
    _small,
    "Three queries that fail, each for a reason of its own.",
    _full,
    r"\#\{i : q_i \ne x_i\} \le k \;\Rightarrow\; d_k(q, x) = 0",
    "Any picture x that agrees with the query q on all but k pixels is at distance 0, original or not.",
    {"k": 2},
)
