"""Pictures that links connect. Any two of them can be compared, through the links between them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache

import numpy as np

from ..._support.threads import stop_if_cancelled
from ..._support.types import Array
from ..matching.geometry import IDENTITY
from ..matching.store import PictureStore
from .comparing import ALIKE, Additions, additions, likeness, share_inside
from .links import Link

MOST = 2 / 3
"""This share is most of a picture. A tile of a collage is at most half."""


class Tree:
    """Connected pictures, each with the transform from its frame to a common one."""

    def __init__(self, store: PictureStore, places: dict[int, Array], linked: set[tuple[int, int]]) -> None:
        self.rows, self._places, self._linked = list(places), places, linked
        self.grey = lru_cache(maxsize=64)(store.grey)
        self.inside, self.additions = cache(self._inside), cache(self._additions)
        self.are_copies = cache(self._are_copies)

    def close(self) -> None:
        """Free the decoded pictures now. The caches refer back to the tree, which delays its collection."""
        self.grey.cache_clear()

    def _transform(self, row: int, other: int) -> Array:
        stop_if_cancelled()
        return np.linalg.solve(self._places[other], self._places[row])

    def _inside(self, row: int, other: int) -> float:
        return share_inside(self._transform(row, other))

    def _additions(self, row: int, other: int) -> Additions:
        return additions(self.grey(row), self.grey(other), self._transform(row, other))

    def _are_copies(self, row: int, other: int) -> bool:
        return max(self.inside(row, other), self.inside(other, row)) >= MOST and (
            (row, other) in self._linked
            or likeness(self.grey(row), self.grey(other), self._transform(row, other)) >= ALIKE
        )


def trees_of(store: PictureStore, links: Iterable[Link]) -> Iterator[Tree]:
    onto: dict[int, dict[int, Array]] = defaultdict(dict)
    for row, other, transform in links:
        onto[other][row], onto[row][other] = transform, np.linalg.inv(transform)
    while onto:
        waiting = [next(iter(onto))]
        places, linked = {waiting[0]: IDENTITY}, set()
        for row in waiting:
            for other, transform in onto.pop(row).items():
                linked.add((row, other))
                if other not in places:
                    places[other] = places[row] @ transform
                    waiting.append(other)
        yield Tree(store, places, linked)
