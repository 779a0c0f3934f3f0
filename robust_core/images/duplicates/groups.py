"""Sort connected pictures into groups of duplicates, each with the best copy to keep first."""

import os
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from contextlib import closing, suppress
from functools import cmp_to_key, partial
from itertools import chain, combinations
from pathlib import Path

from threadpoolctl import threadpool_limits

from ..._support.threads import stream_threads
from ...indexes.results import Duplicates
from ..loading import Loaded, Progress
from ..matching.store import PictureStore
from .links import find_links
from .trees import MOST_OF_A_PICTURE, Tree, trees_of
from .worth import NEARLY_ALL, is_better, worth_of_file


def find_duplicates(loaded: Loaded, store: PictureStore, progress: Progress) -> list[Duplicates]:
    """Return the groups of duplicates, ordered by the row of each group's first picture."""
    # Twins are stored identically and need no comparing, so the one with the best file represents them all.
    twins: dict[int, list[int]] = {}
    for row in range(len(store)):
        if row == store.twins(row)[0]:
            rows = _one_name_for_each_file(loaded, store.twins(row))
            rows.sort(key=partial(worth_of_file, loaded), reverse=True)
            twins[rows[0]] = rows

    def groups_in(tree: Tree) -> list[list[int]]:
        rows = sorted(tree.rows, key=partial(worth_of_file, loaded), reverse=True)
        with closing(tree):
            return _split_into_groups(tree, rows, partial(is_better, loaded, tree))

    # Every core already works on a picture, so more threads inside matrix products would only compete.
    with threadpool_limits(1):
        trees = list(trees_of(store, find_links(store, list(twins), progress)))
        groups: list[list[int]] = []
        with closing(stream_threads(groups_in, trees)) as found:
            for done, some in enumerate(found, len(twins) - len(trees) + 1):
                groups += some
                progress(done, len(twins))
    groups += [[row] for row in twins.keys() - set(chain(*groups))]
    with_twins = sorted([twin for row in group for twin in twins[row]] for group in groups)
    return [_named(loaded, rows) for rows in with_twins if len(rows) > 1]


def _split_into_groups(tree: Tree, rows: list[int], beats: Callable[[int, int], bool]) -> list[list[int]]:
    """Split connected pictures into groups, each made of a leader and then its copies, best first.

    A leader is a picture that is no collage, and that ``beats`` the other would-be leaders that it is a copy
    of. A collage is a copy of several leaders, and joins none of them. The pictures that are left over are
    grouped in the same way, so a collage is grouped with its own copies.
    """
    leaders: list[int] = []
    for row in rows:
        rivals = [leader for leader in leaders if tree.are_copies(row, leader)]
        if all(beats(row, rival) for rival in rivals) and not _is_collage(tree, row, rows):
            leaders = [*(leader for leader in leaders if leader not in rivals), row]
    if not leaders:  # Every picture counts as a collage of the others.
        return []
    copies: dict[int, list[int]] = {leader: [] for leader in leaders}
    left_over: list[int] = []
    for row in (row for row in rows if row not in copies):
        its_leaders = [leader for leader in leaders if tree.are_copies(row, leader)]
        if len(its_leaders) > 1:
            its_leaders = [
                leader for leader in its_leaders if tree.share_inside(row, leader) >= MOST_OF_A_PICTURE
            ]
        (copies[its_leaders[0]] if its_leaders else left_over).append(row)

    @cmp_to_key
    def order(row: int, other: int) -> int:
        return -1 if beats(row, other) else 1

    groups = [[leader, *sorted(others, key=order)] for leader, others in copies.items()]
    return groups + _split_into_groups(tree, left_over, beats)


def _is_collage(tree: Tree, row: int, rows: list[int]) -> bool:
    """Tell whether a picture holds two of the others side by side, as the tiles of a collage.

    Two crops of a picture must not be mistaken for tiles. Both may overlap a little, since tiles are often
    trimmed to fit. But a crop lies wholly inside the picture and has no seam around it. Parts that hardly
    overlap at all count as tiles anyway, since a seam may not show.
    """
    parts = [
        each
        for each in rows
        if tree.share_inside(row, each) < MOST_OF_A_PICTURE and tree.are_copies(each, row)
    ]
    pasted = {
        each
        for each in parts
        if tree.share_inside(each, row) < NEARLY_ALL or tree.additions(row, each).border
    }
    return any(
        tree.share_inside(*pair) < 1 - (MOST_OF_A_PICTURE if pasted.intersection(pair) else NEARLY_ALL)
        for pair in combinations(parts, 2)
    )


def _one_name_for_each_file(loaded: Loaded, twins: Iterable[int]) -> list[int]:
    """Return one row for each file on disk, since hard and symbolic links give a file several names.

    A name that is not a symbolic link is preferred.
    """

    def file_identity(row: int) -> Hashable:
        *_, digest, inode = loaded.facts(row)
        if not digest and loaded.origin:  # A gallery saved by an earlier release has no file facts.
            with suppress(OSError):
                inode = Path(loaded.origin.path, loaded.names[row]).stat().st_ino
        return (digest, inode) if inode else row

    def is_link(row: int) -> bool:
        return bool(loaded.origin and os.path.islink(Path(loaded.origin.path, loaded.names[row])))  # noqa: PTH114

    return [min(names, key=is_link) for names in _grouped_by(twins, file_identity)]


def _named(loaded: Loaded, rows: list[int]) -> Duplicates:
    """Return a group by its pictures' names, noting which of the files have identical bytes."""
    same_bytes = _grouped_by(rows, lambda row: loaded.facts(row)[3] or (row,))
    identical = ([loaded.names[row] for row in same] for same in same_bytes if len(same) > 1)
    return Duplicates((loaded.names[row] for row in rows), identical)


def _grouped_by(rows: Iterable[int], key: Callable[[int], Hashable]) -> list[list[int]]:
    """Split rows into lists that have the same key, keeping their order."""
    lists = defaultdict(list)
    for row in rows:
        lists[key(row)].append(row)
    return list(lists.values())
