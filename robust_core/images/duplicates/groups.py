"""Groups of duplicates, each with the copy most worth keeping first."""

import os
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import closing, suppress
from functools import cache, partial
from itertools import chain
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from threadpoolctl import threadpool_limits

from ..._support.threads import stop_if_cancelled, stream_threads
from ..._support.types import Floats
from ..loading import Loaded, Progress
from ..matching.geometry import IDENTITY
from ..matching.store import PictureStore
from .comparing import ALIKE
from .links import Link, find_links
from .worth import WHOLE, Connected, worth_of_file

__all__ = ["Duplicates"]

_MOST = 2 / 3
"""This share is most of a picture. A tile of a collage is at most half."""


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
    # Pictures that are stored exactly alike need no comparing, so the best of them stands for them all.
    twins: dict[int, list[int]] = {}
    for row in range(len(store)):
        if row == store.twins(row)[0]:
            rows = _one_name_for_each_file(loaded, store.twins(row))
            rows.sort(key=partial(worth_of_file, loaded), reverse=True)
            twins[rows[0]] = rows

    def groups_in(tree: _Tree) -> list[list[int]]:
        connected = Connected(loaded, store, tree.places)
        return _parted(connected, connected.best_first(tree.places), tree.pairs)

    # Each picture has a core, so the threads of matrix products would only be in each other's way.
    with threadpool_limits(1):
        links = find_links(store, list(twins), progress)
        with closing(stream_threads(groups_in, _trees(links))) as found:
            groups = [group for some in found for group in some]
    groups += [[row] for row in twins.keys() - set(chain(*groups))]
    with_twins = sorted([twin for row in group for twin in twins[row]] for group in groups)
    return [_named(loaded, rows) for rows in with_twins if len(rows) > 1]


class _Tree(NamedTuple):
    places: dict[int, Floats]
    """The transform from each picture's frame to that of the first."""
    pairs: set[tuple[int, int]]
    """The pictures that are linked directly, in both orders."""


def _trees(links: Iterable[Link]) -> Iterator[_Tree]:
    onto: dict[int, dict[int, Floats]] = defaultdict(dict)
    for row, other, transform in links:
        onto[other][row], onto[row][other] = transform, np.linalg.inv(transform)
    for first in sorted(onto):
        if first in onto:
            tree, waiting = _Tree({first: IDENTITY}, set()), [first]
            for row in waiting:
                for other, transform in onto.pop(row).items():
                    tree.pairs.add((row, other))
                    if other not in tree.places:
                        tree.places[other] = tree.places[row] @ transform
                        waiting.append(other)
            yield tree


def _parted(connected: Connected, rows: list[int], linked: set[tuple[int, int]]) -> list[list[int]]:
    """Split connected pictures, which come best first, so that each is a copy of its group's first.

    A collage is a copy of several such pictures. It joins none of them, but only other copies of itself.
    """

    @cache
    def are_copies(row: int, other: int) -> bool:
        stop_if_cancelled()
        return (row, other) in linked or (
            max(connected.inside(row, other), connected.inside(other, row)) >= _MOST
            and connected.likeness(row, other) >= ALIKE
        )

    def is_collage(row: int) -> bool:
        # Two crops of a picture need not overlap either, but they lie inside it and leave no seam.
        parts = [each for each in rows if connected.inside(row, each) < _MOST and are_copies(each, row)]
        pasted = (
            each
            for each in parts
            if connected.inside(each, row) < WHOLE or connected.additions(row, each).frame
        )
        return any(connected.inside(one, another) < 1 - _MOST for one in pasted for another in parts)

    groups: dict[int, list[int]] = {}
    for row in rows:
        if not any(are_copies(row, first) for first in groups) and not is_collage(row):
            groups[row] = [row]
    collages = []
    for row in (row for row in rows if row not in groups):
        firsts = [first for first in groups if are_copies(row, first)]
        if len(firsts) > 1:
            firsts = [first for first in firsts if connected.inside(row, first) >= _MOST]
        (groups[firsts[0]] if firsts else collages).append(row)
    return [*groups.values(), *(_parted(connected, collages, linked) if groups else [])]


def _one_name_for_each_file(loaded: Loaded, twins: Iterable[int]) -> list[int]:
    """Links give one file several names. Keep one of them, and if possible not a symbolic link."""

    def file(row: int) -> Hashable:
        *_, digest, inode = loaded.facts(row)
        if not digest and loaded.origin:  # a gallery that was saved by an earlier release has no facts
            with suppress(OSError):
                inode = Path(loaded.origin.path, loaded.names[row]).stat().st_ino
        return (digest, inode) if inode else row

    def is_link(row: int) -> bool:
        return bool(loaded.origin and os.path.islink(Path(loaded.origin.path, loaded.names[row])))  # noqa: PTH114

    return [min(names, key=is_link) for names in _alike(twins, file)]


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
