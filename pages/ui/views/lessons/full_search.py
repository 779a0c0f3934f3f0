"""Lesson 8: the search for a copy that has been moved: propose, align and verify."""

from itertools import islice

import numpy as np
import streamlit as st

import robust_core as rc
from robust_core._support.types import Array
from robust_core.images import evidence
from robust_core.teaching import small_cases, stages
from robust_core.teaching.edits import EDITS

from ...display import cards
from ...display.text import counted, literal
from ...figures import frames, html
from ...inputs.bundled import bundled
from ...inputs.galleries import is_original
from ...inputs.queries import Query, scene_query
from ...inputs.scene import from_the_gallery
from ...shell import frame, memo, schema, settings, widgets
from .eight_pixels import NAMES, name, pixel
from .lesson import Lesson

_WHITE = 99
_SHOWN_CANDIDATES = 3
_OTHER_ROUNDS = (
    "Small or smooth pictures have few keypoints, so the full search also has other ways to propose."
)


def _small() -> None:
    scenes, query = small_cases.SCENES, small_cases.MOVED
    found = small_cases.search_moved(scenes, query)
    winner = NAMES[found.row]

    def pixels(heading: str, shades: Array, note: str = "") -> str:
        return html.cells(heading, (pixel(shade, _WHITE) for shade in shades), note)

    def ballots(values: list[int | None], chosen: int, texts: list[str]) -> list[str]:
        pairs = zip(values, texts, strict=True)
        return [
            "" if value is None else text if value == chosen else f"<s>{text}</s>" for value, text in pairs
        ]

    votes = ballots(found.votes, found.row, [NAMES[row or 0] for row in found.votes])
    slides = ballots(found.slides, found.slide, [str(slide).replace("-", "−") for slide in found.slides])
    shown = ~np.isnan(found.aligned)
    checks = [
        ("✓" if agrees else "<s>✗</s>") * int(seen) for agrees, seen in zip(found.agrees, shown, strict=True)
    ]
    cast, measured = (sum(each is not None for each in values) for values in (found.votes, found.slides))
    steps = [
        [html.cells("1. Propose", votes, "who has this shade?")],
        [html.cells("2. Align", slides, "moved left by")],
        [pixels(f"{winner}, moved", found.aligned), html.cells("3. Verify", checks, "the same?")],
    ]
    told = [
        f"{found.votes.count(found.row)} of {cast} pixels vote for {winner}. The rest are outvoted.",
        f"{found.slides.count(found.slide)} of {measured} say “by {found.slide}”. The rest are outvoted.",
        f"{found.agrees.sum()} of the {shown.sum()} pixels that overlap agree. The rest are ignored.",
    ]
    rows = [*(pixels(name(row), scene) for row, scene in enumerate(scenes)), pixels("Query", query)]
    drawings = [
        html.table(rows := rows + step) + html.verdict(words) for step, words in zip(steps, told, strict=True)
    ]
    frames.show("stages", drawings, "stage", button="Next step")


def example(edit: str) -> tuple[rc.Gallery, Query]:
    """Return the photographs and an edited query. The other bundled pictures have too few keypoints."""
    photos, scene = bundled("photos"), schema.completed({"gallery": "photos", "edit": edit, "size": 20})
    return photos, memo.server_job(("moved", edit), lambda: scene_query(photos, scene)).result()


def _full(gallery: rc.Gallery, query: Query) -> str:
    with frame.extras("edits"):
        if query.picture.is_real:
            back = from_the_gallery() | {"edit": None}
            st.button("Use this lesson's own photograph", on_click=settings.choose, kwargs=back)
        else:
            labels = {edit: edit.capitalize() for edit in EDITS}
            gallery, query = example(
                widgets.buttons("move", "Edit", labels, label_visibility="collapsed", wrap=True)
            )
    job = memo.job("stages", query, lambda: stages.stages(gallery, query.image))
    found = memo.wait(job, "Finding the gallery's keypoints…")
    if found is None:
        st.info(f"This query's keypoints fit no picture. {_OTHER_ROUNDS}")
        return query.code
    if settings.is_asking():
        left, right = st.columns(2)
        with left:
            cards.card("Query", evidence.as_shown(query.image))
        with right:
            cards.unknown(f"Its original, among {len(gallery):,}", query.image)
    else:
        _show_stages(gallery, query, found)
    return (
        f"from robust_core.teaching.stages import stages\n\n{query.code}\nfound = stages(gallery, query)\n"
        "print(gallery.names[found.row], found.is_inlier.sum(), found.agreeing.sum())"
    )


def _show_stages(gallery: rc.Gallery, query: Query, found: stages.Stages) -> None:
    seen, original = evidence.as_shown(query.image), evidence.original(gallery, found.row)
    with st.container(key="medium-pictures"):
        propose, align, verify = st.columns([3, 5, 3], border=True)
    with propose:
        st.markdown("**1. Propose**", text_alignment="center")
        total = sum(found.votes.values()) or 1
        for row, votes in islice(found.votes.items(), _SHOWN_CANDIDATES):
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.image(
                    cards.sheet([gallery.picture(row)], (1, 1)),
                    width=72,
                    output_format="PNG",
                    alt="A proposal",
                )
                st.progress(votes / total, f"**{votes / total:.0%}** of the votes")
        st.markdown(
            "Small distinctive spots, *keypoints*, vote for pictures that have them. Strays are outvoted."
        )
    with align:
        cards.card("2. Align", cards.as_jpeg(evidence.paired(seen, original, found.pairs, found.is_inlier)))
        st.markdown(
            f"**{found.is_inlier.sum():,}** of {counted(len(found.pairs), 'pair')} of keypoints agree on "
            "one way to move the query (blue; only some are drawn). Those that disagree are ignored (orange)."
        )
    with verify:
        cards.card("3. Verify", cards.as_jpeg(evidence.marked(original, found.counted & ~found.agreeing)))
        st.markdown(
            f"**{found.agreeing.sum():,}** of {found.counted.sum():,} small patches now agree. "
            "The others are ignored (orange)."
        )
    picture = literal(gallery.names[found.row])
    if not found.is_copy:
        st.markdown(f"This proposal, {picture}, is not verified. {_OTHER_ROUNDS}")
    else:
        verdict = "" if query.source is None else cards.verdict(is_original(gallery, found.row, query.source))
        st.markdown(f"Enough patches agree: the query is a copy of {picture} {verdict}")


LESSON = Lesson(
    "Full search",
    "Propose, align, verify: each step ignores its worst evidence",
    "A real copy is often moved, so its pixels do not lie on the original's. This query is one of the two "
    "pictures, slid sideways and damaged. Shades run to 99 here, so that each is rare.",
    _small,
    "The same three steps find a photograph that has been edited and covered. You can also upload a query.",
    _full,
    r"\hat{T} = \arg\max_T \#\{i : \lVert T(a_i) - b_i \rVert \le 3\}",
    "Keypoint a in the query looks like keypoint b in the picture. The alignment T is the one that brings "
    "most pairs within 3 pixels, however far off the rest are. RANSAC finds it by trying random samples of "
    "pairs until one is clean: the idea of lessons 2 and 3.",
)
