"""What the three main pages have in common: a query to draw on, the gallery's grid, and the requests.

A fragment answers each request from the browser. The whole page runs again only when a gesture, such as a
stroke or a drag, has ended.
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
_COMMON_SCRIPTS = ("paint", "channel", "elements", "cover", "sketch", "grid", "camera", "instrument")


@dataclass(frozen=True, eq=False)
class CertaintyMap:
    """A certainty map: as it started, and with the user's strokes."""

    identity: str
    start: Floats
    painted: Floats


@dataclass(frozen=True, eq=False)
class Canvas:
    """What the pen draws on: the certainty map if there is one, else the query.

    ``pen`` is a key of `Visitor.tools`, so that each kind of canvas remembers its own tool and width.
    """

    query: Query
    pen: str = "query"
    certainty_map: CertaintyMap | None = None

    @property
    def scene(self) -> str:
        """Identifies the picture or map that is drawn on. The visitor keeps the strokes under this text."""
        return self.certainty_map.identity if self.certainty_map else self.query.picture.identity


class Exchange:
    """One request from the component ``name`` in the browser, and Python's answer to it.

    ``request`` is the parsed request, and ``packed`` collects the bulky parts of the answer. ``news`` is a
    placeholder in which to say what the page is waiting for.
    """

    def __init__(self, name: str, gallery: rc.Gallery, gallery_key: str) -> None:
        if not session.current().is_present():
            # The tab has been disconnected, and its gallery may have been freed, so a fragment cannot go on.
            st.rerun()
        self._name, self._key = name, settings.key_for(name)
        self._gallery, self._gallery_key = gallery, gallery_key
        self.request = requests.parsed((st.session_state.get(self._key) or {}).get("request"))
        self._place, self.news = st.container(), st.container(key="news").empty()
        self.packed = payloads.Payloads(st.session_state.get("in_browser", set()))

    def add_pictures(self, rows: Iterable[int], *, is_large: bool = False) -> None:
        """Add the thumbnails of these rows of the gallery to the answer."""
        for row in rows:
            make = partial(payloads.thumbnail, self._gallery, self._gallery_key, row, is_large)
            self.packed.add(f"{self._gallery_key}/{row}{' large' * is_large}", make)

    def answer(self, canvas: Canvas, scripts: tuple[str, ...], data: dict[str, Any]) -> None:
        """Show the component, with its own ``scripts`` and ``data`` added to those of the instrument.

        A user's text, such as a file name, goes to the component only as data, and never in its HTML.
        """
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
            components.mount(_FRONTEND, self._name, _COMMON_SCRIPTS + scripts, self._key, data, receive)
        st.session_state["in_browser"] = self.packed.used


def _receive(key: str, canvas: Canvas) -> None:
    """Apply a request's tool, strokes and choices. If it ends a gesture, run the whole page again."""
    state, visitor = st.session_state, session.visitor()
    request = requests.parsed(state[key].get("request"))
    state["in_browser"] = state.get("in_browser", set()) - request.missing
    choices = dict(request.choices)
    if request.tool and request.scene == canvas.scene:
        visitor.tools[canvas.pen] = request.tool
    if request.strokes is not None and request.scene == canvas.scene:
        visitor.draw(canvas.scene, request.strokes)
        if not canvas.certainty_map:
            # Choosing the seed fixes all of schema.SCENE, so this query follows the user to the other pages.
            choices["seed"] = settings.get("seed")
    if choices.keys() & {"picture", "point"}:
        choices |= scene.from_the_gallery()
    if "point" in choices:
        choices["lsh_query"] = "picked"
    if choices.keys() & {"seed", "size", "picture", "point"}:  # Show all levels for a new LSH query.
        choices["step"] = None
    if request.is_moving:
        settings.try_out(**choices)
        state["is_moving"] = True
    elif request.is_finished:
        settings.choose(**choices)
        st.rerun()


def _layers(canvas: Canvas, packed: payloads.Payloads) -> dict[str, Any]:
    """Return what the browser draws under the strokes: the picture, and its cover or its certainty map."""
    query, certainty_map = canvas.query, canvas.certainty_map
    if certainty_map:
        start = certainty_map.start
        key = f"map {zlib.crc32(start.tobytes())} {start.shape}"
        return {
            "picture": packed.add(query.key, partial(payloads.picture, query.shown)),
            "hasDoubt": bool(certainty_map.painted.min() < 1),
            "map": packed.add(key, lambda: payloads.picture(enlarged(255 * start, 1), lossless=True)),
        }
    picture, cover = query.picture, query.cover
    return {
        "picture": packed.add(picture.key, lambda: payloads.picture(Image.fromarray(picture.pixels))),
        "cover": packed.add(cover.key, partial(payloads.cover, cover)),
        "isLinedUp": picture.is_lined_up,
        "place": {name: settings.get(name) for name in ("x", "y", "size")} if picture.takes_cover else None,
        "ink": cover.ink[:3] if len(cover.ink) > 2 else cover.ink[:1] * 3,
    }
