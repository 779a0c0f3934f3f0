"""Lesson 2: the index, built one sample at a time: file the pictures, and look the query up."""

import math

import numpy as np
import streamlit as st

import robust_core as rc
from robust_core._support.types import Array, Bools, Ints
from robust_core.images.matching.scan import k_for
from robust_core.teaching import small_cases
from robust_core.teaching.sampling import Sampler

from ...display import cards
from ...display.text import counted, literal
from ...figures import frames, html, pseudocode
from ...inputs.galleries import is_original
from ...inputs.queries import Query
from ...shell import schema, settings
from . import eight_pixels
from .eight_pixels import NAMES
from .lesson import Lesson
from .samples import sampling_of, small_sampler

_MOST_SAMPLES = 2_000
_SHADES = ("dark", "mid", "bright")
SMALL_CELLS, _CELLS = np.array([2, 5]), np.array([85, 170])
"""The shades at which "mid" and "bright" begin."""
_SHEET = (4, 3)


def _small() -> None:
    sampler, most = small_sampler(), schema.SETTINGS["samples"].most
    finds = sampler.is_clean(most) & sampler.buckets(small_cases.PICTURES[..., None], most, SMALL_CELLS)[:, 0]
    settings.answer_with(samples=int(finds.argmax()) + 1 if finds.any() else most)
    drawings = [_after(sampler, count) for count in range(1, most + 1)]
    frames.show("by hand", drawings, "samples", button="Draw a sample", flips="spoilt")


def _after(sampler: Sampler, count: int) -> str:
    pictures, query, spoilt = small_cases.PICTURES, sampler.query[:, 0], eight_pixels.spoilt()
    read, k = sampler.pixels(count)[-1].tolist(), min(len(spoilt), len(query) - 1)
    buckets = sampler.buckets(pictures[..., None], count, SMALL_CELLS)

    def number(place: int) -> str:
        return (
            f"<b>{place + 1}{'&nbsp;×2' * (read.count(place) > 1)}</b>" if place in read else str(place + 1)
        )

    def shades(picture: Array) -> list[str]:
        drawn = map(eight_pixels.pixel, picture)
        return [
            each if place in read else f'<div class="faded">{each}</div>' for place, each in enumerate(drawn)
        ]

    rows = [
        html.cells("Pixel", map(number, range(len(query)))),
        eight_pixels.query_row(query, spoilt, is_live=True),
    ]
    rows += [html.cells(NAMES[row], shades(picture)) for row, picture in enumerate(pictures)]
    held = ["".join(NAMES[row] for row in np.flatnonzero(bucket)) or "–" for bucket in buckets]
    log = [
        html.cells("Sample", range(1, count + 1)),
        html.cells("Clean?", (html.mark("yes" if each else "no", each) for each in sampler.is_clean(count))),
        html.cells("Bucket", [*held[:-1], html.made_by(3, held[-1])]),
    ]
    choice = _choice(sampler, np.flatnonzero(buckets.any(axis=0)), k)
    left = html.table(rows) + pseudocode.ROBUST
    right = f'{_shelf(read, query)}{html.table(log)}<div data-line="4">{choice}</div>'
    return html.beside(left, right)


def _shelf(read: list[int], query: Array) -> str:
    """Return the nine buckets of a sample of two pixels, with their pictures. The query's is marked."""
    keys, own = (
        np.digitize(small_cases.PICTURES[:, read], SMALL_CELLS),
        np.digitize(query[read], SMALL_CELLS),
    )

    def bucket(key: tuple[int, int]) -> str:
        held = html.made_by(2, " ".join(NAMES[row] for row in np.flatnonzero((keys == key).all(axis=1))))
        opened = f'<span class="opened" role="img" aria-label="opened">{html.made_by(3, "")}</span>'
        return held + opened * (key == tuple(own))

    rows = [f'<td class="corner"></td><th colspan="3">Pixel {read[1] + 1} is</th>']
    rows.append(f'<th scope="row"><b>Pixel {read[0] + 1}</b></th>' + html.headings(*_SHADES))
    rows += [
        html.cells(shade, (bucket((down, across)) for across in range(3)))
        for down, shade in enumerate(_SHADES)
    ]
    return html.table(rows, "shelf")


