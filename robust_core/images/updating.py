"""Reading a folder or a zip, and reading it again where it has changed."""

import math
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from .._support.types import frozen
from .files.errors import MissingError, TransientError, printable
from .files.names import is_excluded
from .files.origin import UNREAD, Origin
from .files.sources import Entry, entries_of_path, stamp_of
from .loading import (
    Fitted,
    Loaded,
    Outcome,
    Progress,
    check_not_empty,
    choose_size,
    grey_if_colourless,
    load_entries,
)

__all__ = ["Changes"]


@dataclass(frozen=True)
class Changes:
    """How a gallery from `Gallery.updated` differs from the gallery before it.

    `str(changes)` gives the four counts, as in "5 added, 1 changed, 2 removed, 1,197 kept".

    Attributes
    ----------
    added : tuple of str
        The names of the pictures that are new.
    changed : tuple of str
        The names of the pictures that were read again, because their files or the working size changed.
    removed : tuple of str
        The names of the pictures that are gone, are now excluded, or can no longer be read.
    kept : tuple of str
        The names of the pictures that were taken over without being read.
    """

    added: tuple[str, ...]
    changed: tuple[str, ...]
    removed: tuple[str, ...]
    kept: tuple[str, ...]

    def __str__(self) -> str:
        return ", ".join(f"{len(names):,} {what}" for what, names in vars(self).items())


class _Listing:
    """The files of a folder or a zip, with the stamps that they had before any was read."""

    def __init__(self, path: str | os.PathLike[str], exclude: Sequence[str]) -> None:
        self._label, self._status = os.fspath(path), _status(path)
        self.entries = entries_of_path(path, exclude)
        self._origin = Origin.of(path, exclude, self.entries)

    def read(
        self, size: tuple[int, int] | None, progress: Progress | None, known: dict[str, Outcome] | None = None
    ) -> Loaded:
        """Read the files that are not `known`. A failure that may be temporary is stamped `UNREAD`."""
        loaded, stamps = load_entries(self.entries, size, progress, known=known), dict(self._origin.stamps)
        for error in loaded.skipped:
            is_missing = isinstance(error, MissingError)
            if is_missing and self._went_with_its_folder(error.name):
                raise ValueError(
                    f"{printable(self._label)}, or a folder or zip in it, went away while it was read "
                    f"({printable(error.name)} was not found); try again when it stays in place."
                )
            # A dangling link has no stamp, so it will count as changed once it leads somewhere.
            if isinstance(error, TransientError) and (not is_missing or any(stamps[error.name])):
                stamps[error.name] = UNREAD
        check_not_empty(loaded, self._label)
        return replace(loaded, origin=replace(self._origin, stamps=stamps))

    def _went_with_its_folder(self, name: str) -> bool:
        """Tell whether a file was missing because its folder or zip went away, and not just the file."""
        file, top, stamp = Path(self._label, name), _status(self._label), self._origin.stamps[name]
        # A disk that is unmounted leaves another, empty folder in its place.
        if not (top and self._status and os.path.samestat(top, self._status) and file.parent.is_dir()):
            return True
        # A file that is back with the same stamp was never moved or rewritten, so its folder was away.
        return (now := _status(file)) is not None and (stamp_of(now) == stamp or not any(stamp))


def _status(path: str | os.PathLike[str]) -> os.stat_result | None:
    with suppress(OSError, ValueError):
        return Path(path).stat()
    return None


def read_path(
    path: str | os.PathLike[str],
    exclude: Sequence[str],
    size: tuple[int, int] | None,
    progress: Progress | None,
) -> Loaded:
    listing = _Listing(path, exclude)
    return replace(listing.read(size, progress), is_size_chosen=size is not None)


def read_again(
    earlier: Loaded, path: str | os.PathLike[str], exclude: Sequence[str], progress: Progress | None
) -> tuple[Loaded, Changes]:
    """Read a folder or zip, taking the pictures of unchanged files from `earlier`."""
    listing = _Listing(path, exclude)
    entries = listing.entries
    known, size = _unchanged(earlier, entries), earlier.size
    n_kept = sum(isinstance(outcome, Fitted) for outcome in known.values())
    unread = [entry for entry in entries if entry.name not in known]
    # A gallery that began with a few icons must not force their size on a whole library of photographs.
    if len(unread) > n_kept and not earlier.is_size_chosen:
        better = choose_size(unread, len(entries), size)
        if not n_kept or math.prod(better) > 2 * math.prod(size):
            known, size = {}, better
    loaded = listing.read(size, progress, known)
    before, now = set(earlier.names), set(loaded.names)
    changes = Changes(
        tuple(name for name in loaded.names if name not in before),
        tuple(name for name in loaded.names if name in before and name not in known),
        tuple(name for name in earlier.names if name not in now),
        tuple(name for name in loaded.names if name in known),
    )
    return replace(loaded, is_size_chosen=earlier.is_size_chosen), changes


def _unchanged(earlier: Loaded, entries: Sequence[Entry]) -> dict[str, Outcome]:
    """Return the earlier picture or error of each file whose stamp is still the same, by name."""
    stamps = earlier.origin.stamps if earlier.origin else {}
    inodes = {entry.name: entry.inode for entry in entries if stamps.get(entry.name) == entry.stamp}
    known: dict[str, Outcome] = {error.name: error for error in earlier.skipped if error.name in inodes}
    for row, name in enumerate(earlier.names):
        if name in inodes:
            *contents, _ = earlier.facts(row)
            # A zip that was written anew has another inode, though its members are unchanged.
            facts = (*contents, inodes[name] if any(contents) else 0)
            known[name] = Fitted(grey_if_colourless(earlier.pixels[row]), earlier.preview(row), facts)
    return known


def without(loaded: Loaded, exclude: Sequence[str]) -> tuple[Loaded, list[int]]:
    """Return the pictures that match no `exclude` pattern, and their rows in `loaded`."""
    rows = [row for row, name in enumerate(loaded.names) if not is_excluded(name, exclude)]
    if not rows:
        raise ValueError(f"No picture is left after excluding {' and '.join(map(repr, exclude))}.")
    if origin := loaded.origin:
        stamps = {name: stamp for name, stamp in origin.stamps.items() if not is_excluded(name, exclude)}
        origin = Origin(origin.path, (*origin.exclude, *exclude), stamps)
    rest = replace(
        loaded,
        names=[loaded.names[row] for row in rows],
        pixels=frozen(loaded.pixels[rows]),
        previews=[loaded.previews[row] for row in rows] if loaded.previews else [],
        skipped=[error for error in loaded.skipped if not is_excluded(error.name, exclude)],
        keypoints=None,
        origin=origin,
        files=None if loaded.files is None else loaded.files[rows],
    )
    return rest, rows
