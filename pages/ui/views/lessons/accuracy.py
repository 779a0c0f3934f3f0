"""Lesson 7: how much cover each of four searches survives."""

from collections.abc import Mapping
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import streamlit as st

import robust_core as rc
from robust_core.teaching import experiments, small_cases

from ...display import cards, charts, downloads
from ...figures import frames, html
from ...inputs.bundled import bundled
from ...inputs.galleries import gallery_code, gallery_key
from ...inputs.queries import SHADES, Query
from ...server.jobs import Job, report
from ...shell import frame, links, memo, schema, settings
from . import eight_pixels
from .lesson import Lesson

_N_QUERIES = 50
_EXAMPLE = {"gallery": "fashion", "occluder": "scribble", "paint": "usual"}
"""The lesson opens on clothes, because on faces the two best searches both find every picture."""
_SMALL_K = 2
_N_STORED, _BLOCK, _IGNORED = 5, 0.4, 0.45
_SHOWN_COVERED_SHARES = (0.2, 0.6)
_LEAST_GAP = 0.05
_SEARCHES = {
    "L2": ("sum of squares", charts.ORANGE, "dash"),
    "L1": ("plain sum", charts.PURPLE, "dot"),
    "k-robust": ("ignoring the worst", charts.BLUE, "solid"),
    "budgeted": ("with a certainty map", charts.GREEN, "dashdot"),
}
_CHANGES = (
    ("Stop squaring", "Squares make the cover's large errors larger still."),
    ("Ignore the worst", "Here k is always a little more than the cover."),
    ("Add a map", "Wrong pictures cannot drop what gives them away."),
)


def _small() -> None:
    drawings = [_with_covered(count) for count in range(schema.SETTINGS["covered"].most + 1)]
    frames.show("accuracy", drawings, "covered", slider="Pixels covered")


def _with_covered(count: int) -> str:
    pictures, covered = small_cases.PICTURES, range(8 - count, 8)
    query = small_cases.spoilt(covered)
    searches = {
        "Sum of<br>squares": rc.robust_distance(query, pictures, 0, p=2) ** 2,
        "Plain<br>sum": rc.robust_distance(query, pictures, 0),
        f"Without the<br>{_SMALL_K} worst": rc.robust_distance(query, pictures, _SMALL_K),
        "Told where<br>the cover is": rc.robust_distance(query[: 8 - count], pictures[:, : 8 - count], 0),
    }
    table = np.array([*searches.values()])
    winners = [small_cases.nearest(distances.round()) for distances in table]
    rows, totals = [eight_pixels.query_row(query, covered)], [html.headings("", *searches)]
    for row, picture in enumerate(pictures):
        sums = [f"{distances[row]:.0f}" for distances in table]
        marked = (
            html.mark(each, won == [0]) if row in won else each
            for each, won in zip(sums, winners, strict=True)
        )
        rows.append(eight_pixels.picture_row(row, picture, query))
        totals.append(html.cells(eight_pixels.NAMES[row], []) + html.results(*marked))
    marks = (html.mark("✓" if won == [0] else "✗", won == [0]) for won in winners)
    totals.append(html.cells("Finds A?", []) + html.results(*marks))
    return html.beside(html.table(rows), html.table(totals))


def measured(gallery: rc.Gallery, key: str, scene: Mapping[str, Any]) -> Job[dict[str, list[float]]]:
    damage, progress = (
        (scene["occluder"], SHADES[scene["paint"]], scene["seed"]),
        partial(report, "Searching: share"),
    )
    work = partial(experiments.accuracy_by_share, gallery, *damage, _N_QUERIES, progress)
    return memo.job_on(key, "accuracy", damage, work, queue=("accuracy", key))