def _choice(sampler: Sampler, proposed: Ints, k: int) -> str:
    if not len(proposed):
        return html.verdict("No bucket has held a picture yet.")
    distances = sampler.choose(small_cases.PICTURES[..., None], proposed, k)
    measured = ", ".join(f"{NAMES[row]} is {distance:.0f} away" for row, distance in distances.items())
    winners = [row for row, distance in distances.items() if distance == min(distances.values())]
    spared = [row for row in range(len(NAMES)) if row not in distances]
    never = f" Never compared: {eight_pixels.named(spared)}." if spared else ""
    return f"<p>In full, with k = {k}: {measured}.{never}</p>" + html.verdict(
        eight_pixels.outcome(winners, "leads so far")
    )


def _full(gallery: rc.Gallery, query: Query) -> str:
    sampling = sampling_of(gallery, query)
    sampler, rows, is_clean = sampling.sampler, sampling.rows, sampling.sampler.is_clean(_MOST_SAMPLES)
    count = min(settings.get("projection") or int(is_clean.argmax()) + 1, _MOST_SAMPLES)
    pictures = gallery.comparable_to(sampling.fitted).pixels[rows].reshape(len(rows), *sampler.query.shape)
    buckets, k = (
        sampler.buckets(pictures, count, _CELLS),
        k_for(sampling.fitted, settings.get("ignore") / 100),
    )
    proposed, latest = np.flatnonzero(buckets.any(axis=0)), rows[buckets[-1]]
    with st.container(key="medium-pictures"):
        sample, bucket, best, steps = st.columns([3, 3, 3, 4], vertical_alignment="center")
    with sample:
        sampling.show_sample(count)
    with bucket:
        shown = [gallery.picture(row) for row in latest[: math.prod(_SHEET)]]
        sheet = cards.sheet(shown, _SHEET) if shown else np.full((3, 4), 128, np.uint8)
        cards.card("Its bucket", sheet, counted(len(latest), "picture"))
    with best:
        if len(proposed):
            row = rows[next(iter(sampler.choose(pictures, proposed, k)))]
            verdict = cards.verdict(is_original(gallery, row, sampling.source))
            cards.card("Best so far", gallery.picture(row), f"{verdict} {literal(gallery.names[row])}")
        else:
            cards.unknown("Best so far", query.image)
    with steps:
        _offer_draws(count, is_clean)
        sampling.choose_size()
    right = buckets[:, np.searchsorted(rows, sampling.source)]
    part = "pictures" if len(rows) == len(gallery) else f"pictures, a part of the gallery's {len(gallery):,}"
    st.markdown(
        f"So far: {_tally(right[is_clean[:count]], 'clean')}; {_tally(right[~is_clean[:count]], 'spoilt')}. "
        f"The true distance, with k = {settings.get('ignore')}%, has compared **{len(proposed):,}** of "
        f"{len(rows):,} {part}."
    )
    sampling.show_rate()
    return (
        f"from robust_core.teaching.experiments import sample_rows\n\n{sampling.code}\n"
        f"rows = np.union1d(sample_rows(gallery), [{sampling.source}])\n"
        f"pictures, edges = gallery.comparable_to(fitted).pixels[rows], {_CELLS.tolist()}\n"
        "agrees = (np.digitize(pictures, edges) == np.digitize(fitted, edges)).all(axis=-1)\n"
        "known = np.flatnonzero(np.isfinite(fitted[..., 0]))\n"
        f"samples = np.random.default_rng({sampler.seed}).choice(known, ({count}, {sampler.size}))\n"
        "buckets = agrees.reshape(len(rows), -1)[:, samples].all(axis=-1).T\n"
        "print(buckets[-1].sum(), buckets.any(axis=0).sum())"
    )


def _tally(right: Bools, kind: str) -> str:
    held = f", of which {right.sum():,} had the original in the bucket"
    return counted(len(right), f"{kind} sample") + held * bool(len(right))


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
    "Buckets",
    "Build the index by hand: file the pictures under a few pixels, and open one bucket",
    "Comparing every picture is slow. So draw two pixels at random, a *sample*, and file each picture in a "
    "*bucket* by its shades there: under 2 is dark, and 5 or more is bright. The query opens just one "
    "bucket. A sample is *clean* if it misses the damage.",
    _small,
    "Blue dots are undamaged pixels, and orange squares damaged ones. Again each pixel is dark, mid or "
    "bright. The filing is done beforehand, so a sample costs a query one look-up, however large the "
    "gallery. Noise can turn dark into mid, say, so now and then even a clean sample misses the original.",
    _full,
    r"\Pr[\text{clean}] = (1 - s)^m",
    "A share s of the pixels is damaged, and each of a sample's m pixels is drawn on its own. "
    "The paper calls a sample a *projection*, and lets any nearest-neighbour structure do the look-up.",
    {"samples": 3},
)
