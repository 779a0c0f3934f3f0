"""Download buttons. A file is made only when its button is pressed."""

from collections.abc import Callable

import streamlit as st
from PIL import Image

from robust_core._support.types import Array
from robust_core.images.drawing import as_png, enlarged
from robust_core.images.files.errors import printable

_COMFORTABLE_SIDE = 320


def file(label: str, contents: Callable[[], bytes], name: str) -> None:
    st.download_button(label, contents, printable(name), on_click="ignore", icon=":material/download:")


def picture(label: str, pixels: Array | Image.Image, name: str) -> None:
    """Offer a PNG, enlarged if it would be too small to edit."""
    file(label, lambda: as_png(enlarged(pixels, _COMFORTABLE_SIDE)), name)
