"""Choosing the gallery: a bundled one, shared by all sessions, or one that only this session sees."""

import io
import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import count
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import streamlit as st

import robust_core as rc
from robust_core.images.datasets import photo_files
from robust_core.images.drawing import as_png
from robust_core.images.files.sources import entries_of_uploads
from robust_core.images.loading import FEW
from robust_core.storage.file_format import MAGIC

from ..display import downloads
from ..display.text import error_text
from ..shell import frame, settings, widgets
from . import own_gallery
from .uploads import GONE, Upload

_LABELS = {
    "faces": "Faces",
    "photos": "Colour photographs",
    "fashion": "Fashion",
    "tiles": "Photo tiles (large)",
    "own": "Your own pictures",
}
_MOST_SKIPS_LISTED = 20


@dataclass(frozen=True, eq=False)
class _Private:
    """A gallery with something of the user's in it, and the files that it came from."""

    gallery: rc.Gallery
    files: own_gallery.Files = ()
    added: Mapping[str, Upload] = field(default_factory=dict)
    key: str = field(default_factory=secrets.token_hex, init=False)


@st.cache_resource(show_spinner=False)
def bundled(name: str) -> rc.Gallery:
    return rc.Gallery.bundled(name)


def _privates() -> dict[str, _Private]:
    return st.session_state.setdefault("private_galleries", {})


def _private() -> _Private | None:
    return _privates().get(settings.get("gallery"))


def gallery_key() -> str:
    """Return the chosen gallery's name if it is a bundled one as it came, else a key of its own."""
    return private.key if (private := _private()) else settings.get("gallery")


def choose_gallery(panel: Any) -> rc.Gallery:
    """Show the gallery controls in ``panel``. Stops the page while there is nothing to search."""
    with panel:
        name = widgets.select("gallery", "Gallery", _LABELS)
    if name == "own":
        if read := own_gallery.read_uploads(panel):
            added = _privates()["own"].added.values() if "own" in _privates() else ()
            _privates()["own"] = reduce(_with_added, added, _Private(*read))
        if _private() and own_gallery.is_uploader_empty():
            panel.caption("Your pictures are still here. A new upload replaces them.")
        if problem := own_gallery.problem():
            st.error(problem)
    if settings.get("added") and not _privates():
        st.warning(f"The picture that you added {GONE}")
        settings.try_out(added=None, picture=None, size=None)
    if private := _private():
        _describe(private.gallery, panel)
        return private.gallery
    if name == "own":
        st.info(
            f"Any gallery that you uploaded before {GONE} "
            * settings.was_in_first_link("gallery")
            + "Add your pictures, or a zip of them, in the side panel (hidden in the presenter view). "
            "They stay in this browser session."
        )
        raise frame.PageEnded
    with st.spinner("Loading the gallery…"):
        return bundled(name)


def _describe(gallery: rc.Gallery, panel: Any) -> None:
    panel.caption(f"Pictures: {len(gallery):,}. Only this browser session sees this gallery.")
    if gallery.skipped:
        lines = [f"- {error_text(error)}" for error in gallery.skipped[:_MOST_SKIPS_LISTED]]
        more = len(gallery.skipped) - len(lines)
        with panel.expander(f"Files skipped: {len(gallery.skipped):,}", icon=":material/warning:"):
            st.warning("\n".join([*lines, f"- and {more:,} more"] if more else lines))
    if gallery._advice:
        panel.info(gallery._advice)
    with panel:
        downloads.file("Save this gallery", lambda: _as_file(gallery), "gallery.rnn")


def _as_file(gallery: rc.Gallery) -> bytes:
    file = io.BytesIO()
    gallery.save(file)
    return file.getvalue()


def takes_pictures(gallery: rc.Gallery) -> bool:
    """Adding copies the gallery for one session, which the large bundled ones are too big for."""
    return len(gallery) <= FEW or _private() is not None


def add(gallery: rc.Gallery, upload: Upload) -> None:
    """Put an upload in this session's copy of the gallery, or else of the faces, and make it the query."""
    name = settings.get("gallery") if takes_pictures(gallery) else "faces"
    grown = _privates()[name] = _with_added(_privates().get(name) or _Private(bundled(name)), upload)
    settings.choose(gallery=name, picture=len(grown.gallery) - 1, size=0, upload=None, added=True)


def _with_added(before: _Private, upload: Upload) -> _Private:
    path = PurePosixPath(upload.name)
    numbered = (upload.name if n == 1 else f"{path.stem} ({n}){path.suffix}" for n in count(1))
    unused = next(each for each in numbered if each not in before.gallery.names)
    grown = before.gallery._with_picture(unused, upload.image)
    return replace(before, gallery=grown, added={**before.added, grown.names[-1]: upload})


def was_added(gallery: rc.Gallery, row: int) -> bool:
    return (private := _private()) is not None and gallery.names[row] in private.added


def is_original(gallery: rc.Gallery, row: int, source: int | None) -> bool:
    """No search can tell a picture from its duplicate, so either is the right answer."""
    return source is not None and np.array_equal(gallery.pixels[row], gallery.pixels[source])


def offer_picture(gallery: rc.Gallery, row: int | None, original: int | None) -> None:
    """Offer a picture's own file or, where the gallery came without files, the sharpest copy that it has."""
    if row is None:
        return
    label = "Download the original" if is_original(gallery, row, original) else "Download the nearest picture"
    name, private = gallery.names[row], _private() or _Private(gallery)
    file_name = PurePosixPath(name).name
    if name in private.added:
        downloads.file(label, lambda: private.added[name].contents, file_name)
    elif private.files and not private.files[0][1].startswith(MAGIC):
        downloads.file(label, lambda: _member(private.files, name), file_name)
    elif settings.get("gallery") == "photos":
        downloads.file(label, photo_files()[0].with_name(name).read_bytes, file_name)
    else:
        downloads.file(label, lambda: as_png(gallery.picture(row)), f"{name.replace('/', '-')}.png")


def _member(files: own_gallery.Files, name: str) -> Any:
    return next(entry for entry in entries_of_uploads(files) if entry.name == name).open()


def gallery_code(name: str | None = None) -> str:
    """Return the line that opens a bundled gallery, or by default the chosen one."""
    if name is None and _private():
        return 'gallery = rc.Gallery.from_path("gallery.rnn")  # from "Save this gallery"'
    return f'gallery = rc.Gallery.bundled("{name or settings.get("gallery")}")'
