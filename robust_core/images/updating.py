"""Reading a folder or a zip, and reading it again where it has changed."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace

from .._support.types import frozen
from .files.errors import TransientError
from .files.names import is_excluded
from .files.origin import UNREAD, Origin
from .files.sources import Entry, entries_of_path
from .loading import Fitted, Loaded, Outcome, Progress, choose_size, grey_if_plain, load_entries

__all__ = ["Changes"]


@dataclass(frozen=True)
class Changes:
    """What `Gallery.updated` did. Each attribute is a tuple of the pictures' names.

    Attributes
    ----------
    added, changed
        Those that were read.
    removed
        Those that are gone, are now excluded, or can no longer be read.
    kept
        Those that were taken over without being read.
    """

    added: tuple[str, ...]
    changed: tuple[str, ...]
    removed: tuple[str, ...]
    kept: tuple[str, ...]

    def __str__(self) -> str:
        return ", ".join(f"{len(names):,} {what}" for what, names in vars(self).items())


def read_path(
    path: str | os.PathLike[str],
    exclude: Sequence[str],
    size: tuple[int, int] | None,
    progress: Progress | None,
) -> Loaded:
    entries = entries_of_path(path, exclude)
    loaded = load_entries(entries, os.fspath(path), size, progress)
    return _stamped(replace(loaded, is_size_chosen=size is not None), Origin.of(path, exclude, entries))


def read_again(
    earlier: Loaded, path: str | os.PathLike[str], exclude: Sequence[str], progress: Progress | None
) -> tuple[Loaded, Changes]:
    entries = entries_of_path(path, exclude)
    known, size = _unchanged(earlier, entries), earlier.size
    n_kept = sum(isinstance(outcome, Fitted) for outcome in known.values())
    unread = [entry for entry in entries if entry.name not in known]
    # A gallery that began with a few icons must not hold a whole library to their size.
    if len(unread) > n_kept and not earlier.is_size_chosen:
        better = choose_size(unread, len(entries), size)
        if not n_kept or math.prod(better) > 2 * math.prod(size):
            known, size = {}, better
    loaded = load_entries(entries, os.fspath(path), size, progress, known=known)
    before, now = set(earlier.names), set(loaded.names)
    changes = Changes(
        tuple(name for name in loaded.names if name not in before),
        tuple(name for name in loaded.names if name in before and name not in known),
        tuple(name for name in earlier.names if name not in now),
        tuple(name for name in loaded.names if name in known),
    )
    loaded = replace(loaded, is_size_chosen=earlier.is_size_chosen)
    return _stamped(loaded, Origin.of(path, exclude, entries)), changes


def _unchanged(earlier: Loaded, entries: Sequence[Entry]) -> dict[str, Outcome]:
    stamps = earlier.origin.stamps if earlier.origin else {}
    inodes = {entry.name: entry.inode for entry in entries if stamps.get(entry.name) == entry.stamp}
    known: dict[str, Outcome] = {error.name: error for error in earlier.skipped if error.name in inodes}
    for row, name in enumerate(earlier.names):
        if name in inodes:
            *contents, _ = earlier.facts(row)
            # A zip that was written anew has another inode, though its members are unchanged.
            facts = (*contents, inodes[name] if any(contents) else 0)
            known[name] = Fitted(grey_if_plain(earlier.pixels[row]), earlier.preview(row), facts)
    return known


def _stamped(loaded: Loaded, origin: Origin) -> Loaded:
    to_retry = {error.name: UNREAD for error in loaded.skipped if isinstance(error, TransientError)}
    return replace(loaded, origin=replace(origin, stamps={**origin.stamps, **to_retry}))


def without(loaded: Loaded, exclude: Sequence[str]) -> tuple[Loaded, list[int]]:
    """Return the pictures that no pattern fits, and the rows that they had."""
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
