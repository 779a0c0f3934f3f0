"""Lessons 5 to 7: how well the algorithm does, and where it fails."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import streamlit as st

import robust_core as rc
from robust_core.teaching import experiments

from ...display import cards, charts
from ...display.text import counted, literal
from ...inputs.galleries import bundled, gallery_code
from ...inputs.queries import SHADES, Query, scene_query
from ...shell import frame, memo, settings
from .. import plain

_PLAN_TITLES = {
    "section 3": "§3: k-robust",
    "appendix A": "Appendix A: 1 + ε",
    "section 4": "§4: budgeted",
    "tuned": "Tuned (the default)",
}


def plans(gallery: rc.Gallery, query: Query) -> str:
    share, delta, seed = (
        max(settings.get("size") / 100, experiments.LEAST_SHARE),
        settings.get("delta"),
        settings.get("seed"),
    )
    with st.spinner(
        "Building and running four indexes. The very first run also compiles them…", show_time=True
    ):
        reports = memo.for_gallery(
            ("plans", share, delta, seed), lambda: experiments.compare_plans(gallery, share, delta, seed)
        )
    slowest = max(report.seconds for report in reports)
    for column, report in zip(st.columns(4, border=True), reports, strict=True):
        with column:
            st.metric(_PLAN_TITLES[report.plan.name], f"{1000 * report.seconds:.2f} ms")
            st.progress(report.seconds / slowest, "for one query")
            st.markdown(
                f"{counted(report.n_projections, 'projection')}  \n{report.nbytes / 1e3:,.0f} kB  \n"
                f"**{report.exact:.0%}** exact answers"
            )
            st.markdown(_promise(report))
    st.markdown(
        f"Measured on {reports[0].plan.n_rows} pictures, {share:.0%} covered. r is the true nearest distance."
    )
    return (
        f"from robust_core.images.experiments import compare_plans\n\n{gallery_code()}\n"
        f"for report in compare_plans(gallery, share={share}, delta={delta}, seed={seed}):\n"
        '    print(report.n_projections, f"{report.nbytes / 1e3:.0f} {report.exact:.0%}")'
    )


def _promise(report: experiments.PlanReport) -> str:
    promise = report.plan.promise
    if promise is None:
        return f"**Promised:** the very nearest picture, with a chance of at least {report.plan.recall:.0%}."
    allowed = promise.most_ignored * (1 if promise.shares is None else 1 / promise.shares.max())
    most = "any number of" if allowed >= len(promise.caps) else f"up to {allowed:,.0f}"
    return (
        f"**Promised:** within {promise.factor:.3g} r, ignoring {most} values.\n\n"
        f"**Seen:** kept for {report.promise_kept:.0%}, ignoring at most {report.most_ignored:,}."
    )


@dataclass(frozen=True)
class _Failure:
    title: str
    scene: dict[str, Any]
    repair: str
    repair_page: str
    repair_settings: dict[str, Any]


_FAILURES = (
    _Failure(
        "Sparse pictures",
        {"gallery": "fashion", "picture": 4, "size": 50, "x": 35, "y": 35, "paint": "black", "ignore": 50},
        "Repair: a certainty map",
        "certainty",
        {},
    ),
    _Failure(
        "Too large a k",
        {"gallery": "fashion", "picture": 9, "size": 10, "ignore": 85},
        "Repair: a smaller k",
        "find",
        {"ignore": 15},
    ),
    _Failure(
        "A shifted picture",
        {"gallery": "faces", "size": 20, "shift": 12, "ignore": 25},
        "Repair: align it",
        "find",
        {"align": "on"},
    ),
)


def failures(gallery: rc.Gallery, query: Query) -> str:
    code = [plain.CODE]
    with st.container(key="small-pictures"):
        columns = st.columns(3, border=True)
    for column, failure in zip(columns, _FAILURES, strict=True):
        scene = {name: setting.default for name, setting in settings.SCENE.items()} | failure.scene
        pictures, ignore = bundled(scene["gallery"]), scene["ignore"] / 100
        covered = scene_query(pictures, scene)
        best = plain.search(pictures, covered.image, ignore=ignore).best
        with column:
            st.markdown(f"**{failure.title}**, k = {ignore:.0%}")
            left, right = st.columns(2)
            with left:
                cards.card("Query", np.asarray(covered.image), key=f"query {failure.title}")
            with right:
                cards.card("Found", pictures.picture(best.row), key=f"found {failure.title}")
            st.markdown(f"{cards.verdict(best.row == covered.source)} {literal(best.name)}")
            frame.link("Show it", "find", scene, key=f"show {failure.title}")
            frame.link(failure.repair, failure.repair_page, scene | failure.repair_settings)
        code.append(f"{covered.code}\nprint(gallery.search(query, ignore={ignore}, **plain).best.name)")
    return "\n\n".join(code)


def accuracy(gallery: rc.Gallery, query: Query) -> str:
    kind, shade, seed = settings.get("occluder"), SHADES[settings.get("paint")], settings.get("seed")
    bar = st.empty()

    def advance(done: int, total: int) -> None:
        bar.progress(done / total, f"Searching: share {done} of {total}…")

    advance(0, 9)
    table = memo.for_gallery(
        ("accuracy", kind, shade, seed),
        lambda: experiments.accuracy_by_share(gallery, kind, shade, seed, progress=advance),
    )
    bar.empty()
    styles = {
        "budgeted": (charts.GREY, "solid", 11),
        "k-robust": (charts.BLUE, "solid", 4),
        "L1": (charts.PURPLE, "dot", 4),
        "L2": (charts.ORANGE, "dash", 4),
    }
    covered = 100 * np.array(table["covered"])
    traces = [
        charts.line(covered, 100 * np.array(table[name]), name, colour, dash=dash, width=width)
        for name, (colour, dash, width) in styles.items()
    ]
    y = charts.axis("original found", ticksuffix="%", range=[-2, 104])
    charts.show("accuracy", traces, charts.axis("share covered", ticksuffix="%"), y, height=340)
    rows = [",".join(f"{value:.3f}" for value in row) for row in zip(*table.values(), strict=True)]
    csv = "\n".join([",".join(table), *rows, ""])
    st.download_button(
        "Download the CSV", csv, "accuracy.csv", "text/csv", on_click="ignore", icon=":material/download:"
    )
    return (
        f"from robust_core.images.experiments import accuracy_by_share\n\n{gallery_code()}\n"
        f'print(accuracy_by_share(gallery, "{kind}", shade={shade}, seed={seed}))'
    )