def _full(gallery: rc.Gallery, query: Query) -> str:
    scene, bar = {name: settings.get(name) for name in schema.SCENE}, st.empty()

    if any(scene[name] != value for name, value in _EXAMPLE.items()):
        label = "Use scribbled clothes, where all four curves differ"
        frame.extras("example").button(label, on_click=settings.choose, kwargs=_EXAMPLE)

    table = memo.wait(measured(gallery, gallery_key(), scene), "Searching…", bar)
    shown = list(_SEARCHES)[: 2 if settings.is_asking() else None]
    covered = 100 * np.array(table["covered"])
    traces = [
        charts.line(covered, 100 * np.array(table[name]), label, colour, dash=dash, width=5)
        for name in shown
        for label, colour, dash in [_SEARCHES[name]]
    ]
    x, y = (
        charts.axis("share covered", ticksuffix="%"),
        charts.axis("original found", ticksuffix="%", range=[-3, 105]),
    )
    example, figure = st.container(key="small-pictures").columns([1, 6], vertical_alignment="center")
    with example:
        for share in _SHOWN_COVERED_SHARES:
            pixels = gallery.pixels[scene["picture"] % len(gallery)]
            options = {"shade": SHADES[scene["paint"]], "seed": scene["seed"]}
            cards.card(f"{share:.0%} covered", rc.occlude(pixels, scene["occluder"], share, **options).pixels)
    with figure:
        charts.show("accuracy", traces, x | {"range": [0, covered[-1] + 2]}, y, height=390)
    for column, change, pair in zip(st.columns(len(_CHANGES)), _CHANGES, pairwise(_SEARCHES), strict=True):
        column.markdown("" if settings.is_asking() else _gap(table, *pair, *change))
    rows = [",".join(f"{value:.3f}" for value in row) for row in zip(*table.values(), strict=True)]
    with frame.extras("csv"):
        downloads.file("Download the CSV", "\n".join([",".join(table), *rows, ""]).encode, "accuracy.csv")
    if not settings.stop():
        _show_other_photos()
    arguments = f'"{scene["occluder"]}", shade={SHADES[scene["paint"]]}, seed={scene["seed"]}'
    return (
        f"from robust_core.images.experiments import accuracy_by_share\n\n{gallery_code()}\n"
        f"print(accuracy_by_share(gallery, {arguments}, n_queries={_N_QUERIES}))"
    )


def _show_other_photos() -> None:
    """Show how the searches do when the gallery has no copy of the query, only others of its person."""
    work = partial(experiments.accuracy_held_out, bundled("faces"), _N_STORED, _BLOCK, [0, _IGNORED])
    is_right = memo.wait(memo.server_job("other photos", work), "Searching for other photos…")
    st.markdown(
        f"**Another photo of the same person.** Store {_N_STORED} photos of each person, and search for all "
        f"{is_right.shape[1]} others. Cover {_BLOCK:.0%} of each with a white block, at a random place. "
        "How often does the nearest picture show the right person?"
    )
    for name, found in zip(("Ordinary search", f"Ignoring {_IGNORED:.0%}"), is_right, strict=True):
        st.progress(found.mean(), f"**{name}:** {found.sum()} of {len(found)}")
    links.button("Try it on one face", "find", {"held_out": True})


def _gap(table: dict[str, list[float]], before: str, after: str, change: str, reason: str) -> str:
    """Say how much one change to the search helps, at the covered share where it matters most."""
    gains = np.subtract(table[after], table[before])
    place = int(np.abs(gains).argmax())
    if abs(gains[place]) < _LEAST_GAP:
        return f"**{change}:** next to no gap, with this gallery and cover."
    rates = f"from {table[before][place]:.0%} found to {table[after][place]:.0%}"
    why = reason if gains[place] > 0 else "Here that does harm."
    return f"**{change}:** {rates}, with {table['covered'][place]:.0%} covered. {why}"


LESSON = Lesson(
    "Accuracy",
    "The less the damage counts, the more of it a search survives",
    "Four searches add up the same differences in four ways, and each picks its least sum. "
    "Cover more of the query, and see in which order they lose picture A.",
    _small,
    f"Each point is {_N_QUERIES} covered pictures. *Ignoring the worst* leaves out a little more than is "
    "covered. A *certainty map* tells the search where the cover is.",
    _full,
    r"L_p(q, x) = \Bigl(\sum_i |q_i - x_i|^p\Bigr)^{1/p}",
    "The sum of squares ranks as L2, the Euclidean distance. The plain sum is L1, the ordinary search of the "
    "other pages. The *k-robust* search is L1 with k at 5% of the pixels more than is covered; the "
    "*budgeted* one has the true map.",
    _EXAMPLE,
)
