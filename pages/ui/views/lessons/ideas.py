"""Lessons 1 to 4: why the algorithm is as it is."""

import numpy as np
import streamlit as st

import robust_core as rc
from robust_core.images.drawing import dotted, heat
from robust_core.teaching import experiments

from ...display import cards, charts
from ...display.text import literal
from ...inputs.galleries import gallery_code
from ...inputs.queries import Query
from ...shell import memo, settings
from .. import plain

_PLOTTED_POINTS = 400
_STRIP = 4
_CLEARLY_DAMAGED = 32


def choose_ignore() -> float:
    return settings.slider("ignore", "k, the share of the pixels to ignore", format="%d%%") / 100


def _source(gallery: rc.Gallery, query: Query) -> int:
    """For an upload, a sure match stands in for the source."""
    if query.source is not None:
        return query.source
    result = plain.search(gallery, query.image)
    if not result.confident:
        raise ValueError(
            "This lesson needs a picture whose original is in the gallery, with its pixels in place. "
            "Go back to a gallery picture in the side panel."
        )
    return result.best.row


def sorted_differences(gallery: rc.Gallery, query: Query) -> str:
    picture, figure = st.columns([1, 3])
    ignore, source = choose_ignore(), _source(gallery, query)
    ordinary = plain.search(gallery, query.image, ignore=0, n_results=2)
    if len(gallery) == 1:
        raise ValueError("This lesson compares two pictures, and the gallery has one; add another.")
    rival = next(match.row for match in ordinary.matches if match.row != source)
    vectors = gallery.comparable_to(ordinary.query).vectors[[source, rival]]
    known = int(np.count_nonzero(~np.isnan(ordinary.query)))
    tails = rc.tail_curve(ordinary.query.ravel(), vectors)[:, :known]
    gaps, k = -np.diff(tails, append=0), min(round(ignore * known), known - 1)
    shown = np.arange(0, known, max(1, known // _PLOTTED_POINTS))
    with picture:
        cards.query_card(query)
    with figure:
        traces = [
            charts.line(100 * shown / known, gaps[0, shown], "from the original", charts.BLUE, width=4),
            charts.line(100 * shown / known, gaps[1, shown], "from an impostor", charts.ORANGE, dash="dash"),
        ]
        cut = {
            "type": "rect",
            "x0": 0,
            "x1": 100 * ignore,
            "yref": "paper",
            "y0": 0,
            "y1": 1,
            "line": {"width": 0},
        }
        cut |= {
            "fillcolor": "rgba(128, 128, 128, 0.25)",
            "label": {"text": "ignored" * (ignore > 0.15), "textposition": "top right"},
        }
        x = charts.axis("pixels, most different first", ticksuffix="%", range=[0, 100])
        charts.show("differences", traces, x, charts.axis("difference"), height=300, shapes=[cut])
    st.markdown(
        f"All pixels: original **{tails[0, 0]:,.0f}**, impostor **{tails[1, 0]:,.0f}**. "
        f"Without the {k:,} worst: original **{tails[0, k]:,.0f}**, impostor **{tails[1, k]:,.0f}**."
    )
    return (
        f"{query.code}\nfitted = gallery.fit(query)\n"
        f"pair = gallery.comparable_to(fitted).vectors[[{source}, {rival}]]\n"
        f"for k in (0, {k}):\n    print(*rc.robust_distance(fitted.ravel(), pair, k=k).astype(int))"
    )


def projections(gallery: rc.Gallery, query: Query) -> str:
    ignore, source, fitted = settings.get("ignore") / 100, _source(gallery, query), gallery.fit(query.image)
    damage, damage_code = query.damage, ""
    if damage is None:
        damage = np.abs(fitted - gallery.comparable_to(fitted).pixels[source]).max(axis=-1) > _CLEARLY_DAMAGED
        original = f"gallery.comparable_to(gallery.fit(query)).pixels[{source}]"
        damage_code = f"damage = abs(gallery.fit(query) - {original}).max(-1) > {_CLEARLY_DAMAGED}\n"
    with st.spinner("Building the index. The very first run also compiles the search…", show_time=True):
        sightings = experiments.watch_projections(gallery, query.image, damage, ignore)
    if not sightings:
        st.info("No projection read a known pixel of this query, so the index scans every picture.")
        return query.code
    first_clean = next((number for number, each in enumerate(sightings) if each.is_clean), 0)
    number = (settings.get("projection") or first_clean + 1) - 1
    number %= len(sightings)
    current = sightings[number]
    with st.container(key="medium-pictures"):
        sample, candidate, steps = st.columns([3, 3, 4], vertical_alignment="center")
    with sample:
        state = (
            "**clean:** all miss the damage"
            if current.is_clean
            else f"**hit:** {current.damaged.sum()} on the damage"
        )
        cards.card(
            f"Projection {number + 1} of {len(sightings)}",
            cards.unsquashed(dotted(fitted, current.pixels, current.damaged), query.image),
            state,
            key="sample",
        )
    with candidate:
        caption = f"{cards.verdict(current.candidate == source)} {literal(gallery.names[current.candidate])}"
        cards.card("Its candidate", gallery.picture(current.candidate), caption)
    with steps:
        st.markdown(
            "Each projection reads only the marked pixels. Blue dots are sound; orange squares are damaged."
        )
        _step_buttons(number, sightings)
    with st.container(key="medium-pictures-groups"):
        for column, is_clean in zip(st.columns(2), (True, False), strict=True):
            with column:
                group = [each for each in sightings if each.is_clean == is_clean]
                _show_group(gallery, query, group, is_clean, source)
    return (
        f"from robust_core.images.experiments import watch_projections\n\n{query.code}\n{damage_code}"
        f"sighting = watch_projections(gallery, query, damage, ignore={ignore})[{number}]\n"
        "print(gallery.names[sighting.candidate])"
    )


def _step_buttons(number: int, sightings: list[experiments.Sighting]) -> None:
    following = [(number + step) % len(sightings) for step in range(1, len(sightings) + 1)]
    next_clean = next((other for other in following if sightings[other].is_clean), None)
    with st.container(horizontal=True):
        for label, target in (
            ("Previous", (number - 1) % len(sightings)),
            ("Step", following[0]),
            ("Next clean one", next_clean),
        ):
            st.button(
                label,
                disabled=target is None,
                on_click=settings.choose,
                kwargs={"projection": 1 + (target or 0)},
            )


def _show_group(
    gallery: rc.Gallery, query: Query, group: list[experiments.Sighting], is_clean: bool, source: int
) -> None:
    """Show the first few projections of one kind, each above its candidate."""
    right = sum(each.candidate == source for each in group)
    shown, fitted = group[:_STRIP], gallery.fit(query.image)
    pictures = [cards.unsquashed(dotted(fitted, each.pixels, each.damaged), query.image) for each in shown]
    pictures += [gallery.picture(each.candidate) for each in shown]
    kind = "clean" if is_clean else "hit"
    heading = f"{len(group)} {kind}: {right} propose the original"
    if shown:
        cards.card(heading, cards.sheet(pictures, (len(shown), 2)), key=kind)
    else:
        st.markdown(f"**None is {kind}.**", text_alignment="center")


def success(gallery: rc.Gallery, query: Query) -> str:
    figure = st.container()
    left, right = st.columns(2)
    with left:
        delta = settings.steps("delta", "δ: larger samples, but more of them")
    with right:
        share = max(choose_ignore(), experiments.LEAST_SHARE)
    seed = settings.get("seed")
    with figure:
        with st.spinner("Running 100 damaged queries…"):
            curves = memo.for_gallery(
                ("success", share, delta, seed),
                lambda: experiments.success_by_projections(gallery, share, delta, seed),
            )
        counts = np.arange(1, curves.plan.n_projections + 1)
        traces = [
            charts.line(
                counts, 100 * curves.predicted_clean, "one is clean: predicted", charts.GREY, width=7
            ),
            charts.line(counts, 100 * curves.measured_clean, "measured", charts.BLUE),
            charts.line(
                counts, 100 * curves.measured_found, "one finds the original", charts.ORANGE, dash="dash"
            ),
        ]
        y = charts.axis("share of queries", ticksuffix="%", range=[0, 103])
        charts.show("success", traces, charts.axis("number of samples"), y, height=300)
        st.markdown(
            f"With {share:.0%} damaged, a sample ({curves.plan.width:.1f} pixels on average, often fewer) "
            f"is clean {curves.predicted_clean[0]:.1%} of the time. "
            f"Among {len(counts)}, a clean one turned up "
            f"for **{curves.measured_clean[-1]:.0%}** of the queries."
        )
    return (
        f"from robust_core.images.experiments import success_by_projections\n\n{gallery_code()}\n"
        f"curves = success_by_projections(gallery, share={share}, delta={delta}, seed={seed})\n"
        'print(f"{curves.predicted_clean[0]:.1%} {curves.measured_clean[-1]:.0%}")'
    )


def mixing(gallery: rc.Gallery, query: Query) -> str:
    ignore, seed, source = settings.get("ignore") / 100, settings.get("seed"), _source(gallery, query)
    mixed = experiments.mix_pixels(gallery, query.image, source, ignore, seed)
    most = max(mixed.differences.max(), mixed.mixed_differences.max())
    halves = (
        ("Pixels", mixed.differences, mixed.match),
        ("Mixtures", mixed.mixed_differences, mixed.mixed_match),
    )
    for column, (name, differences, match) in zip(st.columns(2, border=True), halves, strict=True):
        errors, answer = column.columns(2)
        with errors:
            caption = f"{np.mean(differences > _CLEARLY_DAMAGED):.0%} are off by more than {_CLEARLY_DAMAGED}"
            cards.card(f"{name}: the error", cards.unsquashed(heat(differences, most), query.image), caption)
        with answer:
            caption = f"{cards.verdict(match == source)} {literal(gallery.names[match])}"
            cards.card("k-robust match", gallery.picture(match), caption, key=name)
    st.markdown(
        "Among pixels the damage stays in one place, where it can be ignored. Mixing spreads it everywhere."
    )
    return (
        f"from robust_core.images.experiments import mix_pixels\n\n{query.code}\n"
        f"mixed = mix_pixels(gallery, query, source={source}, ignore={ignore}, seed={seed})\n"
        "print(gallery.names[mixed.match], gallery.names[mixed.mixed_match])"
    )
