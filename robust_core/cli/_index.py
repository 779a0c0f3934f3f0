"""``robust-nn index``. With nothing to do, it ends before the search's libraries are loaded."""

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
    saved = _contents(out)
    if saved and Path(source).exists() and out.samefile(source):
        if exclude:
            raise click.BadParameter(f"{out} is GALLERY itself; choose another name.", param_hint="OUT")
        say(f"{out} is left as it is. To update it, give its pictures' folder or zip as GALLERY.", err=True)
        return
    exclude = as_globs([*exclude, *_own_pattern(source, out)], source)
    if saved and (count := _count_if_current(saved, source, exclude)):
        say(f"Nothing has changed: {out} holds {_pictures(count)}.", err=True)
        return

    from ._galleries import open_gallery

    earlier, saved = out if saved else None, None  # so that it is not in memory twice
    gallery = open_gallery(source, exclude, earlier)
    with writing(out):
        gallery.save(out)
    changes = f": {gallery.changes}" if gallery.changes else ""
    say(f"Saved {_pictures(len(gallery))} in {out}{changes}.", err=True)


def _pictures(count: int) -> str:
    return "1 picture" if count == 1 else f"{count:,} pictures"


def _contents(out: Path) -> Saved | None:
    """Return the gallery that OUT holds, if any. Refuse to replace anything else."""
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


def _own_pattern(source: str, out: Path) -> list[str]:
    """Keep OUT from being one of the folder's files, which would then never be unchanged."""
    folder, file = Path(source).resolve(), out.resolve()
    is_listed = folder in file.parents and file.suffix != SAVED_ENDING
    return ["/" + glob.escape(file.relative_to(folder).as_posix())] if is_listed else []


def _count_if_current(saved: Saved, source: str, exclude: Sequence[str]) -> int | None:
    with suppress(ValueError, KeyError, TypeError):  # reported when it is opened in earnest
        if Origin.from_saved(saved) == Origin.of(source, exclude, entries_of_path(source, exclude)):
            return len(saved.arrays["pixels"])
    return None
