"""What crowding is, and what it costs a query."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import streamlit as st

import robust_core as rc
from robust_core._support.types import Floats, Ints

from ...display import charts
from ...display.text import counted
from ...figures import frames, html
from ...server.jobs import report
from ...shell import memo
from .data import Experiment, colour_of

MEASURED_QUERIES = 200
_WORK_HEIGHT = 300
_DRAWN_RADII = 3
_MOST_DRAWN = 1_500
_QUERY_AND_RING = (
    '<g stroke="currentcolor" stroke-width="0.06" fill="none"><circle r="1"/><circle r="0.06"/></g>'
)


@dataclass(frozen=True, eq=False)
class _Measured:
    """Each query's level and crowding, and drawings of three queries' surroundings.

    ``work`` has a row for the data-sensitive and the classical index, and a column for finding any near
    point and for finding the nearest.
    ``nearest_hits`` is, for each index, how often its first answer is the very nearest point.
    """

    levels: Ints
    deltas: Floats
    drawings: list[str]
    work: Floats
    nearest_hits: list[float]
    fell_back: bool


def _measure(experiment: Experiment) -> _Measured:
    queries, runs = experiment.queries(experiment.codes.order[:MEASURED_QUERIES]), []
    for classical in (False, True):
        report("Running the queries on index", 1 + classical, 2)
        lsh = experiment.built(classical)
        runs.append([[lsh.query(query, exhaustive=sure) for query in queries] for sure in (False, True)])
    nearest, deltas = np.array(
        [(each.min(), rc.crowding(each, experiment.r)) for each in map(lsh.distances, queries)]
    ).T
    levels = np.array([answer.level for answer in runs[0][0]])
    drawings = [
        _surroundings(lsh.distances(queries[each]), experiment.r, deltas[each], levels[each])
        for each in np.argsort(deltas)[[0, len(deltas) // 2, -1]]
    ]
    return _Measured(
        levels,
        deltas,
        drawings,
        np.array([[np.mean([answer.work for answer in run]) for run in pair] for pair in runs]),
        [np.mean([answer.distance for answer in hasty] == nearest) for hasty, _ in runs],
        any(answer.fell_back for pair in runs for run in pair for answer in run),
    )


def show(experiment: Experiment) -> None:
    """Plot the level against the crowding, and the work beside both kinds of classical LSH and a scan."""
    measure = partial(_measure, experiment)
    job = memo.job_on(experiment.key, "work", experiment.parameters, measure, megabytes=experiment.megabytes)
    measured, n_points = memo.wait(job, "Running the queries…"), len(experiment.codes.bits)
    levels, deltas, work = measured.levels, measured.deltas, measured.work
    st.markdown(
        "**The crowding Δ** says how many points lie near a query, on a log scale: 20 points at distance r "
        "make Δ = ln 20 ≈ 3, and nearer points count for more. Here each dot is a point at its distance "
        f"from a query, and the ring is at r = {counted(experiment.r, 'bit')}."
    )
    frames.show("surroundings", [html.beside(*measured.drawings)])
    left, right = st.columns(2)
    with left:
        st.markdown("**Level against crowding,** a dot for each query")
        traces = [charts.dots(deltas, levels, "a query", [colour_of(level) for level in levels], opacity=0.8)]
        y = charts.axis("level reached", dtick=1, range=[0.5, experiment.schedule.n_levels + 0.5])
        charts.show("crowding", traces, charts.axis("Δ", rangemode="tozero"), y, height=_WORK_HEIGHT)
    with right:
        st.markdown("**Mean work:** table look-ups plus distances")
        _show_bars(work, n_points)
    ours, classical = measured.nearest_hits
    scan = " A scan beats both." if n_points < work[:, 1].min() else ""
    st.markdown(
        "*Classical* LSH always uses the top level; ours, the *data-sensitive* kind, climbs as needed.  \n"
        f"**Any near point:** classical LSH stops at its first hit, and {_winner(*work[:, 0])}. That hit is "
        f"the nearest for {classical:.0%} of the queries; the data-sensitive answer, for {ours:.0%}.  \n"
        f"**The nearest:** classical LSH must look in all its tables. It {_winner(*work[:, 1])}.{scan}"
    )
    if measured.fell_back:
        st.caption("Some levels would pass the app's memory cap here; those queries count as scans.")


def _surroundings(distances: Ints, r: int, delta: float, level: int) -> str:
    radii = np.random.default_rng(0).permutation(distances[distances <= _DRAWN_RADII * r]) / r
    spots = radii[:_MOST_DRAWN] * np.exp(
        2j * np.pi * np.random.default_rng(0).random(_MOST_DRAWN)[: len(radii)]
    )
    dots = "".join(f'<circle cx="{spot.real:.2f}" cy="{spot.imag:.2f}" r="0.08"/>' for spot in spots)
    box = f"{-_DRAWN_RADII} {-_DRAWN_RADII} {2 * _DRAWN_RADII} {2 * _DRAWN_RADII}"
    picture = f'<svg class="around" viewBox="{box}">{dots}{_QUERY_AND_RING}</svg>'
    near = f"{counted(len(radii), 'point')} within {_DRAWN_RADII} r"
    told = f"<b>Δ = {delta:.1f}</b><br>{near}<br>stops at level {level}"
    return f'<div class="flow">{picture}<p>{told}</p></div>'


def _show_bars(work: Floats, n_points: int) -> None:
    questions = ["Any near point,<br>within (1 + ε) r", "The nearest"]
    searches = (
        ("data-sensitive", charts.BLUE, work[0].tolist()),
        ("classical", charts.ORANGE, work[1].tolist()),
        ("scan", charts.GREY, [n_points] * 2),
    )
    traces = [
        charts.bars(
            questions, values, name, colour, text=[f"{each:,.0f}" for each in values], textposition="outside"
        )
        for name, colour, values in searches
    ]
    y = charts.axis("look-ups and distances", range=[0, 1.15 * max(work.max(), n_points)])
    charts.show("work", traces, charts.axis(""), y, height=_WORK_HEIGHT)


def _winner(ours: float, classical: float) -> str:
    """Say how classical LSH fares against the data-sensitive index, given the work of each."""
    ratio = max(ours, classical) / min(ours, classical)
    if ratio < 1.05:
        return "ties with ours"
    return f"{'loses' if ours < classical else 'wins'} by {ratio:,.{int(ratio < 10)}f}×"
