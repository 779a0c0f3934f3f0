"""Lesson 2: the index, built one sample at a time."""

import numpy as np
import streamlit as st

import robust_core as rc
from robust_core._support.types import Bools, Ints
from robust_core.images.matching.scan import k_for
from robust_core.teaching import small_cases
from robust_core.teaching.sampling import Sampler

from ...display import cards
from ...display.text import counted, literal
from ...figures import frames, html
from ...inputs.galleries import is_original
from ...inputs.queries import Query
from ...shell import schema, settings
from . import eight_pixels
from .eight_pixels import NAMES
from .lesson import Lesson
from .samples import sampling_of, small_sampler

_MOST_SAMPLES = 2_000


def _small() -> None:
    sampler, most = small_sampler(), schema.SETTINGS["samples"].most
    drawings = [_after(sampler, count) for count in range(1, most + 1)]
    frames.show("by hand", drawings, "samples", button="Draw a sample", flips="spoilt")


def _after(sampler: Sampler, count: int) -> str:
    pictures, query, spoilt = small_cases.PICTURES, sampler.query[:, 0], eight_pixels.spoilt()
    drawn, proposals = sampler.pixels(count), sampler.proposals(pictures[..., None], count)
    read, k = drawn[-1].tolist(), min(len(spoilt), len(query) - 1)
    rows = [html.cells("Pixel", range(1, len(query) + 1))]
    rows.append(
        eight_pixels.query_row(query, spoilt, is_live=True) + html.headings(f"Sum on<br>sample {count}")
    )
    for row, picture in enumerate(pictures):
        gap = f"{np.abs(picture - query)[read].sum():.0f}"
        shown = html.mark(f"{gap} ← least", not row) if row == proposals[-1] else gap
        rows.append(eight_pixels.picture_row(row, picture, query, read=read) + html.results(shown))
    log = [html.headings("Sample", "Pixels", "It is", "Proposes")]
    for number, (pixels, row) in enumerate(zip(drawn, proposals, strict=True), 1):
        state = "spoilt" if sampler.damage[pixels].any() else "clean"
        told = (
            " and ".join(str(pixel + 1) for pixel in pixels),
            html.mark(state, state == "clean"),
            NAMES[row],
        )
        log.append(html.cells(str(number), told))
    distances = sampler.choose(pictures[..., None], proposals, k)
    measured = ", ".join(f"{NAMES[row]} is {distance:.0f} away" for row, distance in distances.items())
    winners = [row for row, distance in distances.items() if distance == min(distances.values())]
    spared = [row for row in range(len(pictures)) if row not in distances]
    choice = f"<p><b>The true distance chooses,</b> comparing in full with k = {k}: {measured}.</p>"
    choice += html.verdict(eight_pixels.outcome(winners, "leads so far"))
    if spared:
        choice += f"<p>Never compared in full: {eight_pixels.named(spared)}.</p>"
    by_hand = "<p>We add up every row. An index has them sorted, and need not.</p>"
    return html.beside(html.table(rows) + by_hand, html.table(log, "log") + choice)


def _full(gallery: rc.Gallery, query: Query) -> str:
    sampling = sampling_of(gallery, query)
    sampler, rows, is_clean = sampling.sampler, sampling.rows, sampling.sampler.is_clean(_MOST_SAMPLES)
    count = min(settings.get("projection") or int(is_clean.argmax()) + 1, _MOST_SAMPLES)
    pictures = gallery.comparable_to(sampling.fitted).pixels[rows].reshape(len(rows), *sampler.query.shape)
    proposals, k = sampler.proposals(pictures, count), k_for(sampling.fitted, settings.get("ignore") / 100)
    distances = sampler.choose(pictures, proposals, k)
    latest, chosen = rows[proposals[-1]], rows[next(iter(distances))]
    with st.container(key="medium-pictures"):
        *columns, steps = st.columns([3, 3, 3, 4], vertical_alignment="center")
    with columns[0]:
        sampling.show_sample(count)
    for column, heading, row in ((columns[1], "It proposes", latest), (columns[2], "Best so far", chosen)):
        with column:
            verdict = cards.verdict(is_original(gallery, row, sampling.source))
            cards.card(heading, gallery.picture(row), f"{verdict} {literal(gallery.names[row])}")
    with steps:
        _offer_draws(count, is_clean)
        sampling.choose_size()
    right = np.array([is_original(gallery, row, sampling.source) for row in rows[proposals]])
    part = "pictures" if len(rows) == len(gallery) else f"pictures, a part of the gallery's {len(gallery):,}"
    st.markdown(
        f"So far: {_tally(right[is_clean[:count]], 'clean')}; {_tally(right[~is_clean[:count]], 'spoilt')}. "
        f"The true distance, with k = {settings.get('ignore')}%, has compared **{len(distances):,}** of "
        f"{len(rows):,} {part}."
    )
    sampling.show_rate()
    return (
        f"from robust_core.teaching.experiments import sample_rows\n{sampling.code}\n"
        f"rows = np.union1d(sample_rows(gallery), [{sampling.source}])\n"
        "pictures = gallery.comparable_to(fitted).pixels[rows].reshape(len(rows), *sampler.query.shape)\n"
        f"distances = sampler.choose(pictures, sampler.proposals(pictures, {count}), k={k})\n"
        "print(len(distances), gallery.names[rows[min(distances, key=distances.get)]])"
    )


def _tally(right: Bools, kind: str) -> str:
    return counted(len(right), f"{kind} sample") + f", of which {right.sum():,} proposed the original" * bool(
        len(right)
    )


def _offer_draws(count: int, is_clean: Bools) -> None:
    later: Ints = count + 1 + np.flatnonzero(is_clean[count:])
    with st.container(horizontal=True):
        for label, target in (
            ("Draw one more", count + 1 if count < len(is_clean) else None),
            ("Draw until one is clean", int(later[0]) if len(later) else None),
            ("Back to the first", 1 if count > 1 else None),
        ):
            st.button(label, disabled=not target, on_click=settings.choose, kwargs={"projection": target})


LESSON = Lesson(
    "Sampling",
    "Build the index by hand: a sample of pixels may miss the damage",
    "Comparing every picture is slow. So draw two pixels at random, and let this *sample* propose the "
    "picture that is nearest on just those; a tie goes to a random one. It is *clean* if it misses the "
    "damage. Draw more.",
    _small,
    "Blue dots are undamaged pixels, and orange squares damaged ones. A real index draws its samples "
    "beforehand and files every picture under its shades there, so that a proposal costs one look-up.",
    _full,
    r"\Pr[\text{clean}] = (1 - s)^m",
    "A share s of the pixels is damaged, and each of a sample's m pixels is drawn on its own. "
    "The paper calls a sample a *projection*.",
)
