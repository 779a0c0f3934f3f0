"""The paths inside a gallery: which are left out, how the rest are sorted, and how repeats are numbered."""

import os
import posixpath
import re
from collections.abc import Iterable, Iterator, Sequence
from fnmatch import fnmatchcase
from itertools import count
from pathlib import Path
from unicodedata import normalize

__all__ = ["as_globs", "is_clutter", "is_excluded", "natural_key", "numbered", "tidy", "without_repeats"]

_CLUTTER = (
    r"\.[^/]*",  # hidden, which covers .Trash, .thumbnails and .@__thumb
    r"__MACOSX|desktop\.ini|(eh)?thumbs(_vista)?\.db|Icon\r",
    r"\$RECYCLE\.BIN|RECYCLE[RD]|System Volume Information|Network Trash Folder|lost\+found",
    r"@eaDir|@tmp|@sharesnap|\#recycle|\#snapshot",  # Synology
    r"@Recycle|@Recently-Snapshot|@__thumb|@Transcode|~snapshot",  # QNAP, NetApp
    r"[^/]*\.(lrdata|lrcat-data|lrprev)|CaptureOne/Cache|iPod Photo Cache",
    r"[^/]*\.(photoslibrary|photolibrary|aplibrary)/(resources|private|scopes|database|thumbnails|previews)",
)
_IN_CLUTTER = re.compile(f"(?:^|/)(?:{'|'.join(_CLUTTER)})(?:/|$)", re.IGNORECASE)
_NUMBER = re.compile(r"[0-9]+")


def is_clutter(path: str) -> bool:
    """Tell whether a path is, or lies in, a hidden or system file or folder, such as a cache or a bin."""
    return bool(_IN_CLUTTER.search(path))


def as_globs(exclude: str | Iterable[str] | None, root: str | os.PathLike[str]) -> tuple[str, ...]:
    """Check the `exclude` patterns, and return them with "/" as the separator.

    A path into the gallery at `root`, as a shell completes it, becomes a pattern anchored at its top.
    """
    top, globs = Path(os.path.abspath(root)), []  # noqa: PTH100 (it takes out "..", and keeps links)
    for glob in [exclude] if isinstance(exclude, str | os.PathLike) else exclude or ():
        if not isinstance(glob, str | os.PathLike):
            raise TypeError(f"exclude holds a {type(glob).__name__}; it takes patterns such as '*.gif'.")
        path = Path(os.path.abspath(glob))  # noqa: PTH100
        leads_in = top in path.parents and (Path(glob).is_absolute() or not Path.cwd().is_relative_to(top))
        globs.append(
            f"/{path.relative_to(top).as_posix()}" if leads_in else os.fspath(glob).replace(os.sep, "/")
        )
    return tuple(globs)


def is_excluded(path: str, globs: Sequence[str]) -> bool:
    """Tell whether any pattern matches a path or one of its folders, ignoring letter case.

    Examples
    --------
    >>> from robust_core.images.files.names import is_excluded
    >>> [is_excluded("2019/Edited/a.JPG", [glob]) for glob in ("*.jpg", "edited", "/edited", "20*/**/a.*")]
    [True, True, False, True]
    """
    return any(_matches(_segments(glob), _folded(path).split("/")) for glob in globs)


def _folded(text: str) -> str:
    return normalize("NFC", text).casefold()


def _segments(glob: str) -> list[str]:
    """Split a pattern at its slashes. Unless it is anchored, a leading "**" lets it match at any depth."""
    segments = [segment for segment in _folded(glob).split("/") if segment not in ("", ".")] or [""]
    return segments if glob.startswith(("/", "./")) else ["**", *segments]


def _matches(segments: list[str], parts: list[str]) -> bool:
    if not segments or not parts:
        return not segments
    if segments[0] == "**":
        return _matches(segments[1:], parts) or _matches(segments, parts[1:])
    # A segment also matches literally, so that a folder such as "[old]" can be named.
    return (parts[0] == segments[0] or fnmatchcase(parts[0], segments[0])) and _matches(
        segments[1:], parts[1:]
    )


def tidy(path: str) -> str:
    """Return a path from a zip or an upload without "..", "." and empty parts, to keep it in the gallery."""
    parts = [part for part in path.replace("\\", "/").split("/") if part not in ("", ".", "..")]
    return "/".join(parts) or "unnamed"


def natural_key(path: str) -> tuple[str, str]:
    """Return a sort key that puts "2.png" before "10.png", and keeps each folder's files together."""

    def by_value(match: re.Match[str]) -> str:
        digits = match[0].lstrip("0")
        return f"{len(digits):05}{digits}"

    return _NUMBER.sub(by_value, path.casefold()).replace("/", "\0"), path


def numbered(path: str) -> Iterator[str]:
    """Yield a path, and then the names for its repeats without end: "a.png", "a (2).png", "a (3).png"."""
    yield path
    stem, extension = posixpath.splitext(path)
    yield from (f"{stem} ({number}){extension}" for number in count(2))


def without_repeats(paths: Sequence[str]) -> list[str]:
    """Number the repeats of a path, as in "a (2).png"."""
    taken, distinct = set(paths), []
    spare: dict[str, Iterator[str]] = {}
    for path in paths:
        name = next(each for each in spare[path] if each not in taken) if path in spare else path
        spare.setdefault(path, numbered(path))
        taken.add(name)
        distinct.append(name)
    return distinct


def label_of(name: str) -> str | None:
    """Return the first folder in a picture's name, or None if it has none.

    Examples
    --------
    >>> from robust_core.images.files.names import label_of
    >>> label_of("anna/2019/beach.jpg"), label_of("beach.jpg")
    ('anna', None)
    """
    folder, slash, _ = name.lstrip("/").partition("/")
    return folder if slash else None
