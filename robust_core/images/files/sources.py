"""List the files of a gallery: a folder, a zip or a set of uploads."""

import io
import os
import stat
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import IO, Any, NoReturn

from .archives import Archive, member_path, surely_holds_more
from .errors import PictureError, printable, unreadable
from .formats import ZIP_MAGIC
from .names import is_clutter, is_excluded, natural_key, tidy, without_repeats

__all__ = [
    "SAVED_ENDING",
    "Entry",
    "Stamp",
    "entries_of_path",
    "entries_of_uploads",
    "file_entries",
    "stamp_of",
]

MAX_PICTURES = 200_000
MAX_UNPACKED_BYTES = 8_000_000_000

_ZIP_ENDINGS = (".zip", ".cbz")
"""In a folder, only zips with these endings are opened, because documents and programs are zips too."""
SAVED_ENDING = ".rnn"

Stamp = tuple[int, int, int]
"""Numbers that change when a file does: (size, mtime, ctime), or in a zip (size, checksum, packed size)."""


@dataclass(frozen=True)
class Entry:
    """One file of a gallery, not yet read. Whether it is a picture shows only on reading it."""

    name: str
    """The path inside the gallery, with "/". It is unique within the gallery."""
    _fetch: Callable[[str], str | bytes] = field(repr=False, compare=False)
    stamp: Stamp = (0, 0, 0)
    inode: int = 0
    """A signed 64-bit number that is the same for all links to a file, or 0 if there is none."""

    def open(self) -> str | bytes:
        """Return the file's path or its bytes. Safe to call from many threads at once.

        Raises
        ------
        PictureError
            For an encrypted, damaged, unsupported or oversized zip member, a zip that could not be
            listed among other files, or a subfolder that could not be listed.
        """
        return self._fetch(self.name)


def entries_of_path(folder_or_zip: str | os.PathLike[str], exclude: Sequence[str] = ()) -> list[Entry]:
    """List a zip, or a folder with its subfolders and zips, in natural order: 2.png before 10.png.

    Raises
    ------
    ValueError
        If the path is missing, unreadable or neither a folder nor a zip, or is a zip over the limits.
    """
    if not os.fspath(folder_or_zip):
        raise ValueError("The gallery's path is empty; give a folder or a zip.")
    path, name = Path(folder_or_zip), printable(os.fspath(folder_or_zip))
    try:
        if stat.S_ISDIR(path.stat().st_mode):
            entries = _folder_entries(path, exclude)
        elif _is_zip(path):
            entries = _zip_entries(path, name)
        elif not path.is_file():
            raise ValueError(f"{name} is a pipe or a device; save it as a file and give that.")
        else:
            raise ValueError(f"{name} is neither a folder nor a zip; give a folder or a zip of pictures.")
    except OSError as error:
        raise ValueError(str(unreadable(name, error))) from error
    return _sorted_and_unique([entry for entry in entries if not is_excluded(entry.name, exclude)])


def entries_of_uploads(files: Iterable[Any]) -> list[Entry]:
    """List uploaded files, with each zip among them replaced by its members.

    Parameters
    ----------
    files : iterable
        Uploads (objects with ``name``, and ``getvalue`` or ``read``) or (name, bytes) pairs.

    Raises
    ------
    ValueError
        If the only upload is a broken zip, or the zips together are over the limits.

    Examples
    --------
    >>> from robust_core.images.files.sources import entries_of_uploads
    >>> [entry.name for entry in entries_of_uploads([("10.png", b""), ("2.png", b""), (".DS_Store", b"")])]
    ['2.png', '10.png']
    """
    uploads = [_name_and_bytes(file) for file in files]
    entries: list[Entry] = []
    archives: list[Archive] = []
    for name, data in uploads:
        if is_clutter(name):
            continue
        if not data.startswith(ZIP_MAGIC):
            entries.append(Entry(name, partial(_given, data)))
            continue
        try:
            archives.append(_open_archive(partial(io.BytesIO, data), name))
        except PictureError as error:
            if len(uploads) == 1 or isinstance(error, _OverTheLimit):
                raise
            entries.append(Entry(name, partial(_raise_again, error)))
    return _sorted_and_unique(entries + _archive_entries(archives, "The upload"))


class _OverTheLimit(PictureError):
    """A zip with too many members, or too many bytes when unpacked."""


