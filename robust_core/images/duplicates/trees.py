"""Sets of pictures that links connect. Chaining the links' transforms lets any two of a set be compared."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache

import numpy as np

from ..._support.threads import stop_if_cancelled
from ..._support.types import Array
from ..matching.geometry import IDENTITY
from ..matching.store import PictureStore
from .comparing import LEAST_COARSE_CORRELATION, Additions, additions, coarse_correlation, share_inside
from .links import Link

MOST_OF_A_PICTURE = 2 / 3
"""Two pictures can be copies only if at least this share of one lies inside the other.

It is above one half, which is the most that one tile takes up of a collage.
"""


class Tree:
    """A connected set of pictures.

    ``to_root`` gives each row's transform to one common frame, and ``linked`` has the pairs that the matcher
    compared directly. The methods `share_inside`, `additions` and `are_copies` each take two rows, and are
    cached.
    """

    def __init__(self, store: PictureStore, to_root: dict[int, Array], linked: set[tuple[int, int]]) -> None:
        self.rows, self._to_root, self._linked = list(to_root), to_root, linked
        self.grey = lru_cache(maxsize=64)(store.grey)
        self.share_inside, self.additions = cache(self._share_inside), cache(self._additions)
        self.are_copies = cache(self._are_copies)

    def close(self) -> None:
        """Free the decoded pictures at once. The caches form a reference cycle, which delays collection."""
        self.grey.cache_clear()

    def _transform(self, row: int, other: int) -> Array:
        stop_if_cancelled()
        return np.linalg.solve(self._to_root[other], self._to_root[row])

    def _share_inside(self, row: int, other: int) -> float:
        """Return the share of the picture ``row`` that ``other`` shows too."""
        return share_inside(self._transform(row, other))

    def _additions(self, row: int, other: int) -> Additions:
        return additions(self.grey(row), self.grey(other), self._transform(row, other))

    def _are_copies(self, row: int, other: int) -> bool:
        """Tell whether most of one picture lies inside the other, and they are linked or look the same."""
        return max(self.share_inside(row, other), self.share_inside(other, row)) >= MOST_OF_A_PICTURE and (
            (row, other) in self._linked
            or coarse_correlation(self.grey(row), self.grey(other), self._transform(row, other))
            >= LEAST_COARSE_CORRELATION
        )


def trees_of(store: PictureStore, links: Iterable[Link]) -> Iterator[Tree]:
    """Yield a tree for each connected component of the links, found by breadth-first search."""
    onto: dict[int, dict[int, Array]] = defaultdict(dict)
    for row, other, transform in links:
        onto[other][row], onto[row][other] = transform, np.linalg.inv(transform)
    while onto:
        queue = [next(iter(onto))]
        to_root, linked = {queue[0]: IDENTITY}, set()
        for row in queue:
            for other, transform in onto.pop(row).items():
                linked.add((row, other))
                if other not in to_root:
                    to_root[other] = to_root[row] @ transform
                    queue.append(other)
        yield Tree(store, to_root, linked)
