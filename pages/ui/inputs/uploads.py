"""Uploaded pictures. An uploader forgets its file on another page, so the session keeps the picture."""

from dataclasses import dataclass
from typing import Any

import streamlit as st
from PIL import Image
from streamlit.runtime.uploaded_file_manager import UploadedFile

import robust_core as rc
from robust_core.images.files.errors import check_pixels
from robust_core.images.files.reading import name_of, picture_size
from robust_core.images.loading import SHARP_SIDE

from ..display.text import error_text
from ..shell import limits

_LONGEST_KEPT = 2 * SHARP_SIDE


@dataclass(frozen=True)
class Upload:
    name: str
    image: Image.Image


def kept_upload(slot: str, label: str, panel: Any) -> Upload | None:
    """Show an uploader in ``panel``, and return its picture. An unreadable one gets a message."""
    key = f"{slot}_file_{st.session_state.get(f'{slot}_generation', 0)}"
    file = panel.file_uploader(label, key=key, on_change=_read, args=(slot, key))
    kept = st.session_state.get(slot)
    if isinstance(kept, str):
        st.error(kept)
        if file is None:  # the uploader is empty again, so there is nothing left to complain of
            st.session_state[slot] = None
        return None
    return kept


def _read(slot: str, key: str) -> None:
    file = st.session_state.get(key)
    if not isinstance(file, UploadedFile):
        st.session_state[slot] = None
        return
    with limits.reading("picture", [file]):
        try:
            if most := limits.most_pixels():
                check_pixels(picture_size(file), name_of(file), most)
            image = rc.read_picture(file, longest=SHARP_SIDE)
            image.thumbnail((_LONGEST_KEPT, _LONGEST_KEPT))
            st.session_state[slot] = Upload(file.name, image)
        except rc.PictureError as error:
            st.session_state[slot] = error_text(error)


def forget_upload(slot: str) -> None:
    """Drop a kept picture. A new key is the only way to empty its uploader."""
    st.session_state[slot] = None
    st.session_state[f"{slot}_generation"] = st.session_state.get(f"{slot}_generation", 0) + 1
