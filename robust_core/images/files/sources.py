"""List the files of a gallery: a folder, a zip or a set of uploads."""

import io
import os
import posixpath
import re
import stat
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import IO, Any, NoReturn

from .archives import Archive, member_path, surely_holds_more
from .decoding import ZIP_MAGIC
from .errors import PictureError, printable, unreadable
from .reading import PictureSource

__all__ = ["MAX_PICTURES", "MAX_UNPACKED_BYTES", "Entry", "entries_of_path", "entries_of_uploads"]

MAX_PICTURES = 200_000
MAX_UNPACKED_BYTES = 8_000_000_000

_CLUTTER = {"__macosx", "thumbs.db", "desktop.ini"}
_NUMBER = re.compile(r"[0-9]+")


@dataclass(frozen=True)
class Entry:
    """One file of a gallery, not yet read. Whether it is a picture shows only on reading it.

    Attributes
    ----------
    name : str
        The path inside the gallery, with "/". No two entries of a gallery have the same.
    """

    name: str
    _fetch: Callable[[str], PictureSource] = field(repr=False, compare=False)

    def open(self) -> PictureSource:
        """Return something that `read_picture` accepts. Safe to call from many threads at once.

        Raises
        ------
        PictureError
            For an encrypted, damaged, unsupported or oversized zip member, a broken zip among several
            uploads, or a subfolder that could not be listed.
        """
        return self._fetch(self.name)


@contextmanager
def entries_of_path(folder_or_zip: str | os.PathLike[str]) -> Iterator[list[Entry]]:
    """List a folder, recursively, or a zip, which is read in place.

    Hidden files and folders, ``__MACOSX``, ``Thumbs.db`` and ``desktop.ini`` are passed over.

    Parameters
    ----------
    folder_or_zip : str or path

    Yields
    ------
    list of Entry
        In natural order (2.png before 10.png), to be opened inside the ``with`` block.

    Raises
    ------
    ValueError
        If the path is missing, unreadable or neither a folder nor a zip, or if a zip holds more than
        200,000 pictures or 8 GB.
    """
    if not os.fspath(folder_or_zip):
        raise ValueError("The gallery's path is empty; give a folder or a zip.")
    path, name = Path(folder_or_zip), printable(os.fspath(folder_or_zip))
    try:
        mode = path.stat().st_mode
        entries = _folder_entries(path) if stat.S_ISDIR(mode) else None
        file = path.open("rb") if stat.S_ISREG(mode) else io.BytesIO()
    except OSError as error:
        raise ValueError(str(unreadable(name, error))) from error
    with file:
        yield _arranged(_zip_file_entries(file, name) if entries is None else entries)


@contextmanager
def entries_of_uploads(files: Iterable[Any]) -> Iterator[list[Entry]]:
    """List uploaded files, with each zip among them replaced by its members.

    Parameters
    ----------
    files : iterable
        Uploads (objects with ``name``, and ``getvalue`` or ``read``) or (name, bytes) pairs.

    Yields
    ------
    list of Entry
        In natural order. A repeated name gets a number, as in "a (2).png". A broken zip among several
        uploads is one entry whose ``open`` raises.

    Raises
    ------
    ValueError
        If the only upload is a broken zip, or the zips together hold more than 200,000 pictures or 8 GB.

    Examples
    --------
    >>> with entries_of_uploads([("10.png", b""), ("2.png", b""), (".DS_Store", b"")]) as entries:
    ...     [entry.name for entry in entries]
    ['2.png', '10.png']
    """
    uploads = [_name_and_bytes(file) for file in files]
    entries: list[Entry] = []
    archives: list[Archive] = []
    for name, data in uploads:
        if _is_clutter(name):
            continue
        if not data.startswith(ZIP_MAGIC):
            entries.append(Entry(name, partial(_given, data)))
            continue
        try:
            archives.append(_open_archive(io.BytesIO(data), name))
        except PictureError as error:
            if len(uploads) == 1:
                raise
            entries.append(Entry(name, partial(_refused, error.cause)))
    yield _arranged(entries + _archive_entries(archives, "The upload"))


def _given(source: PictureSource, name: str) -> PictureSource:
    return source


def _refused(cause: str, name: str) -> NoReturn:
    raise PictureError(name, cause)


