"""Reading a gallery that the user uploads."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

import robust_core as rc
from robust_core.images.loading import FEW

from ..display.text import error_text
from ..shell import limits, queues

Files = Sequence[tuple[str, bytes]]


@dataclass
class _Progress:
    share: float = 0.0
    doing: str = "Reading your pictures…"

    def advance(self, done: int, total: int, doing: str = "Reading") -> None:
        self.share, self.doing = done / total, f"{doing} picture {done:,} of {total:,}…"


def read_uploads(panel: Any) -> tuple[rc.Gallery, Files] | None:
    """Show the uploader in ``panel``. Return the gallery of a new upload, with its files, once it is read."""
    state, uploads = st.session_state, _choose_files(panel)
    ids = [upload.file_id for upload in uploads]
    if ids and ids != state.get("own_file_ids"):
        files, progress = [(upload.name, upload.getvalue()) for upload in uploads], _Progress()
        job = queues.job_for("gallery", ids, "galleries", partial(_read, files, progress))
        state.update(own_file_ids=ids, own_problem=None, own_reading=(job, files, progress))
    return _when_read() if "own_reading" in state else None


def problem() -> str | None:
    """Return why the file in the uploader was refused, if it was."""
    return None if is_uploader_empty() else st.session_state.get("own_problem")


def is_uploader_empty() -> bool:
    return not st.session_state.get(_uploader_key())


def _uploader_key() -> str:
    return "gallery_file" if limits.is_classroom() else "gallery_files"


def _choose_files(panel: Any) -> list[Any]:
    """Streamlit limits the size of a file but not their number, so a classroom takes one at a time."""
    if limits.is_classroom():
        file = panel.file_uploader("A zip of pictures, or a saved gallery", key=_uploader_key())
        return [file] if file else []
    return panel.file_uploader(
        "Pictures, a zip, or a saved gallery", accept_multiple_files=True, key=_uploader_key()
    )


def _when_read() -> tuple[rc.Gallery, Files] | None:
    """Wait for the job, which keeps its place in the queue if a click or another page cuts this short."""
    (job, files, progress), bar, read = st.session_state["own_reading"], st.empty(), None
    try:
        read = job.wait(lambda: bar.progress(progress.share, job.news(progress.doing))), files
    except ValueError as error:
        st.session_state["own_problem"] = error_text(error, [name for name, _ in files])
    bar.empty()
    del st.session_state["own_reading"]
    return read


def _read(files: Files, progress: _Progress) -> rc.Gallery:
    gallery = rc.Gallery.from_uploads(
        files, progress=progress.advance, max_pictures=limits.most_pictures(), max_pixels=limits.most_pixels()
    )
    limits.check_working_size(gallery.size)
    if len(gallery) > FEW:  # too long a wait to leave to the first search
        gallery._pictures.on_progress = partial(progress.advance, doing="Finding keypoints in")
        gallery._pictures.keypoints  # noqa: B018
    return gallery
