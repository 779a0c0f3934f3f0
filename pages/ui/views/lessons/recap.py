"""Lesson 11: the paper's three structures side by side, each as a drawing that a student can copy."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
import streamlit as st

import robust_core as rc
from robust_core.teaching import small_buckets, small_cases

from ...figures import frames, html, pseudocode
from ...inputs.queries import Query
from ...shell import frame, links, settings
from . import eight_pixels
from .by_hand import SMALL_CELLS

_SPOILT, _PRICES = (6, 7), (8, 8, 8, 8, 8, 1, 1, 1)
_PARTS = (
    (
        "The k-robust index",
        "Each sample (dots) opens a bucket.",
        "Some sample misses the damage, so the original, A, is in its bucket. Heavy pictures seldom are.",
    ),
    (
        "The budgeted index",
        "The same, but it samples by price.",
        "The damage lies mostly in cheap pixels, which are seldom read. Scaling keeps distances fair.",
    ),
    (
        "Data-sensitive LSH",
        "Levels with ever longer keys.",
        "A longer key thins a crowd but needs more tables. So a query climbs only as far as it must.",
    ),
)
_LIVE = {"find": pseudocode.ROBUST, "certainty": pseudocode.BUDGETED, "levels": pseudocode.LSH}


def _sampled(samples: Sequence[Sequence[int]], *top: str) -> str:
    """Return the spoilt query over some samples, each with its pixels and the query's bucket."""
    query = small_cases.spoilt(_SPOILT)
    shades = (
        eight_pixels.pixel(shade, attributes="data-damaged" * (at in _SPOILT))
        for at, shade in enumerate(query)
    )
    rows = [*top, html.cells("", shades)]
    for sample in samples:
        own, keys = (np.digitize(each[..., sample], SMALL_CELLS) for each in (query, small_cases.PICTURES))
        held = "".join(eight_pixels.NAMES[row] for row in np.flatnonzero((keys == own).all(axis=1)))
        dots = ("●" * (at in sample) for at in range(len(query)))
        rows.append(html.cells("", [*dots, f'<span class="bucket">{held or "&nbsp;"}</span>']))
    return html.table(rows)


def _uniform() -> str:
    return _sampled([[1, 6], [0, 2], [3, 7]])


def _by_price() -> str:
    tags = html.cells("", (f'<span class="price">{cost}</span>' for cost in _PRICES))
    return _sampled([[0, 2], [1, 4], [3, 5]], tags)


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
            for (title, what, why), draw in zip(_PARTS, (_uniform, _by_price, _levels), strict=True)
        ]
        frames.show("recap", [html.beside(*columns)])
        with frame.extras("code"):
            frames.show("listings", [html.beside(*_LIVE.values())])
        for column, page in zip(st.columns(len(_LIVE)), _LIVE, strict=True):
            with column:
                links.button(f"See it live: {frame.TITLES[page]}", page, {})


LESSON = Recap()
