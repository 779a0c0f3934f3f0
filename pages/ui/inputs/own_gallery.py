"""The side panel's part for a gallery with the visitor's own pictures in it."""

import io
from functools import partial
from typing import Any

import streamlit as st

import robust_core as rc
from robust_core.images.gallery import advice_on, store_of
from robust_core.images.loading import SMALL_GALLERY

from ..brought.album import Album
from ..brought.visitor import OWN
from ..display import downloads
from ..display.text import error_text
from ..server import jobs
from ..shell import memo, session, settings
from . import uploads

_MOST_SKIPS_LISTED = 20
_MOST_UNFOLDED = 4


def show(name: str, panel: Any) -> None:
    """Read uploads for the visitor's own gallery, and list what they have added to the gallery ``name``."""
    visitor = session.visitor()
    if name == OWN:
        panel = uploads.uploader("gallery", "Add pictures, zips or saved galleries", panel)
        button = panel.empty()
        if delivery := visitor.next_unread("gallery"):
            label = f"Stop reading {uploads.named(*delivery.label)}"
            uploads.removal(button, label, "unread", partial(uploads.stop_reading, "gallery"))
        uploads.read("gallery", st)
        button.empty()
    if settings.get("added") and not visitor.albums and not visitor.next_unread("gallery"):
        what = "Any gallery that you uploaded before" if name == OWN else "The picture that you added"
        uploads.say_gone("gallery", what, added=None, picture=None, size=None)
    if name == OWN or visitor.albums or "gallery" in visitor.problems:
        panel = uploads.show_outcome("gallery", panel)
    if album := visitor.albums.get(name):
        _describe(album.gallery, panel)
        _offer_removal(name, album, panel)
        _find_keypoints(album)
    elif album := visitor.albums.get(OWN):
        panel.caption(f"“Your own pictures” still holds the {len(album.gallery):,} that you brought.")


def _describe(gallery: rc.Gallery, panel: Any) -> None:
    panel.caption(f"Pictures: {len(gallery):,}. Only this browser session sees this gallery.")
    if gallery.skipped:
        lines = [f"- {error_text(error)}" for error in gallery.skipped[:_MOST_SKIPS_LISTED]]
        more = len(gallery.skipped) - len(lines)
        with panel.expander(f"Files skipped: {len(gallery.skipped):,}", icon=":material/warning:"):
            st.warning("\n".join([*lines, f"- and {more:,} more"] if more else lines))
    if advice := advice_on(gallery):
        panel.info(advice)
    with panel:
        downloads.file("Save this gallery", partial(_as_file, gallery), "gallery.rnn")


def _as_file(gallery: rc.Gallery) -> bytes:
    gallery.save(file := io.BytesIO())
    return file.getvalue()


def _offer_removal(name: str, album: Album, panel: Any) -> None:
    keys, place = [addition.key for addition in album.additions], panel.container(gap=None)
    if len(keys) > 1:
        uploads.removal(place, "Remove all my pictures", "all", partial(_take_out, name, keys))
    if len(keys) > _MOST_UNFOLDED:
        place = place.expander("Remove some", on_change="rerun", key="additions")
        if not place.open:
            return
    for addition in album.additions:
        label = f"Remove {uploads.named(*addition.label)}"
        uploads.removal(place, label, addition.key, partial(_take_out, name, [addition.key]))


def _take_out(name: str, keys: list[str]) -> None:
    """Remove these additions from a gallery. Its rows move, so the query's picture is found again by name."""
    visitor, row = session.visitor(), settings.get("picture")
    if not (before := visitor.albums.get(name)):
        return
    visitor.take_out(name, keys)
    left = visitor.albums[name].gallery if name in visitor.albums else before.bundled
    query = before.gallery.names[row % len(before.gallery)]
    choices: dict[str, Any] = {"picture": left.names.index(query) if left and query in left.names else None}
    if choices["picture"] is None and not settings.get("upload"):
        choices["size"] = None
    settings.choose(added=bool(visitor.albums) or None, **choices)


def _find_keypoints(album: Album) -> None:
    """Find a large gallery's keypoints at once, with a progress bar, so that the first search need not."""

    def find(gallery: rc.Gallery) -> None:
        store_of(gallery).on_progress = partial(jobs.report, "Finding keypoints in picture")
        store_of(gallery).keypoints  # noqa: B018

    if len(album.gallery) > SMALL_GALLERY:
        tab = session.current()
        job = memo.job("keypoints", album.key, partial(find, album.gallery), is_needed=tab.is_present)
        memo.wait(job, "Finding keypoints…")