def _name_and_bytes(file: Any) -> tuple[str, bytes]:
    name, data = getattr(file, "name", ""), None
    if isinstance(file, tuple | list) and len(file) == 2:
        name, data = file
    elif hasattr(file, "getvalue"):
        data = file.getvalue()
    elif hasattr(file, "read"):
        if hasattr(file, "seekable") and file.seekable():
            file.seek(0)
        data = file.read()
    if not isinstance(data, bytes | bytearray | memoryview):
        raise TypeError(f"files holds a {type(file).__name__}; pass binary uploads or (name, bytes) pairs.")
    return _tidy(str(name)), bytes(data)


def _folder_entries(root: Path) -> list[Entry]:
    """Walk `root`, entering each folder once. Links wait until last, so that real paths give the names."""
    entries: list[Entry] = []
    # A link to a folder above the gallery would pull in the gallery's neighbours.
    seen = {os.path.realpath(parent) for parent in root.resolve().parents}
    pending = deque([(root, "")])
    while pending:
        folder, prefix = pending.popleft()
        if (real := os.path.realpath(folder)) in seen:
            continue
        seen.add(real)
        try:
            with os.scandir(folder) as listing:
                children = sorted(listing, key=lambda child: child.name)
        except OSError as error:
            if not prefix:
                raise
            entries.append(Entry(prefix[:-1], partial(_refused, unreadable(prefix, error).cause)))
            continue
        for child in children:
            if _is_clutter(child.name):
                continue
            name = prefix + printable(child.name)
            if not _is_folder(child):
                entries.append(Entry(name, partial(_given, child.path)))
            elif child.is_symlink():
                pending.append((Path(child), name + "/"))
            else:
                pending.appendleft((Path(child), name + "/"))
    return entries


def _is_folder(child: os.DirEntry[str]) -> bool:
    try:
        return child.is_dir()
    except OSError:  # a link to itself; reading it reports the cause
        return False


def _zip_file_entries(file: IO[bytes], name: str) -> list[Entry]:
    if not file.read(4).startswith(ZIP_MAGIC):
        raise ValueError(f"{name} is neither a folder nor a zip; give a folder or a zip of pictures.")
    return _archive_entries([_open_archive(file, name)], name)


def _open_archive(file: IO[bytes], name: str) -> Archive:
    if surely_holds_more(file, MAX_PICTURES):
        raise _too_many(name)
    return Archive(file, name)


def _too_many(name: str) -> ValueError:
    return ValueError(f"{name} holds more than the limit of {MAX_PICTURES:,} pictures; split it.")


def _archive_entries(archives: list[Archive], name: str) -> list[Entry]:
    entries = []
    unpacked = 0
    for archive in archives:
        for member in archive.members:
            path = _tidy(member_path(member))
            if not member.filename.endswith(("/", "\\")) and not _is_clutter(path):
                entries.append(Entry(path, partial(archive.read, member)))
                unpacked += member.file_size
            if len(entries) > MAX_PICTURES:
                raise _too_many(name)
    if unpacked > MAX_UNPACKED_BYTES:
        limit = f"{MAX_UNPACKED_BYTES / 1e9:g} GB"
        raise ValueError(f"{name} unpacks to {unpacked / 1e9:.1f} GB, over the limit of {limit}; split it.")
    return entries


def _tidy(path: str) -> str:
    """Return a stored path as a printable one that stays inside the gallery."""
    parts = [part for part in path.replace("\\", "/").split("/") if part not in ("", ".", "..")]
    return printable("/".join(parts)) or "unnamed"


def _is_clutter(path: str) -> bool:
    return any(part.startswith(".") or part in _CLUTTER for part in path.lower().split("/"))


def _natural_key(entry: Entry) -> tuple[str, str]:
    # A number sorts by its length, then its digits; "/" sorts first, which keeps a folder together.
    def by_value(match: re.Match[str]) -> str:
        digits = match[0].lstrip("0")
        return f"{len(digits):05}{digits}"

    return _NUMBER.sub(by_value, entry.name.casefold()).replace("/", "\0"), entry.name


def _arranged(entries: list[Entry]) -> list[Entry]:
    """Sort the entries and number the repeats of a name."""
    taken = {entry.name for entry in entries}
    copies: dict[str, int] = {}
    arranged = []
    for entry in sorted(entries, key=_natural_key):
        name, number = entry.name, copies.get(entry.name, 0)
        while number and name in taken:
            number += 1
            stem, extension = posixpath.splitext(entry.name)
            name = f"{stem} ({number}){extension}"
        copies[entry.name] = max(number, 1)
        taken.add(name)
        arranged.append(entry if name == entry.name else Entry(name, entry._fetch))
    return arranged
