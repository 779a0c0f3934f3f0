"""The QUERY arguments: files, and folders of them."""

import io
import mimetypes
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..images.files.errors import PictureError, printable, unreadable
from ..images.files.formats import HEAD_BYTES, format_of
from ..images.files.names import as_globs
from ..images.files.origin import containing_file
from ..images.files.reading import is_pipe, name_of, read_stream
from ..images.files.sources import Entry, entries_of_path, file_entries
from ._console import say


@dataclass(frozen=True)
class QueryFile:
    """One query picture, which can be opened more than once."""

    path: str
    """The path as it is printed. For a member of a zip it is such as ``album.zip/cat.png``."""
    entry: Entry | None = None
    problem: str | None = None
    """Why the query cannot be read, if that is already known."""

    def open(self) -> str | io.BytesIO:
        if self.problem:
            raise ValueError(self.problem)
        if not self.entry or isinstance(contents := self.entry.open(), str):
            return self.path
        member = io.BytesIO(contents)
        member.name = self.path
        return member

    def described(self, error: ValueError) -> str:
        """Return the error's message, with the file's whole path, as several subfolders may have its name."""
        if self.entry and isinstance(error, PictureError) and error.name == name_of(self.entry.name):
            return str(PictureError(self.path, error.cause))
        return str(error)


def query_files(arguments: Sequence[str], exclude: Sequence[str]) -> Iterator[QueryFile]:
    """Yield the pictures that the QUERY arguments name, with each folder expanded into its pictures."""
    for argument in arguments:
        if not os.path.isdir(argument):  # noqa: PTH112 (Path("") would be the working folder)
            yield _piped(argument) if is_pipe(argument) else QueryFile(argument, _zip_member(Path(argument)))
            continue
        try:
            yield from _pictures_in(argument, exclude)
        except ValueError as error:
            yield QueryFile(argument, problem=str(error))


def _piped(path: str) -> QueryFile:
    """Read a pipe into memory, because a query is read more than once."""
    try:
        with Path(path).open("rb") as pipe:
            contents = read_stream(pipe, path)
    except (OSError, PictureError) as error:
        return QueryFile(path, problem=str(unreadable(path, error) if isinstance(error, OSError) else error))
    return QueryFile(path, Entry(path, lambda name: contents))


def _zip_member(path: Path) -> Entry | None:
    """Return the zip's entry for a path such as ``album.zip/cat.png``, or None for any other path."""
    if (file := containing_file(path)) in (None, path):
        return None
    return next((each for each in file_entries(str(file), str(file)) if Path(each.name) == path), None)


def _pictures_in(folder: str, exclude: Sequence[str]) -> list[QueryFile]:
    pictures = []
    for entry in entries_of_path(folder, as_globs(exclude, folder)):
        path = os.path.join(folder, entry.name)  # noqa: PTH118 (it keeps the folder as it was typed)
        if _may_be_picture(entry):
            pictures.append(QueryFile(path, entry))
        else:
            say(f"Skipped: {printable(path)} is not a picture.", err=True)
    if not pictures:
        raise ValueError(f"{printable(folder)} is a folder with no picture in it.")
    return pictures


def _may_be_picture(entry: Entry) -> bool:
    """Tell whether a file's name or its first bytes are those of a picture.

    Other files in a folder of queries, such as notes, are skipped. A broken picture is kept, and fails.
    """
    if (mimetypes.guess_type(f"a{Path(entry.name).suffix}")[0] or "").startswith("image/"):
        return True
    try:
        if isinstance(contents := entry.open(), str):
            with Path(contents).open("rb") if Path(contents).is_file() else io.BytesIO() as file:
                contents = file.read(HEAD_BYTES)
    except (OSError, PictureError):  # The search reports this as the query's error.
        return True
    return format_of(contents[:HEAD_BYTES]) is not None
