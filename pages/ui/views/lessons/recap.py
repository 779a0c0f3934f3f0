"""Lesson 11: the paper's three structures side by side, each as a drawing that a student can copy."""

from typing import Any, ClassVar

import numpy as np
import streamlit as st

import robust_core as rc
from robust_core.teaching import small_buckets, small_cases

from ...figures import frames, html, pseudocode
from ...inputs.queries import Query
from ...shell import frame, links, settings
from . import eight_pixels

_SPOILT, _SAMPLES = (6, 7), ((1, 6), (0, 4), (3, 7))
_PRICES = (8, 8, 8, 8, 1, 1, 1, 1)
_PARTS = (
    (
        "The k-robust index",
        "Small samples, each with buckets.",
        "Some sample misses the damage, so the original is in its bucket. Heavy pictures cannot hide from "
        "it.",
    ),
    (
        "The budgeted index",
        "The same, but it samples by price.",
        "Damage can afford only cheap pixels, and those are seldom read. Scaling keeps distances fair.",
    ),
    (
        "Data-sensitive LSH",
        "Levels with ever longer keys.",
        "A longer key thins a crowd but needs more tables. So a query climbs only as far as it must.",
    ),
)
_LIVE = {"find": pseudocode.ROBUST, "certainty": pseudocode.BUDGETED, "levels": pseudocode.LSH}


def _samples() -> str:
    rows = [
        html.cells(
            "",
            (
                eight_pixels.pixel(shade, attributes="data-damaged" * (place in _SPOILT))
                for place, shade in enumerate(small_cases.spoilt(_SPOILT))
            ),
        )
    ]
    for sample in _SAMPLES:
        is_clean = not set(sample) & set(_SPOILT)
        dots = ("●" * (place in sample) for place in range(8))
        rows.append(html.cells("", [*dots, html.mark("✓" if is_clean else "✗", is_clean)]))
    return html.table(rows)


def _prices() -> str:
    tags = (f'<span class="price">{cost}</span>' for cost in _PRICES)
    samples = np.random.default_rng(0).integers(10, size=(len(_SAMPLES), len(_PRICES))) < _PRICES
    dots = (html.cells("", ("●" if is_kept else "&nbsp;" for is_kept in sample)) for sample in samples)
    return html.table([html.cells("", tags), *dots])


def _levels() -> str:
    rungs = [
        html.cells(
            f"Level {level}",
            (
                f'<span class="key">{bucket.key}</span>',
                html.mark(f"{len(bucket.rows)}: {'stop' if bucket.is_small else 'climb'}", bucket.is_small),
            ),
        )
        for level, bucket in enumerate(small_buckets.climb(small_buckets.CROWDED), 1)
    ]
    return html.table([html.headings("", "Key", "Bucket"), *rungs[::-1]], "log")


class Recap:
    label = "Recap"
    example: ClassVar[dict[str, Any]] = {}

    def show(self, gallery: rc.Gallery, query: Query) -> None:
        if not settings.stop():
            st.subheader(
                "Three structures, one idea: read a few pixels, and compare in full only what they propose",
                anchor=False,
            )
        columns = [
            f'<div class="recap">{html.verdict(title)}<p>{what}</p><div class="sketch">{draw()}</div>'
            f"<p><b>Why it works.</b> {'?' if settings.is_asking() else why}</p></div>"
            for (title, what, why), draw in zip(_PARTS, (_samples, _prices, _levels), strict=True)
        ]
        frames.show("recap", [html.beside(*columns)])
        with frame.extras("code"):
            frames.show("listings", [html.beside(*_LIVE.values())])
        for column, page in zip(st.columns(len(_LIVE)), _LIVE, strict=True):
            with column:
                links.button(f"See it live: {frame.TITLES[page]}", page, {})


LESSON = Recap()
