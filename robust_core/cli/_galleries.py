"""Opening the GALLERY of a command."""

from collections.abc import Sequence
from pathlib import Path

from ..images.gallery import BUNDLED, Gallery, advice_on, store_of, without
from ..storage.file_format import is_saved_file
from ._console import blaming, progress_bar, say


def open_gallery(source: str, exclude: Sequence[str], earlier: Path | None = None) -> Gallery:
    """Open a GALLERY argument, and report its skipped files.

    An existing path wins over a bundled gallery of the same name. ``earlier`` is a saved gallery from which
    the unchanged pictures are taken, so that they need not be read again.
    """
    with blaming("GALLERY"):
        if source in BUNDLED and not Path(source).exists():
            gallery = without(Gallery.bundled(source), exclude)
        elif earlier and not is_saved_file(source):
            gallery = Gallery.from_path(earlier).updated(
                source, exclude=exclude, progress=progress_bar("Reading")
            )
        else:
            gallery = Gallery.from_path(source, exclude=exclude, progress=progress_bar("Reading"))
    for skipped in gallery.skipped:
        say(f"Skipped: {skipped}", err=True)
    if advice := advice_on(gallery):
        say(f"{source}: {advice}", err=True)
    store_of(gallery).on_progress = progress_bar("Finding keypoints")
    return gallery
