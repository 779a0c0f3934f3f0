"""The playground's Python side. A fragment answers the browser; the page reruns when a gesture ends."""

import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import streamlit as st
from PIL import Image

import robust_core as rc
from robust_core._support.types import Floats
from robust_core.images.drawing import enlarged
from robust_core.images.files.errors import printable

from ..display import components
from ..inputs import scene
from ..inputs.galleries import gallery_key, labels_of
from ..inputs.queries import Query
from ..server import turns
from ..shell import schema, session, settings
from . import payloads, requests
from .search import Answer, answer_for
from .truth import Truth
from .wall import Wall, if_ready, start_wall

ORDINARY = "Ordinary search"
_KEY = "playground"
_FRONTEND = Path(__file__).with_name("frontend")
_SCRIPTS = ("channel", "paint", "cover", "sketch", "ranking", "wall", "curve", "grid", "camera", "main")


@dataclass(frozen=True, eq=False)
class CertaintyMap:
    """A certainty map: as it started, and with the user's strokes."""

    identity: str
    start: Floats
    painted: Floats


@dataclass(frozen=True, eq=False)
class Board:
    """What a page puts on the playground. With a map, the pen paints that and the slider is a budget."""

    query: Query
    truth: Truth
    certainty_map: CertaintyMap | None = None
    baselines: Mapping[str, int] = field(default_factory=dict)
    """What other searches find first, by their labels, ordinary search first. Without a map it is step 0."""

    @property
    def slider(self) -> str:
        return "budget" if self.certainty_map else "ignore"

    @property
    def surface(self) -> str:
        """What the pen draws on."""
        return "map" if self.certainty_map else "query"

    @property
    def scene(self) -> str:
        """Stands for the content of that surface. Strokes belong to this."""
        return self.certainty_map.identity if self.certainty_map else self.query.picture.identity


@st.fragment
@turns.turn()
def show(gallery: rc.Gallery, set_out: Callable[[], Board]) -> Answer:
    """Show the playground. ``set_out`` is called again for every move of the pen."""
    if not session.current().is_present():  # The tab has been away, and its gallery may have been freed.
        st.rerun()
    state, board = st.session_state, set_out()
    key = settings.key_for(_KEY)
    request = requests.parsed((state.get(key) or {}).get("request"))
    place, news = st.container(), st.container(key="news").empty()
    certainty = board.certainty_map.painted if board.certainty_map else None
    index_job = None if board.certainty_map else start_wall(gallery, board.query, board.truth)
    answer = answer_for(gallery, board.query, board.truth, certainty, state.pop("is_moving", False), news)
    wall = if_ready(index_job) if index_job else None
    packed = payloads.Payloads(state.get("in_browser", set()))
    data = _described(gallery, board, answer, wall, request, packed)
    with place:
        components.mount(_FRONTEND, _KEY, _SCRIPTS, key, data, partial(_receive, key, board))
    state["in_browser"] = packed.used
    return answer


def _receive(key: str, board: Board) -> None:
    state, visitor = st.session_state, session.visitor()
    request = requests.parsed(state[key].get("request"))
    state["in_browser"] = state.get("in_browser", set()) - request.missing
    choices: dict[str, Any] = dict(request.choices)
    if request.tool and request.scene == board.scene:
        visitor.tools[board.surface] = request.tool
    if request.strokes is not None and request.scene == board.scene:
        visitor.draw(board.scene, request.strokes)
        if not board.certainty_map:  # the query is now the user's own, so it follows them to the other pages
            choices["seed"] = settings.get("seed")
    if "picture" in choices:
        choices |= scene.from_the_gallery()
    if request.is_moving:
        settings.try_out(**choices)
        state["is_moving"] = True
    elif request.is_finished:
        settings.choose(**choices)
        st.rerun()


def _described(
    gallery: rc.Gallery,
    board: Board,
    answer: Answer,
    wall: Wall | None,
    request: requests.Request,
    packed: payloads.Payloads,
) -> dict[str, Any]:
    """Return all that the browser shows. Users' text reaches it only through this."""
    query, key, tab, labels = board.query, gallery_key(), session.current(), labels_of(gallery)
    baselines = board.baselines or {ORDINARY: answer.first_at(0) or 0}
    firsts = {*answer.firsts, *baselines.values()}
    ranked = {*answer.rows, *firsts, *(wall.rows_shown(request.pointed) if wall else ())}
    for row in {*ranked, *(row for row in request.grid if row < len(gallery))}:
        packed.add(f"{key}/{row}", partial(payloads.thumbnail, gallery, key, row))
    for row in firsts:
        packed.add(f"{key}/{row} large", partial(payloads.thumbnail, gallery, key, row, is_large=True))
    return {
        "answered": request.number,
        "gallery": {"key": key, "count": len(gallery), "size": gallery.size},
        "query": {"name": printable(query.picture.name), "source": query.source, **_layers(board, packed)},
        "truth": board.truth.payload(ranked),
        "labels": {row: printable(labels[row] or gallery.names[row]) for row in firsts},
        "visitor": tab.visitor.key,
        "connection": tab.connection,
        "scene": board.scene,
        "strokes": [vars(stroke) for stroke in tab.visitor.strokes_on(board.scene)],
        "tool": vars(tab.visitor.tools[board.surface]),
        "slider": {
            "name": board.slider,
            "value": settings.get(board.slider),
            "most": schema.SETTINGS[board.slider].most,
        },
        "rankings": packed.add(answer.key, answer.payload),
        "isAwaiting": not wall and not board.certainty_map,
        "wall": wall and wall.payload(request.pointed),
        "baselines": list(baselines.items()),
        "mostStrokes": requests.MOST_STROKES,
        "used": sorted(packed.used),
        "new": packed.new,
    }


def _layers(board: Board, packed: payloads.Payloads) -> dict[str, Any]:
    query, sure = board.query, board.certainty_map
    if sure:
        key = f"map {zlib.crc32(sure.start.tobytes())} {sure.start.shape}"
        return {
            "picture": packed.add(query.key, partial(payloads.picture, query.shown)),
            "hasDoubt": bool(sure.painted.min() < 1),
            "map": packed.add(key, lambda: payloads.picture(enlarged(255 * sure.start, 1), lossless=True)),
        }
    picture, cover = query.picture, query.cover
    return {
        "picture": packed.add(picture.key, lambda: payloads.picture(Image.fromarray(picture.pixels))),
        "cover": packed.add(cover.key, partial(payloads.cover, cover)),
        "isLinedUp": picture.is_lined_up,
        "place": None if scene.sample() else {name: settings.get(name) for name in ("x", "y", "size")},
        "ink": cover.ink[:3] if len(cover.ink) > 2 else cover.ink[:1] * 3,
    }
