"""Which copy of a picture is most worth keeping."""

from collections.abc import Iterable, Mapping
from functools import cmp_to_key, lru_cache

import numpy as np

from ..._support.threads import stop_if_cancelled
from ..._support.types import Floats
from ..fitting import looks_grey
from ..loading import Loaded
from ..matching.store import PictureStore
from .comparing import Additions, additions, likeness, share_inside

WHOLE = 0.95
"""A picture that shows less than this share of a copy is a crop of it."""
_FLAW = 4
"""A flaw counts as much as having a quarter of the pixels, which is half the width and height."""


class Connected:
    """Pictures that links connect, each with the transform from its frame to a common one."""

    def __init__(self, loaded: Loaded, store: PictureStore, places: Mapping[int, Floats]) -> None:
        self._loaded, self._store, self._places = loaded, store, places
        self.grey = lru_cache(maxsize=64)(store.grey)

    def transform(self, row: int, other: int) -> Floats:
        return np.linalg.solve(self._places[other], self._places[row])

    def inside(self, row: int, other: int) -> float:
        """Return the share of a picture that the other shows too."""
        return share_inside(self.transform(row, other))

    def likeness(self, row: int, other: int) -> float:
        return likeness(self.grey(row), self.grey(other), self.transform(row, other))

    def additions(self, row: int, other: int) -> Additions:
        return additions(self.grey(row), self.grey(other), self.transform(row, other))

    def best_first(self, rows: Iterable[int]) -> list[int]:
        """Sort by comparing pairs, since a frame, a crop or a cover shows only beside another copy."""
        return sorted(rows, key=cmp_to_key(self._compare))

    def _compare(self, row: int, other: int) -> int:
        stop_if_cancelled()
        pairs = (row, other), (other, row)
        added = {a: self.additions(a, b) for a, b in pairs}

        def worth(own: int, rival: int) -> tuple[float, ...]:
            n_pixels, *rest = worth_of_file(self._loaded, own)
            is_cropped = self.inside(rival, own) < WHOLE and not added[rival].frame
            n_flaws = sum(added[own]) + is_cropped + looks_grey(self._store.pixels[own])
            content = self.inside(own, rival) if added[own].frame else 1
            return (n_pixels or self.grey(own).size) * content / _FLAW**n_flaws, *rest

        return -1 if worth(row, other) > worth(other, row) else 1


def worth_of_file(loaded: Loaded, row: int) -> tuple[int, ...]:
    """Return its pixels and bytes. After those, "a.jpg" is worth more than "a (copy).jpg" or "b.jpg"."""
    width, height, n_bytes, _, _ = loaded.facts(row)
    return width * height, n_bytes, -len(loaded.names[row]), -row
