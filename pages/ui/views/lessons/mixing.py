"""Lesson 4: why the index samples pixels, and does not mix them as other indexes do."""

import numpy as np
import streamlit as st

import robust_core as rc
from robust_core.images.drawing import heat
from robust_core.teaching import experiments, small_cases

from ...display import cards
from ...display.text import literal
from ...figures import frames, html
from ...inputs.galleries import is_original
from ...inputs.queries import Query
from ...shell import settings
from . import eight_pixels
from .lesson import Lesson, source_of

_FAR_OFF, _SMALL_FAR_OFF = 32, 3


def _small() -> None:
    query = small_cases.spoilt(spoilt := eight_pixels.spoilt())
    errors = query - small_cases.PICTURES[0]
    mixed = small_cases.SIGNS @ errors

    def shown(error: float) -> str:
        text = f"{error + 0:.0f}".replace("-", "−")
        return html.mark(text, False) if abs(error) > _SMALL_FAR_OFF else text

    rows = [
        eight_pixels.query_row(query, spoilt, is_live=True),
        html.cells("Original", map(eight_pixels.pixel, small_cases.PICTURES[0])),
        html.cells("Error", map(shown, errors)) + html.headings("The mixture's error"),
    ]
    for number, (signs, error) in enumerate(zip(small_cases.SIGNS, mixed, strict=True), 1):
        terms = (f"{'+' if sign > 0 else '−'} {each:.0f}" for sign, each in zip(signs, errors, strict=True))
        rows.append(html.cells(f"Mixture {number}", terms) + html.results(f"= {shown(error)}"))
    pixels, mixtures = (f"{np.sum(abs(each) > _SMALL_FAR_OFF)} of {len(each)}" for each in (errors, mixed))
    told = html.verdict(f"Off by more than {_SMALL_FAR_OFF}: {pixels} pixels, and {mixtures} mixtures.")
    frames.show("mixing", [html.table(rows) + told], flips="spoilt")


def _full(gallery: rc.Gallery, query: Query) -> str:
    ignore, seed, source = settings.get("ignore") / 100, settings.get("seed"), source_of(gallery, query)
    mixed = experiments.mix_pixels(gallery, query.image, source, ignore, seed)
    most = max(mixed.differences.max(), mixed.mixed_differences.max())
    halves = (
        ("Pixels", mixed.differences, mixed.match),
        ("Mixtures", mixed.mixed_differences, mixed.mixed_match),
    )
    for column, (name, differences, match) in zip(st.columns(2, border=True), halves, strict=True):
        errors, answer = column.columns(2)
        with errors:
            caption = f"{np.mean(differences > _FAR_OFF):.0%} are off by more than {_FAR_OFF}"
            cards.card(f"{name}: the error", cards.unsquashed(heat(differences, most), query.image), caption)
        with answer:
            caption = f"{cards.verdict(is_original(gallery, match, source))} {literal(gallery.names[match])}"
            cards.card("k-robust match", gallery.picture(match), caption, key=name)
    return (
        f"from robust_core.images.experiments import mix_pixels\n\n{query.code}\n"
        f"mixed = mix_pixels(gallery, query, source={source}, ignore={ignore}, seed={seed})\n"
        "print(gallery.names[mixed.match], gallery.names[mixed.mixed_match])"
    )


LESSON = Lesson(
    "Mixing",
    "Mixing pixels spreads the damage everywhere",
    "Many indexes shorten a picture to a few *mixtures*: each adds up all its pixels, with random signs. "
    "So each also adds up all its errors. Spoil just one pixel, and count the mixtures that are still right.",
    _small,
    "Brighter is a larger error. Among pixels the damage stays in one place, where it can be ignored. "
    "A *k-robust match* is the nearest picture once the k worst are left out.",
    _full,
    r"y_j = \frac{1}{\sqrt{d}} \sum_{i=1}^{d} g_{ji}\, x_i, \quad g_{ji} \sim N(0, 1)",
    "Mixture j weighs each of the d pixels x by a random number g. That keeps ordinary distances, "
    "but every mixture holds some of every bad pixel.",
)
