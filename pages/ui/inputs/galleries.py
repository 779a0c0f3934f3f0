"""Choosing the gallery: a bundled one, shared by all sessions, or the user's own, kept in theirs."""

import io
from collections.abc import Sequence
from functools import partial
from typing import Any

import streamlit as st

import robust_core as rc
from robust_core.images.loading import FEW

from ..display.text import error_text
from ..shell import limits, settings

_LABELS = {"faces": "Faces", "fashion": "Fashion", "tiles": "Photo tiles (large)", "own": "Your own pictures"}
_MOST_SKIPS_LISTED = 20


@st.cache_resource(show_spinner="Loading the gallery…")
def bundled(name: str) -> rc.Gallery:
    return rc.Gallery.bundled(name)


def choose_gallery(panel: Any) -> rc.Gallery:
    """Show the gallery controls in ``panel``. Stops the page while there is nothing to search."""
    with panel:
        name = settings.select("gallery", "Gallery", _LABELS)
    if name != "own":
        return bundled(name)
    files = _choose_files(panel)
    if files and [file.file_id for file in files] != st.session_state.get("own_file_ids"):
        _read_own(files)
    if (files or limits.is_classroom()) and (problem := st.session_state.get("own_problem")):
        st.error(problem)
    gallery = st.session_state.get("own_gallery")
    if gallery is None:
        st.info(
            "Add your pictures, or a zip of them, in the side panel (hidden in the presenter view). "
            "They stay in this browser session."
        )
        st.stop()
    panel.caption(f"Pictures read: {len(gallery):,}." + ("" if files else " A new upload replaces them all."))
    _report_skipped(gallery, panel)
    if gallery._advice:
        panel.info(gallery._advice)
    panel.download_button(
        "Save this gallery",
        lambda: _as_file(gallery),
        "gallery.rnn",
        on_click="ignore",
        icon=":material/save:",
    )
    return gallery


def _choose_files(panel: Any) -> list[Any]:
    """Streamlit limits the size of a file but not their number, so a classroom takes one at a time."""
    if limits.is_classroom():
        file = panel.file_uploader("A zip of pictures, or a saved gallery", key="gallery_file")
        return [file] if file else []
    return panel.file_uploader(
        "Pictures, a zip, or a saved gallery", accept_multiple_files=True, key="gallery_files"
    )


def _as_file(gallery: rc.Gallery) -> bytes:
    file = io.BytesIO()
    gallery.save(file)
    return file.getvalue()


def gallery_code(name: str | None = None) -> str:
    """Return the line that opens a gallery, by default the chosen one."""
    name = name or settings.get("gallery")
    if name == "own":
        return 'gallery = rc.Gallery.from_path("my-pictures")  # your folder or zip'
    return f'gallery = rc.Gallery.bundled("{name}")'


def _read_own(files: Sequence[Any]) -> None:
    """Replace the session's gallery, unless the new one cannot be read."""
    bar = st.progress(0.0, "Reading your pictures…")

    def advance(done: int, total: int, doing: str = "Reading") -> None:
        if done % 32 == 0 or total < 100:
            bar.progress(done / total, f"{doing} picture {done:,} of {total:,}…")

    with limits.reading("gallery", files):
        try:
            gallery = rc.Gallery.from_uploads(
                files, progress=advance, max_pictures=limits.most_pictures(), max_pixels=limits.most_pixels()
            )
            limits.check_working_size(gallery.size)
            if len(gallery) > FEW:  # too long a wait to leave to a spinner
                gallery._pictures.on_progress = partial(advance, doing="Finding keypoints in")
                gallery._pictures.keypoints  # noqa: B018
            st.session_state.update(own_gallery=gallery, own_problem=None)
        except ValueError as error:
            st.session_state["own_problem"] = error_text(error, [file.name for file in files])
    st.session_state["own_file_ids"] = [file.file_id for file in files]
    bar.empty()


def _report_skipped(gallery: rc.Gallery, panel: Any) -> None:
    if gallery.skipped:
        lines = [f"- {error_text(error)}" for error in gallery.skipped[:_MOST_SKIPS_LISTED]]
        more = len(gallery.skipped) - len(lines)
        with panel.expander(f"Files skipped: {len(gallery.skipped):,}", icon=":material/warning:"):
            st.warning("\n".join([*lines, f"- and {more:,} more"] if more else lines))
