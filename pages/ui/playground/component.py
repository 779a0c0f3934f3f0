"""The playground of "Find the original" and "Certainty": the ranking, and the wall of projections."""

import math
from collections.abc import Callable

import numpy as np
import streamlit as st

import robust_core as rc
from robust_core.images.files.errors import printable

from ..figures import pseudocode
from ..inputs.galleries import gallery_key, labels_of
from ..server import turns
from ..server.memory import MemoryFull
from ..shell import memo, schema, settings
from .instrument import Canvas, Exchange
from .search import Answer, answer_for
from .truth import Truth
from .wall import start_wall

_SCRIPTS = ("ranking", "verdict", "wall", "curve", "playground")
_SECONDS_WORTH_WAITING = 1.0
"""How long an answer waits for the wall. After that it goes without, and the browser asks again."""


@st.fragment
@turns.turn()
def show(gallery: rc.Gallery, truth: Truth, make_canvas: Callable[[], Canvas]) -> Answer:
    """Show the playground, and return its rankings.

    This fragment runs again for every move of the pen, so it calls ``make_canvas`` to get the latest strokes.
    If the canvas has a certainty map, the pen paints on the map, and the slider sets a budget instead of k.
    """
    exchange, canvas = Exchange("playground", gallery, gallery_key()), make_canvas()
    certainty = canvas.certainty_map.painted if canvas.certainty_map else None
    slider, is_moving = "ignore" if certainty is None else "budget", st.session_state.pop("is_moving", False)
    index_job = start_wall(gallery, canvas.query, truth, certainty)
    answer = answer_for(gallery, canvas.query, truth, certainty, is_moving, exchange.news)
    # While the index is being built, the page goes on without its wall.
    is_ready = index_job.finishes_within(_SECONDS_WORTH_WAITING)
    wall, without_wall, pointed = None, "Nothing would be left to compare.", exchange.request.pointed
    try:
        wall = memo.wait(index_job, "") if is_ready else None
    except MemoryFull:
        without_wall = "The server has no room for an index just now."
    firsts = {*answer.firsts, *(row for row in answer.baseline_rows.values() if row is not None)}
    labels = labels_of(gallery)
    ranked = {*answer.rows, *firsts, *(wall.rows_shown(pointed) if wall else ())}
    exchange.add_pictures(ranked)
    exchange.add_pictures(firsts, is_large=True)
    data = {
        "truth": truth.payload(ranked),
        "labels": {row: printable(labels[row] or gallery.names[row]) for row in firsts},
        "slider": {"name": slider, "value": settings.get(slider), "most": schema.SETTINGS[slider].most},
        "rankings": exchange.packed.add(answer.key, answer.payload),
        "baselines": list(answer.baseline_rows.items()),
        "isAwaiting": not is_ready,
        "wall": wall and wall.payload(pointed),
        "withoutWall": without_wall if is_ready else "After an install, it is also compiled.",
        "code": pseudocode.ROBUST if certainty is None else pseudocode.BUDGETED,
    }
    exchange.answer(canvas, _SCRIPTS, data)
    _offer_an_answer(canvas, slider)
    return answer


def _offer_an_answer(canvas: Canvas, slider: str) -> None:
    """If the tour's stop reveals k or the budget, offer the value that covers all damage on screen."""
    stop, damage = settings.stop(), canvas.query.damage
    if stop and stop.revealed.keys() == {slider} and damage is not None:
        costs = canvas.certainty_map.painted**2 if canvas.certainty_map else 1
        # A block can cover slightly more than was asked for, which should not add a whole percent.
        enough = math.ceil(100 * np.mean(costs * damage) - 0.25)
        settings.answer_with(**{slider: min(enough, schema.SETTINGS[slider].most)})
