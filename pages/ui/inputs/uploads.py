"""Uploaded pictures. An uploader forgets its file on another page, so the session keeps the picture."""

import secrets
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import streamlit as st
from PIL import Image

import robust_core as rc
from robust_core.images.files.reading import name_of, read_file
from robust_core.images.loading import DECODED_SIDE

from ..display.text import error_text
from ..shell import limits, settings

GONE = "is gone: uploads last only until the page is reloaded, and are not part of a link."


@dataclass(frozen=True, eq=False)
class Upload:
    """A file, and its picture at the size at which a search reads it."""

    name: str
    contents: bytes
    image: Image.Image
    key: str = field(default_factory=secrets.token_hex, init=False)


def uploader(slot: str, label: str, panel: Any, changed: Callable[[], None] = lambda: None) -> str | None:
    """Show an uploader in ``panel``, and return what is wrong with its file, if anything.

    ``changed`` is called when the picture that is `kept` in ``slot`` has been replaced or removed.
    """
    read = settings.on_this_page(_read, slot, changed)
    file = panel.file_uploader(label, key=f"{slot}_file", on_change=read)
    return st.session_state.get(f"{slot}_problem") if file else None


def kept(slot: str) -> Upload | None:
    return st.session_state.get(f"{slot}_kept")


def _read(slot: str, changed: Callable[[], None]) -> None:
    """An unreadable file, or taking one away again, leaves the last picture where it is."""
    state, file = st.session_state, st.session_state.get(f"{slot}_file")
    if state.pop(f"{slot}_problem", None) and file is None:
        return
    try:
        state[f"{slot}_kept"] = file and _decoded(file)
    except rc.PictureError as error:
        state[f"{slot}_problem"] = error_text(error)
    else:
        changed()


def _decoded(file: Any) -> Upload:
    with limits.decoding():
        image = read_file(file, name_of(file), DECODED_SIDE, limits.most_pixels())
    return Upload(file.name, file.getvalue(), image)
