"""``robust-nn index``. If nothing has changed, it ends without importing the slow search libraries."""

import glob
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import click

from ..images.files.names import as_globs
from ..images.files.origin import Origin
from ..images.files.sources import SAVED_ENDING, entries_of_path
from ..storage.file_format import Saved, SavedFileError, is_saved_file, read
from ._console import say, writing


def index(source: str, out: Path, exclude: Sequence[str]) -> None:
    if not out.parent.is_dir():
        raise click.BadParameter(f"the folder {out.parent} does not exist.", param_hint="OUT")
    saved = _saved_gallery_in(out)
    if saved and Path(source).exists() and out.samefile(source):
        if exclude:
            raise click.BadParameter(f"{out} is GALLERY itself; choose another name.", param_hint="OUT")
        say(f"{out} is left as it is. To update it, give its pictures' folder or zip as GALLERY.", err=True)
        return
    exclude = as_globs([*exclude, *_pattern_excluding_out(source, out)], source)
    if saved and (count := _count_if_current(saved, source, exclude)):
        say(f"Nothing has changed: {out} holds {_pictures(count)}.", err=True)
        return

    from ._galleries import open_gallery

    earlier, saved = out if saved else None, None  # Free the old contents before they are read again.
    gallery = open_gallery(source, exclude, earlier)
    with writing(out):
        gallery.save(out)
    changes = f": {gallery.changes}" if gallery.changes else ""
    say(f"Saved {_pictures(len(gallery))} in {out}{changes}.", err=True)


def _pictures(count: int) -> str:
    return "1 picture" if count == 1 else f"{count:,} pictures"


def _saved_gallery_in(out: Path) -> Saved | None:
    """Return the gallery that OUT holds, or None if OUT is missing, empty or a damaged saved file.

    Any other file is an error, so that it is never overwritten.
    """
    if not out.exists() or (out.is_file() and out.stat().st_size == 0):
        return None
    if is_saved_file(out):
        try:
            with out.open("rb") as file:
                saved = read(file, str(out), may_map=True)
        except (ValueError, KeyError, TypeError) as error:
            reason = (
                str(error).partition(";")[0] if isinstance(error, SavedFileError) else f"{out} is damaged"
            )
            say(f"{reason}, so all pictures are read again.", err=True)
            return None
        if saved.kind == "Gallery":
            return saved
    raise click.BadParameter(
        f"{out} exists and is not a saved gallery; choose another name.", param_hint="OUT"
    )


def _pattern_excluding_out(source: str, out: Path) -> list[str]:
    """Return a pattern that excludes OUT, if the folder's listing would include it.

    Otherwise each save would change one of the folder's files, and the gallery would never be up to date.
    """
    folder, file = Path(source).resolve(), out.resolve()
    is_listed = folder in file.parents and file.suffix != SAVED_ENDING
    return ["/" + glob.escape(file.relative_to(folder).as_posix())] if is_listed else []


def _count_if_current(saved: Saved, source: str, exclude: Sequence[str]) -> int | None:
    """Return the number of saved pictures if the gallery is up to date with ``source``, or else None."""
    with suppress(ValueError, KeyError, TypeError):  # `open_gallery` reports these errors afterwards.
        if Origin.from_saved(saved) == Origin.of(source, exclude, entries_of_path(source, exclude)):
            return len(saved.arrays["pixels"])
    return None
