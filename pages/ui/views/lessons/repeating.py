"""Lesson 3: how many samples it takes for one to be clean."""

import math
from itertools import product
from typing import Any

import numpy as np
import streamlit as st

import robust_core as rc

from ...display import charts
from ...display.text import counted
from ...figures import frames, html
from ...inputs.queries import Query
from ...shell import settings
from . import eight_pixels
from .lesson import Lesson
from .samples import sampling_of, small_sampler

_SURE = 0.99
_MOST_PLOTTED = 600


def _small() -> None:
    sampler = small_sampler()
    pixels, counts = range(len(sampler.damage)), np.arange(1, 7)
    is_spoilt = {pair: bool(sampler.damage[list(pair)].any()) for pair in product(pixels, repeat=2)}
    pairs = [eight_pixels.query_row(sampler.query[:, 0], eight_pixels.spoilt(), is_live=True)]
    for first in pixels:
        marks = (
            html.mark("✗" if is_spoilt[first, other] else "✓", not is_spoilt[first, other])
            for other in pixels
        )
        pairs.append(html.cells(f"with pixel {first + 1}", marks))
    chances = [html.headings("Samples", "All are spoilt", "One or more is clean", "Measured")]
    rates = zip(counts, sampler.some_clean_chance(counts), sampler.some_clean_rate(len(counts)), strict=True)
    for count, chance, rate in rates:
        all_spoilt = f"{1 - sampler.clean_chance:.2f}<sup>{count}</sup> = {1 - chance:.0%}"
        chances.append(html.cells(str(count), (all_spoilt, f"<b>{chance:.0%}</b>", f"{rate:.0%}")))
    clean = sum(not spoilt for spoilt in is_spoilt.values())
    counted_up = html.verdict(
        f"{clean} of the {len(is_spoilt)} samples are clean: {clean / len(is_spoilt):.0%}."
    )
    drawing = html.beside(html.table(pairs), counted_up + html.table(chances, "log"))
    frames.show("repeating", [drawing], flips="spoilt")


def _full(gallery: rc.Gallery, query: Query) -> str:
    sampling, is_asking = sampling_of(gallery, query), settings.is_asking()
    sampler = sampling.sampler
    needed = sampler.needed(_SURE)
    counts = np.arange(1, int(np.clip(1.25 * needed, 10, _MOST_PLOTTED)) + 1)
    sampling.show_rate()
    with st.container(key="medium-pictures"):
        sample, figure = st.columns([1, 3], vertical_alignment="center")
    with sample:
        sampling.show_sample(1 if is_asking else int(sampler.is_clean().argmax()) + 1)
        sampling.choose_size()
    with figure:
        shown = counts[: 1 if is_asking else None]
        style: dict[str, Any] = {"mode": "markers", "marker": {"size": 16}} if is_asking else {}
        traces = [
            charts.line(
                shown, 100 * sampler.some_clean_chance(shown), "formula", charts.GREY, width=8, **style
            ),
            charts.line(shown, 100 * sampler.some_clean_rate(len(counts)), "measured", charts.BLUE, **style),
        ]
        x = charts.axis("number of samples", range=[0, len(counts)])
        y = charts.axis("one or more is clean", ticksuffix="%", range=[0, 103])
        marks = [charts.upright(needed, f" {needed:,} ")] if needed <= len(counts) and not is_asking else []
        charts.show("success", traces, x, y, height=360, shapes=marks)
    if not is_asking:
        st.markdown(
            "No number of samples will do: every pixel is damaged."
            if needed == math.inf
            else f"It takes **{counted(int(needed), 'sample')}** for a {_SURE:.0%} chance of a clean one. "
            "Smaller samples are clean more often, but say less about which picture it is."
        )
    return (
        f"from robust_core.teaching.sampling import Sampler\n\n{sampling.code}\n"
        f"sampler = Sampler(fitted.reshape(damage.size, -1), damage.ravel(), "
        f"{sampler.size}, {sampler.seed})\n"
        f'print(sampler.needed({_SURE}), f"{{sampler.is_clean().mean():.1%}}")'
    )


LESSON = Lesson(
    "Repeating",
    "One sample may well be spoilt, but among many, one is nearly always clean",
    "Here is every possible sample of two pixels: a column's pixel with a row's. Count the clean ones. "
    "We need just one clean sample, so the risk is that *all* are spoilt.",
    _small,
    "These are the same query and the same samples as in lesson 2.",
    _full,
    r"\Pr[\text{one or more is clean}] = 1 - \bigl(1 - (1 - s)^m\bigr)^L",
    "A share s of the pixels is damaged, and there are L samples of m pixels. For n pictures, the paper "
    "makes a sample so large that it is clean about once in √n draws. The slider starts there.",
)