def _given(source: str | bytes, name: str) -> str | bytes:
    """Serve as the `_fetch` of an entry whose path or bytes are at hand."""
    return source


def _raise_again(error: PictureError, name: str) -> NoReturn:
    """Serve as the `_fetch` of an entry that could not be listed, so that it is skipped with that error."""
    raise type(error)(name, error.cause)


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
    return tidy(str(name)), bytes(data)


def _folder_entries(root: Path, exclude: Sequence[str]) -> list[Entry]:
    """Walk `root`, entering each folder once. Links are followed last, so that real paths give the names."""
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
            entries.append(Entry(prefix[:-1], partial(_raise_again, unreadable(prefix, error))))
            continue
        for child in children:
            name = prefix + child.name
            if is_clutter(name) or name.endswith(SAVED_ENDING) or is_excluded(name, exclude):
                continue
            if not _is_folder(child):
                entries += file_entries(child.path, name)
            elif child.is_symlink():
                pending.append((Path(child), name + "/"))
            else:
                pending.appendleft((Path(child), name + "/"))
    return entries


def _is_folder(child: os.DirEntry[str]) -> bool:
    try:
        return child.is_dir()
    except OSError:  # A link that leads to itself is reported when it is read as a file.
        return False


def file_entries(path: str, name: str) -> list[Entry]:
    """Return the entry of a file or, if it is a zip, the entries of its members."""
    entry, may_be_zip = Entry(name, partial(_given, path)), name.lower().endswith(_ZIP_ENDINGS)
    try:
        status = os.stat(path)  # noqa: PTH116 (a Path would double the time of a listing)
        entry = Entry(name, entry._fetch, stamp_of(status), (status.st_ino + 2**63) % 2**64 - 2**63)
        if may_be_zip and _is_zip(Path(path)):
            # A member has no inode, so one is made from its zip's inode and its place in the zip.
            return [
                replace(each, name=f"{name}/{each.name}", inode=entry.inode and hash((entry.inode, place)))
                for place, each in enumerate(_zip_entries(Path(path), name))
            ]
    except OSError as error:
        if may_be_zip:  # For any other file, reading it reports the cause.
            return [Entry(name, partial(_raise_again, unreadable(name, error)), entry.stamp)]
    except PictureError as error:
        return [Entry(name, partial(_raise_again, error), entry.stamp)]
    return [entry]


def stamp_of(status: os.stat_result) -> Stamp:
    return status.st_size, status.st_mtime_ns % 2**63, status.st_ctime_ns


def _is_zip(path: Path) -> bool:
    if not stat.S_ISREG(path.stat().st_mode):  # Opening a pipe would wait for ever.
        return False
    with path.open("rb") as file:
        return file.read(4) in ZIP_MAGIC


def _zip_entries(path: Path, name: str) -> list[Entry]:
    return _archive_entries([_open_archive(lambda: path.open("rb"), name)], name)


def _open_archive(open_file: Callable[[], IO[bytes]], name: str) -> Archive:
    with open_file() as file:
        if surely_holds_more(file, MAX_PICTURES):
            raise _too_many(name)
        return Archive(file, open_file, name)


def _too_many(name: str) -> PictureError:
    return _OverTheLimit(name, f"holds more than the limit of {MAX_PICTURES:,} pictures; split it.")


def _archive_entries(archives: list[Archive], name: str) -> list[Entry]:
    entries = []
    for archive in archives:
        for member in archive.members:
            path = member_path(member)
            if not path.endswith(("/", "\\")) and not is_clutter(path := tidy(path)):
                stamp = (min(member.file_size, 2**62), member.CRC, min(member.compress_size, 2**62))
                entries.append(Entry(path, partial(archive.read, member), stamp))
            if len(entries) > MAX_PICTURES:
                raise _too_many(name)
    if (unpacked := sum(entry.stamp[0] for entry in entries)) > MAX_UNPACKED_BYTES:
        limit = f"{MAX_UNPACKED_BYTES / 1e9:g} GB"
        raise _OverTheLimit(name, f"unpacks to {unpacked / 1e9:.1f} GB, over the limit of {limit}; split it.")
    return entries


def _sorted_and_unique(entries: list[Entry]) -> list[Entry]:
    entries = sorted(entries, key=lambda entry: natural_key(entry.name))
    names = without_repeats([entry.name for entry in entries])
    return [
        Entry(name, each._fetch, each.stamp, each.inode) for name, each in zip(names, entries, strict=True)
    ]
