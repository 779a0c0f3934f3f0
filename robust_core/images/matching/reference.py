"""A gallery picture prepared for measuring: its patches, and which of them its neighbours have too."""

import math
from functools import cached_property
from itertools import filterfalse, islice

from ..._support.types import Bools
from .detail import View
from .geometry import resized, shrunk, size_of
from .patches import Patches
from .store import PictureStore
from .subject import correlation_inside, subject_of
from .tuning import COPY_CORRELATION, REWRITTEN_SHARE, SHORTLIST, VERSION_SIMILARITY


class Reference:
    """A gallery picture's patches at up to three scales, finest first.

    Each of its neighbours in the gallery is either a *version*, which is the same picture at another size or
    compression, or a *distractor*. What a distractor has too, such as a border or a letterhead, is no
    evidence of a copy.

    The picture ``is_large`` if it is kept with at least four times the pixels of the store's small size.
    """

    def __init__(self, store: PictureStore, row: int) -> None:
        self.store, self.row, self.grey = store, row, store.grey(row)
        size = size_of(self.grey)
        self.is_large = self.grey.size >= 4 * math.prod(store.small_size)
        self.sizes = [shrunk(size, factor) for factor in (1, 2, 4) if factor == 1 or max(size) >= factor * 64]
        self.scales = [Patches.of(resized(self.grey, each)) for each in self.sizes]
        self._subject = subject_of(self.grey)
        self._in_common: dict[int, list[Bools] | None] = {}

    def correlation_of_subject(self, other: View) -> float:
        """Return another picture's correlation with this one inside its lone subject, or 1 if it has none."""
        return 1.0 if self._subject is None else correlation_inside(self._subject, self.grey, other)

    def patches_in_common(self, row: int) -> list[Bools] | None:
        """Return a mask for each scale of the patches that another picture has too. None for a version."""
        if row not in self._in_common:
            grey = self.store.grey(row)
            theirs = [Patches.of(resized(grey, size)) for size in self.sizes]
            in_common = list(map(Patches.agreeing, self.scales, theirs))
            best_share = max(
                mask.sum() / max(own.detailed.sum(), 1)
                for mask, own in zip(in_common, self.scales, strict=True)
            )
            is_version = (
                best_share >= VERSION_SIMILARITY
                and self.scales[0].rewritten_share(theirs[0]) < REWRITTEN_SHARE
                and self.correlation_of_subject(View.whole(resized(grey, self.sizes[0]))) >= COPY_CORRELATION
            )
            self._in_common[row] = None if is_version else in_common
        return self._in_common[row]

    def is_version(self, row: int) -> bool:
        return self.patches_in_common(row) is None

    @cached_property
    def neighbours(self) -> list[int]:
        """The rows nearest to this picture, nearest first, when the worst half of the pixels are ignored."""
        own = self.store.thumbnails.pixels[self.row].ravel()
        return [
            row for row in self.store.thumbnails.nearest(own, len(own) // 2, 5 * SHORTLIST) if row != self.row
        ]

    @cached_property
    def distractors(self) -> list[int]:
        """The nearest neighbours that are not versions, up to `SHORTLIST` of them."""
        return list(islice(filterfalse(self.is_version, self.neighbours), SHORTLIST))

    @property
    def versions(self) -> list[int]:
        """The neighbours that are versions. Once there are enough distractors, no farther ones are tested."""
        last = self.neighbours.index(self.distractors[-1]) if len(self.distractors) == SHORTLIST else None
        return list(filter(self.is_version, self.neighbours[:last]))
