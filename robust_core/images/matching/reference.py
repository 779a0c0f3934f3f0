"""A gallery picture made ready for measuring, with what it shares with the pictures nearest to it."""

import math
from functools import cached_property
from itertools import filterfalse, islice

from ..._support.types import Bools
from .detail import View
from .geometry import resized, shrunk, size_of
from .patches import Patches
from .store import PictureStore
from .subject import correlation_inside, subject_of
from .tuning import CORRELATION, REWRITTEN, SHORTLIST, VERSION


class Reference:
    """A picture's patches at up to three scales, finest first.

    Each picture near it is either a *version*, which is the same picture at another size or compression,
    or a *distractor*. What a distractor has too, such as a frame, is no evidence of a copy.
    """

    def __init__(self, store: PictureStore, row: int) -> None:
        self.store, self.row, self.grey = store, row, store.grey(row)
        size = size_of(self.grey)
        self.is_large = self.grey.size >= 4 * math.prod(store.small_size)
        self.sizes = [shrunk(size, factor) for factor in (1, 2, 4) if factor == 1 or max(size) >= factor * 64]
        self.scales = [Patches.of(resized(self.grey, each)) for each in self.sizes]
        self._subject = subject_of(self.grey)
        self._shared: dict[int, list[Bools] | None] = {}

    def correlation_of_subject(self, other: View) -> float:
        """Return how well another picture repeats this one's subject, or 1 if there is none to speak of."""
        return 1.0 if self._subject is None else correlation_inside(self._subject, self.grey, other)

    def shared_with(self, row: int) -> list[Bools] | None:
        """Return the patches that another picture has too, at each scale, or None if it is a version."""
        if row not in self._shared:
            grey = self.store.grey(row)
            theirs = [Patches.of(resized(grey, size)) for size in self.sizes]
            shared = list(map(Patches.agreeing, self.scales, theirs))
            most = max(
                mask.sum() / max(own.detailed.sum(), 1) for mask, own in zip(shared, self.scales, strict=True)
            )
            is_version = (
                most >= VERSION
                and self.scales[0].rewritten(theirs[0]) < REWRITTEN
                and self.correlation_of_subject(View.whole(resized(grey, self.sizes[0]))) >= CORRELATION
            )
            self._shared[row] = None if is_version else shared
        return self._shared[row]

    def is_version(self, row: int) -> bool:
        return self.shared_with(row) is None

    @cached_property
    def neighbours(self) -> list[int]:
        """The other pictures that are nearest to this one when half of it is ignored, nearest first."""
        own = self.store.thumbnails.pixels[self.row].ravel()
        return [
            row for row in self.store.thumbnails.nearest(own, len(own) // 2, 5 * SHORTLIST) if row != self.row
        ]

    @cached_property
    def distractors(self) -> list[int]:
        return list(islice(filterfalse(self.is_version, self.neighbours), SHORTLIST))

    @property
    def versions(self) -> list[int]:
        last = self.neighbours.index(self.distractors[-1]) if len(self.distractors) == SHORTLIST else None
        return list(filter(self.is_version, self.neighbours[:last]))
