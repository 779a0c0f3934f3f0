"""What the three main pages share: a query to draw on, the gallery's grid, and the way to the browser.

A fragment answers each request of the browser. The whole page runs again only when a gesture ends.
"""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass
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
from ..inputs.queries import Query
from ..shell import session, settings
from . import payloads, requests

_FRONTEND = Path(__file__).with_name("frontend")
_SHARED_SCRIPTS = ("paint", "channel", "elements", "cover", "sketch", "grid", "camera", "instrument")


@dataclass(frozen=True, eq=False)
class CertaintyMap:
    """A certainty map: as it started, and with the user's strokes."""

    identity: str
    start: Floats
    painted: Floats


@dataclass(frozen=True, eq=False)
class Canvas:
    """What the pen draws on: the query, or else its certainty map. Each ``pen`` keeps its own width."""

    query: Query
    pen: str = "query"
    certainty_map: CertaintyMap | None = None

    @property
    def scene(self) -> str:
        """Stands for the content that is drawn on. Strokes belong to this."""
        return self.certainty_map.identity if self.certainty_map else self.query.picture.identity


class Exchange:
    """One request of the component ``name``, and its answer. ``news`` can say what is being waited for."""

    def __init__(self, name: str, gallery: rc.Gallery, gallery_key: str) -> None:
        if not session.current().is_present():  # The tab has been away, and its gallery may have been freed.
            st.rerun()
        self._name, self._key = name, settings.key_for(name)
        self._gallery, self._gallery_key = gallery, gallery_key
        self.request = requests.parsed((st.session_state.get(self._key) or {}).get("request"))
        self._place, self.news = st.container(), st.container(key="news").empty()
        self.packed = payloads.Payloads(st.session_state.get("in_browser", set()))

    def add_pictures(self, rows: Iterable[int], *, is_large: bool = False) -> None:
        for row in rows:
            make = partial(payloads.thumbnail, self._gallery, self._gallery_key, row, is_large)
            self.packed.add(f"{self._gallery_key}/{row}{' large' * is_large}", make)

    def answer(self, canvas: Canvas, scripts: tuple[str, ...], data: dict[str, Any]) -> None:
        """Show the component with ``data``. Users' text reaches the browser only through this."""
        gallery, query, tab = self._gallery, canvas.query, session.current()
        self.add_pictures(row for row in self.request.grid if row < len(gallery))
        layers = _layers(canvas, self.packed)
        data = data | {
            "answered": self.request.number,
            "gallery": {"key": self._gallery_key, "count": len(gallery), "size": gallery.size},
            "query": {"name": printable(query.picture.name), "source": query.source, **layers},
            "visitor": tab.visitor.key,
            "connection": tab.connection,
            "scene": canvas.scene,
            "strokes": [vars(stroke) for stroke in tab.visitor.strokes_on(canvas.scene)],
            "tool": vars(tab.visitor.tools[canvas.pen]),
            "mostStrokes": requests.MOST_STROKES,
            "used": sorted(self.packed.used),
            "new": self.packed.new,
        }
        receive = partial(_receive, self._key, canvas)
        with self._place:
            components.mount(_FRONTEND, self._name, _SHARED_SCRIPTS + scripts, self._key, data, receive)
        st.session_state["in_browser"] = self.packed.used


def _receive(key: str, canvas: Canvas) -> None:
    state, visitor = st.session_state, session.visitor()
    request = requests.parsed(state[key].get("request"))
    state["in_browser"] = state.get("in_browser", set()) - request.missing
    choices = dict(request.choices)
    if request.tool and request.scene == canvas.scene:
        visitor.tools[canvas.pen] = request.tool
    if request.strokes is not None and request.scene == canvas.scene:
        visitor.draw(canvas.scene, request.strokes)
        if (
            not canvas.certainty_map
        ):  # The query is now the user's own, so it follows them to the other pages.
            choices["seed"] = settings.get("seed")
    if choices.keys() & {"picture", "point"}:
        choices |= scene.from_the_gallery()
    if "point" in choices:
        choices["lsh_query"] = "picked"
    if choices.keys() & {"seed", "size", "picture", "point"}:  # A new query's climb is shown whole.
        choices["step"] = None
    if request.is_moving:
        settings.try_out(**choices)
        state["is_moving"] = True
    elif request.is_finished:
        settings.choose(**choices)
        st.rerun()


def _layers(canvas: Canvas, packed: payloads.Payloads) -> dict[str, Any]:
    query, sure = canvas.query, canvas.certainty_map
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
        "place": {name: settings.get(name) for name in ("x", "y", "size")} if picture.takes_cover else None,
        "ink": cover.ink[:3] if len(cover.ink) > 2 else cover.ink[:1] * 3,
    }
