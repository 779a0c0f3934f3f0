"""Checks on a command's input files: that no output overwrites one, and that none is out of date."""

import shlex
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import click

from ..images.files.errors import printable
from ..images.files.origin import containing_file
from ..images.gallery import Gallery, origin_of
from ..storage.file_format import is_saved_file
from ._console import say


def check_not_an_input(option: str, out: Path, gallery: Gallery, inputs: Sequence[str | None]) -> None:
    """Refuse an output path that is one of the inputs, one of the gallery's files, or any saved file.

    Files are compared rather than names, because links give one file many names.
    """
    origin, files = origin_of(gallery), (containing_file(Path(each)) for each in inputs if each)
    with suppress(FileNotFoundError):
        if (origin and origin.holds(out)) or any(file and out.samefile(file) for file in files):
            raise click.UsageError(f"{option} would overwrite {out}, which is searched; choose another name.")
    if out.is_file() and is_saved_file(out):
        raise click.UsageError(f"{option} would overwrite the saved file {out}; choose another name.")


def report_out_of_date(
    saved: str, gallery: Gallery, names: Sequence[str], excluded_now: Sequence[str]
) -> None:
    """If the gallery came from a saved file, report which of the named pictures have gone or changed since.

    The suggested command repeats the saved exclusions, but not ``excluded_now``, which are only for this run.
    """
    if not is_saved_file(saved) or not (origin := origin_of(gallery)):
        return
    found = origin.out_of_date(names)
    for name, is_there in found.items():
        what = "has changed since it was read" if is_there else f"is no longer in {origin.path}"
        say(printable(f"Out of date: {name} {what}."), err=True)
    if found:
        is_in_place = Path(origin.path).exists()
        flags = [f"--exclude={glob}" for glob in origin.exclude[: len(origin.exclude) - len(excluded_now)]]
        command = shlex.join(
            ["robust-nn", "index", origin.path if is_in_place else "NEW_PLACE", saved, *flags]
        )
        say(printable(f"To update the gallery, run: {command}"), err=True)
