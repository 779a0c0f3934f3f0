"""One query climbing the levels, with run, pause and step."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
import streamlit as st

import robust_core as rc
from robust_core._support.types import Bools, Floats, Ints
from robust_core.images.drawing import BLUE, mosaic, tinted

from ...display import cards, charts
from ...display.text import counted
from ...shell import memo, schema, settings
from .data import BitQuery, Experiment

_SECONDS_A_LEVEL = 1.5
_GRID = (6, 4)
_ENDINGS = {
    "buckets": "Few enough collide: stop, and compare just those.",
    "blocks": "The last level: scan block by block until a point is near enough.",
    "scan": "This level would pass the memory cap, so all points were scanned.",
}


@dataclass(frozen=True, eq=False)
class _Climb:
    """A query's steps and, for each level, one table's sampled bits and the points that collide."""

    steps: list[rc.LSHStep]
    sampled: dict[int, Bools]
    crowds: dict[int, Ints]
    predicted: Floats
    nearest: int


def _climb(experiment: Experiment, bits: Bools) -> _Climb:
    lsh = experiment.index()
    steps, distances = list(lsh.trace(bits)), lsh.distances(bits)
    levels = [step.level for step in steps if step.tables]
    return _Climb(
        steps,
        {level: lsh.sampled_bits(level) for level in levels},
        {level: np.flatnonzero(lsh.colliding(bits, level)) for level in levels},
        rc.expected_collisions(distances, experiment.r, experiment.eps),
        int(distances.min()),
    )


def show(experiment: Experiment, query: BitQuery) -> None:
    """The setting "step" is how many levels have run; 0 is all of them."""
    st.markdown(
        "A level has many tables, each keyed on other bits. A point in the query's bucket *collides* with "
        "it, and counts once for each such table. The query stops where the collisions stay under the "
        "threshold."
    )
    key, work = (experiment.parameters, query.bits.tobytes()), partial(_climb, experiment, query.bits)
    climb = memo.wait(memo.job("climb", key, work, megabytes=experiment.megabytes), "Building the tables…")
    running = st.session_state.get("lsh_running", False)
    st.fragment(_show_levels, run_every=_SECONDS_A_LEVEL if running else None)(experiment, query, climb)


def start_running() -> None:
    settings.choose(step=1)
    st.session_state.update(lsh_running=True, lsh_just_started=True)


def _show_levels(experiment: Experiment, query: BitQuery, climb: _Climb) -> None:
    running = st.session_state.get("lsh_running", False)
    if running and not st.session_state.pop("lsh_just_started", False):
        settings.choose(step=settings.get("step") + 1)
    steps = climb.steps[: settings.get("step") or None]
    if running and steps[-1].stopped:
        st.session_state["lsh_running"] = False
        settings.choose(step=0)
        st.rerun()

    level, collisions = st.columns([2, 3])
    with level:
        with st.container(horizontal=True, vertical_alignment="bottom", key="level"):
            st.metric(f"Level, of {experiment.schedule.n_levels}", steps[-1].level, width="content")
            _show_transport(steps[-1], running)
        _show_story(steps[-1])
    with collisions:
        _show_collisions(experiment.schedule, climb.predicted, steps)
    _show_pictures(experiment, query, climb, steps[-1])
    if steps[-1].stopped:
        _show_check(experiment, climb.nearest, steps[-1])


def _show_story(step: rc.LSHStep) -> None:
    story = _ENDINGS.get(step.ending or "", "Too many collide: climb.")
    if step.tables:
        sign = "≤" if step.collisions <= step.threshold else ">"
        story = f"**{step.collisions:,} {sign} {step.threshold:,}.** {story}"
    st.markdown(story)


def _show_transport(step: rc.LSHStep, running: bool) -> None:
    with st.container(horizontal=True, horizontal_alignment="right"):
        if running and st.button("Pause", icon=":material/pause:", type="primary", on_click=_hold):
            st.session_state["lsh_running"] = False
            st.rerun()
        if not running and st.button("Run", icon=":material/play_arrow:", type="primary"):
            start_running()
            settings.choose(step=1 if step.stopped else step.level)
            st.rerun()
        following = 1 if step.stopped else step.level + 1
        st.button(
            "Step",
            icon=":material/skip_next:",
            disabled=running,
            on_click=lambda: settings.choose(step=following),
        )


def _hold() -> None:
    """Keep the rerun that a click causes from counting as a tick of the clock."""
    st.session_state["lsh_just_started"] = True


def _show_collisions(schedule: rc.LevelSchedule, predicted: Floats, steps: list[rc.LSHStep]) -> None:
    levels = list(range(1, schedule.n_levels + 1))
    looked = [step for step in steps if step.tables]
    thresholds = [schedule.threshold(level) for level in levels]
    most = max(*thresholds, *predicted, *(step.collisions for step in steps))
    traces = [
        charts.bars(
            [step.level for step in looked], [step.collisions for step in looked], "measured", charts.BLUE
        ),
        charts.dots(levels, predicted, "predicted", charts.PURPLE, size=14, symbol="diamond"),
        charts.line(levels, thresholds, "threshold", charts.ORANGE, dash="dash", mode="lines+markers"),
    ]
    x = charts.axis("level", dtick=1, range=[0.4, len(levels) + 0.6])
    y = charts.axis("collisions", type="log", dtick=1, range=[0.9, np.log10(most) + 0.2])
    charts.show("collisions", traces, x, y, height=225)


def _show_pictures(experiment: Experiment, query: BitQuery, climb: _Climb, step: rc.LSHStep) -> None:
    codes = experiment.codes
    picture = codes.picture(query.bits)
    with st.container(key="small-pictures"):
        columns = st.columns([3, 3, 4, 3])
    with columns[0]:
        cards.card("Query", picture, query.caption)
    if step.tables:
        sampled, crowd = climb.sampled[step.level], climb.crowds[step.level]
        rows = crowd[:: max(1, len(crowd) // math.prod(_GRID))][: math.prod(_GRID)]
        with columns[1]:
            caption = f"{sampled.sum()} in table 1 of {step.tables:,}"
            cards.card("Sampled bits", tinted(picture, sampled.reshape(codes.shape), BLUE), caption)
        with columns[2]:
            tiles = mosaic([*map(codes.picture, experiment.crowded(codes.bits[rows]))], codes.shape, _GRID)
            caption = counted(len(crowd), "point") + f", {len(rows)} shown" * (len(rows) < len(crowd))
            cards.card("Still colliding", tiles, caption)
    if step.index is not None:
        with columns[3]:
            cards.card(
                "Answer",
                codes.picture(experiment.crowded(codes.bits[step.index])),
                f"point {step.index}, {counted(step.distance or 0, 'bit')} away",
            )


def _show_check(experiment: Experiment, nearest: int, step: rc.LSHStep) -> None:
    if step.distance == nearest:
        st.success(f"Brute force agrees: no point is nearer than {counted(nearest, 'bit')}.")
    elif step.distance is not None:
        st.info(f"Near enough: within (1 + ε) r. Brute force finds a point at {counted(nearest, 'bit')}.")
    elif nearest <= experiment.r:
        st.warning(f"A rare miss: brute force finds a point at {counted(nearest, 'bit')}. Try another seed.")
    else:
        st.warning(
            f"Nothing within r = {experiment.r}. "
            f"The nearest point is {counted(nearest, 'bit')} away: try r = {nearest}."
        )
        suggestion = min(nearest, schema.SETTINGS["r"].most)
        if st.button(f"Use r = {suggestion}"):
            settings.choose(r=suggestion, step=0)
            st.rerun()
