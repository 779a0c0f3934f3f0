"""Choosing the gallery: a bundled one, which all sessions use, or one that only this session sees."""

from collections.abc import Sequence
from functools import partial
from pathlib import PurePosixPath
from typing import Any

import numpy as np

import robust_core as rc
from robust_core._support.types import Ints
from robust_core.images.datasets import photo_files
from robust_core.images.drawing import as_png
from robust_core.images.files.names import label_of
from robust_core.images.loading import SMALL_GALLERY

from ..brought.album import Album
from ..brought.visitor import OWN
from ..display import downloads
from ..shell import memo, session, settings, widgets
from . import own_gallery
from .bundled import bundled

_LABELS = {
    "faces": "Faces",
    "photos": "Colour photographs",
    "fashion": "Fashion",
    "tiles": "Photo tiles (large)",
    OWN: "Your own pictures",
}


def _album() -> Album | None:
    return session.visitor().albums.get(settings.get("gallery"))


def gallery_key() -> str:
    """Return a cache key for the chosen gallery: its name, or its album's key if it holds any upload."""
    return album.key if (album := _album()) else settings.get("gallery")


def choose_gallery(panel: Any) -> rc.Gallery | None:
    """Show the gallery controls in ``panel``. Returns None while there is nothing to search."""
    with panel:
        name = widgets.select("gallery", "Gallery", _LABELS)
    own_gallery.show(name, panel)
    if album := _album():
        return album.gallery
    if name == OWN:
        return None
    return memo.wait(memo.server_job(("gallery", name), partial(bundled, name)), "Loading the gallery…")


def takes_pictures(gallery: rc.Gallery) -> bool:
    """Tell whether a visitor may add to a gallery. Adding copies it, so large bundled ones are excluded."""
    return len(gallery) <= SMALL_GALLERY or _album() is not None


def add_query(gallery: rc.Gallery) -> None:
    """Add the uploaded query to this session's copy of the gallery, or of the faces if that is too large."""
    name, visitor = settings.get("gallery") if takes_pictures(gallery) else "faces", session.visitor()
    if visitor.add_query_to(name, None if name == OWN else bundled(name)):
        last = len(visitor.albums[name].gallery) - 1
        settings.choose(gallery=name, picture=last, size=0, upload=None, added=True, held_out=None)


def index_megabytes(gallery: rc.Gallery) -> float:
    """Return about how much memory it takes to build a projection index of a gallery."""
    return 2 * gallery.pixels.nbytes / 1e6


def own_content(row: int) -> str | None:
    """Return a key for the content of a picture that the visitor uploaded, or None for a bundled picture."""
    return album.own_content(row) if (album := _album()) else None


def was_added(row: int) -> bool:
    """Tell whether a picture of the chosen gallery was the query before it was added."""
    addition = album.addition_of(row) if (album := _album()) else None
    return addition is not None and addition.slot == "query"


def is_original(gallery: rc.Gallery, row: int, source: int | None) -> bool:
    """Tell whether ``row`` is the picture ``source`` or a duplicate, which no search could tell from it."""
    return source is not None and np.array_equal(gallery.pixels[row], gallery.pixels[source])


def copies_of(gallery: rc.Gallery, source: int) -> Ints:
    """Return all rows for which `is_original` holds. A few pixels are compared first, for speed."""
    few = gallery.vectors[:, :: -(-gallery.vectors.shape[1] // 11)]
    rows = np.flatnonzero((few == few[source]).all(axis=1))
    return rows[(gallery.vectors[rows] == gallery.vectors[source]).all(axis=1)]


def labels_of(gallery: rc.Gallery) -> Sequence[str | None]:
    """Return the gallery's labels. A zip often holds one folder, whose sub-folders are the real labels."""

    def useful_labels() -> Sequence[str | None]:
        if len(set(gallery.labels) - {None}) != 1:
            return gallery.labels
        return [label_of(name.partition("/")[2]) for name in gallery.names]

    return memo.latest("labels", gallery, useful_labels)


def offer_picture(gallery: rc.Gallery, row: int | None, original: int | None) -> None:
    """Offer a picture's own file or, where the gallery came without files, the sharpest copy that it has."""
    if row is None:
        return
    label = "Download the original" if is_original(gallery, row, original) else "Download the nearest picture"
    name, visitor, chosen = gallery.names[row], session.visitor(), settings.get("gallery")
    if (album := _album()) and album.has_file(row):
        # Streamlit keeps this function after the visitor has left, so it must not hold the files itself.
        downloads.file(label, lambda: visitor.albums[chosen].file_of(row), PurePosixPath(name).name)
    elif chosen == "photos":
        downloads.file(label, photo_files()[0].with_name(name).read_bytes, name)
    else:
        downloads.file(label, lambda: as_png(gallery.picture(row)), f"{name.replace('/', '-')}.png")


def gallery_code(name: str | None = None) -> str:
    """Return the line that opens a bundled gallery, or by default the chosen one."""
    if name is None and _album():
        return 'gallery = rc.Gallery.from_path("gallery.rnn")  # from "Save this gallery"'
    return f'gallery = rc.Gallery.bundled("{name or settings.get("gallery")}")'
