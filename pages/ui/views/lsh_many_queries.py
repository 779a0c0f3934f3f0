"""The levels of many queries: where they light up, and what they cost."""

import numpy as np
import streamlit as st

import robust_core as rc
from robust_core._support.types import Floats, Ints

from ..display import charts
from ..display.text import counted
from ..shell import limits, settings
from .lsh_data import Experiment
from .lsh_one_query import start_running

_BATCHES = 10
_SECONDS_A_BATCH = 0.4
MEASURED_QUERIES = 200
_WORK_HEIGHT = 360
_COLOURS = ("#7A6FE0", "#2B8FD0", "#1FB58F", "#E6B400", "#F2711C", "#D7263D")


def _colour(level: int) -> str:
    return _COLOURS[min(level, len(_COLOURS)) - 1]


def show_map(experiment: Experiment) -> None:
    """Run a batch of queries on each tick, until all have run."""
    identity = (id(experiment.codes), experiment.code)
    if st.session_state.get("many_of") != identity:
        st.session_state.update(many_of=identity, many_levels=[])
    streaming = len(st.session_state["many_levels"]) < len(experiment.codes.sample)
    st.fragment(_show_progress, run_every=_SECONDS_A_BATCH if streaming else None)(experiment, streaming)


@limits.building()
def _show_progress(experiment: Experiment, streaming: bool) -> None:
    done, rows = st.session_state["many_levels"], experiment.codes.sample
    batch = rows[len(done) :][: -(-len(rows) // _BATCHES)]
    if len(batch):
        with st.spinner("Building the levels that these queries need…"):
            done += experiment.lsh.levels(experiment.queries(batch)).tolist()
    if streaming and len(done) == len(rows):
        st.rerun()
    histogram, places = st.columns([2, 3])
    with histogram:
        st.markdown(f"**Levels of {counted(len(done), 'query', 'queries')}**")
        _show_histogram(np.array(done), experiment.lsh.schedule.n_levels)
        if st.button("Run again", icon=":material/replay:", disabled=streaming):
            del st.session_state["many_of"]
            st.rerun()
    with places:
        st.markdown("**Crowded regions light up.** Click a point to replay its query.")
        _show_places(experiment, np.array(done))


def _show_histogram(levels: Ints, n_levels: int) -> None:
    numbers, counts = np.arange(1, n_levels + 1), np.bincount(levels, minlength=n_levels + 1)[1:]
    colours = [_colour(level) for level in numbers.tolist()]
    trace = charts.bars(
        numbers, counts, "queries", colours, text=counts.astype(str), textposition="outside", cliponaxis=False
    )
    y = charts.axis("queries", range=[0, 1.15 * counts.max()])
    charts.show("histogram", [trace], charts.axis("level reached", dtick=1), y, height=350)


def _show_places(experiment: Experiment, levels: Ints) -> None:
    rows, places = experiment.codes.sample, experiment.codes.places
    traces = []
    for level in np.unique(levels):
        chosen = np.flatnonzero(levels == level)
        x, y = places[chosen].T
        hover = {"customdata": rows[chosen].tolist(), "hovertemplate": "point %{customdata}"}
        # Size repeats the level, for eyes that do not tell the colours apart.
        traces.append(
            charts.dots(x, y, f"level {level}", _colour(level), size=4 + 2 * min(level, 5), **hover)
        )
    x_axis, y_axis = (
        charts.axis("", visible=False, range=[1.06 * side.min() - 0.1, 1.06 * side.max() + 0.1])
        for side in places.T
    )
    event = charts.show(
        "places", traces, x_axis, y_axis, height=400, on_select="rerun", showlegend=True, hovermode="closest"
    )
    if clicked := event.selection.points:
        settings.choose(lsh_view="one", lsh_query="picked", point=int(np.ravel(clicked[0]["customdata"])[0]))
        start_running()
        st.rerun()


@limits.building()
def show_work(experiment: Experiment) -> None:
    """Plot the level against the crowding, and the work beside both kinds of classical LSH and a scan."""
    lsh, queries = experiment.lsh, experiment.queries(experiment.codes.sample[:MEASURED_QUERIES])
    with st.spinner("Running the queries…"):
        runs = [
            [[index.query(query, exhaustive=exhaustive) for query in queries] for exhaustive in (False, True)]
            for index in (lsh, experiment.index(True))
        ]
        nearest, deltas = np.array(
            [(each.min(), rc.crowding(each, experiment.r)) for each in map(lsh.distances, queries)]
        ).T
    levels = np.array([answer.level for answer in runs[0][0]])
    left, right = st.columns(2)
    with left:
        st.markdown("**The level follows the crowding Δ**")
        traces = [charts.dots(deltas, levels, "a query", [_colour(level) for level in levels], opacity=0.8)]
        y = charts.axis("level reached", dtick=1, range=[0.5, lsh.schedule.n_levels + 0.5])
        charts.show("crowding", traces, charts.axis("Δ", rangemode="tozero"), y, height=_WORK_HEIGHT)
    with right:
        st.markdown("**Mean work:** table look-ups plus distances")
        work = np.array([[np.mean([answer.work for answer in run]) for run in pair] for pair in runs])
        _show_bars(work, len(lsh))
    ours, classical = (np.mean([answer.distance for answer in hasty] == nearest) for hasty, _ in runs)
    scan = " A scan beats both." if len(lsh) < work[:, 1].min() else ""
    st.markdown(
        f"**Any near point:** classical LSH stops at its first hit, and {_winner(*work[:, 0])}. That hit is "
        f"the nearest for {classical:.0%} of the queries; the data-sensitive answer, for {ours:.0%}.  \n"
        f"**The nearest:** classical LSH must probe all its tables, and {_winner(*work[:, 1])}.{scan}"
    )
    if any(answer.fell_back for pair in runs for run in pair for answer in run):
        st.caption("Some levels would pass the app's memory cap here; those queries count as scans.")


def _show_bars(work: Floats, n_points: int) -> None:
    """``work`` has a row for the data-sensitive and the classical index, and a column for each question."""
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
    y = charts.axis("reads of a code", range=[0, 1.15 * max(work.max(), n_points)])
    charts.show("work", traces, charts.axis(""), y, height=_WORK_HEIGHT)


def _winner(ours: float, classical: float) -> str:
    ratio = max(ours, classical) / min(ours, classical)
    if ratio < 1.05:
        return "the two tie"
    return f"{'loses' if ours < classical else 'wins'} by {ratio:,.{int(ratio < 10)}f}×"
