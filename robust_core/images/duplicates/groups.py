"""Groups of duplicates, each with the copy most worth keeping first."""

import os
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import closing, suppress
from itertools import combinations
from pathlib import Path
from typing import Self

import numpy as np
from threadpoolctl import threadpool_limits

from ..._support.threads import stream_threads
from ..fitting import looks_grey
from ..loading import Loaded, Progress
from ..matching.geometry import moved
from ..matching.store import PictureStore
from .links import Link, links_of

__all__ = ["Duplicates"]

_WHOLE = 0.95
"""A picture that shows less than this share of a copy is a crop of it."""


class Duplicates(tuple[str, ...]):
    """The names of pictures that are copies of each other, as a tuple. The one most worth keeping is first.

    Attributes
    ----------
    identical : tuple of tuples of str
        Each holds names of this group whose files are the same, byte for byte. Other names are edited copies.
    """

    identical: tuple[tuple[str, ...], ...]

    def __new__(cls, names: Iterable[str], identical: Iterable[Iterable[str]] = ()) -> Self:
        group = super().__new__(cls, names)
        group.identical = tuple(map(tuple, identical))
        return group


def find_duplicates(loaded: Loaded, store: PictureStore, progress: Progress | None) -> list[Duplicates]:
    """Return the groups in the order of their first pictures in the gallery."""
    twins = {own[0]: own for own in map(store.twins, range(len(store)))}
    links = _links(store, list(twins), progress)
    groups = []
    for firsts in _joined(twins, links):
        rows = _one_name_for_each_file(loaded, [twins[first] for first in firsts])
        if len(rows) > 1:
            worth = {row: _worth(loaded, store, row, links[store.twins(row)[0]], links) for row in rows}
            groups.append(sorted(sorted(rows), key=worth.__getitem__, reverse=True))
    return [_named(loaded, rows) for rows in sorted(groups)]


def _links(store: PictureStore, rows: Sequence[int], progress: Progress | None) -> dict[int, dict[int, Link]]:
    """Return the links of each row, by the other row. The first of some twins stands for them all."""
    links: dict[int, dict[int, Link]] = {row: {} for row in rows}
    store.keypoints  # noqa: B018 (they are found now, so that they have all cores)
    # Each picture has a core, so the threads of matrix products would only be in each other's way.
    with threadpool_limits(1), closing(stream_threads(lambda row: [*links_of(store, row)], rows)) as found:
        for done, some in enumerate(found, 1):
            for link in some:
                links[store.twins(link.row)[0]].setdefault(store.twins(link.other)[0], link)
            if progress:
                progress(done, len(rows))
    return links


def _joined(rows: Iterable[int], links: dict[int, dict[int, Link]]) -> list[set[int]]:
    """Join all linked pictures, but keep a collage apart: it would chain its originals together."""
    from scipy.cluster.hierarchy import DisjointSet  # slow to import, and a search does not need it

    groups = DisjointSet(rows)
    for row, own in links.items():
        for other, link in own.items():
            if not link.is_frame and not links[other][row].is_frame:
                groups.merge(row, other)
    frames = {row: [pair for pair in own.items() if pair[1].is_frame] for row, own in links.items()}
    collages = {
        groups[row]
        for row, parts in frames.items()
        for (first, one), (second, another) in combinations(parts, 2)
        if not groups.connected(first, second) and _lie_apart(one, another)
    }
    for row in [row for row in frames if groups[row] not in collages]:
        for other, _ in frames[row]:
            if groups[other] not in collages:
                groups.merge(row, other)
    return list(groups.subsets())


def _lie_apart(one: Link, another: Link) -> bool:
    return bool(np.abs(moved(one.centre_of_other, another.transform) - 0.5).max() > 0.5)


def _worth(
    loaded: Loaded, store: PictureStore, row: int, own: dict[int, Link], links: dict[int, dict[int, Link]]
) -> tuple[float, int]:
    """Return the pixels that show the content, and then the file's size.

    A flaw counts as much as half the width and height: a frame, a crop, a cover, or having no colour.
    """
    width, height, n_bytes, _, _ = loaded.facts(row)
    first = store.twins(row)[0]
    content = [link.inside for link in own.values() if link.is_frame]
    is_cropped = any(
        links[other][first].inside < _WHOLE and not links[other][first].is_frame for other in own
    )
    is_covered = any(link.is_covered for link in own.values())
    n_flaws = bool(content) + is_cropped + is_covered + looks_grey(store.pixels[row])
    return (width * height or store.grey(row).size) * max(content, default=1) / 4**n_flaws, n_bytes


def _one_name_for_each_file(loaded: Loaded, twins: Iterable[list[int]]) -> list[int]:
    """Links give one file several names. Keep one of them, and if possible not a symbolic link."""

    def file(row: int) -> Hashable:
        *_, digest, inode = loaded.facts(row)
        if not digest and loaded.origin:  # a gallery that was saved by an earlier release has no facts
            with suppress(OSError):
                inode = Path(loaded.origin.path, loaded.names[row]).stat().st_ino
        return (digest, inode) if inode else row

    def is_link(row: int) -> bool:
        return bool(loaded.origin and os.path.islink(Path(loaded.origin.path, loaded.names[row])))  # noqa: PTH114

    return [min(names, key=is_link) for rows in twins for names in _alike(rows, file)]


def _named(loaded: Loaded, rows: list[int]) -> Duplicates:
    same_bytes = _alike(rows, lambda row: loaded.facts(row)[3] or (row,))
    identical = ([loaded.names[row] for row in same] for same in same_bytes if len(same) > 1)
    return Duplicates((loaded.names[row] for row in rows), identical)


def _alike(rows: Iterable[int], key: Callable[[int], Hashable]) -> list[list[int]]:
    """Split rows into lists that have the same key, keeping their order."""
    lists = defaultdict(list)
    for row in rows:
        lists[key(row)].append(row)
    return list(lists.values())
