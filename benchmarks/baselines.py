"""What people use today to find the original of a picture: plain distances and perceptual hashes."""

from collections.abc import Sequence
from dataclasses import dataclass

import imagehash
import numpy as np
from PIL import Image

import robust_core as rc
from robust_core._support.types import Array

NAMES = ("L2", "L1", "pHash", "Crop-resistant hash")

_PHASH_CUTOFF = 10
"""Differing bits of 64 up to which two hashes are customarily taken for one picture."""
_SEGMENT_CUTOFF = 16
"""The same for a segment; it is imagehash's default."""
# imagehash segments a 300×300 copy in pure Python, which alone would take ten minutes here.
_SEGMENTATION = {"segmentation_image_size": 100, "min_segment_size": 500 // 9}


@dataclass(frozen=True)
class Answer:
    """The first row, and whether it is claimed to be the original; None if a method makes no claim."""

    row: int
    confident: bool | None


class Baselines:
    """All of `NAMES` over one gallery. The hashes see the full-size ``pictures``."""

    def __init__(self, gallery: rc.Gallery, pictures: Sequence[Image.Image]) -> None:
        self._gallery = gallery
        self._hashes = np.array([imagehash.phash(picture).hash.ravel() for picture in pictures])
        segments = [_segments(picture) for picture in pictures]
        self._segments = np.concatenate(segments)
        self._starts = np.cumsum([0, *map(len, segments[:-1])])

    def answers(self, query: Image.Image) -> list[Answer]:
        """Return each method's answer, in the order of `NAMES`."""
        plain = [
            Answer(self._gallery.search(query, 0, p=p, lighting=False, align=False).best.row, None)
            for p in (2, 1)
        ]
        bits = (self._hashes != imagehash.phash(query).hash.ravel()).sum(axis=1)
        return [
            *plain,
            Answer(int(bits.argmin()), bool(bits.min() <= _PHASH_CUTOFF)),
            self._by_segments(query),
        ]

    def _by_segments(self, query: Image.Image) -> Answer:
        """Rank as `imagehash.ImageMultiHash.best_match` does: most matching segments, then fewest bits."""
        bits = (_segments(query)[:, None] != self._segments).sum(axis=-1)
        nearest = np.minimum.reduceat(bits, self._starts, axis=1)
        matching = nearest <= _SEGMENT_CUTOFF
        row = int(np.lexsort(((nearest * matching).sum(axis=0), -matching.sum(axis=0)))[0])
        return Answer(row, bool(matching.any()))


def _segments(picture: Image.Image) -> Array:
    hashes = imagehash.crop_resistant_hash(picture, **_SEGMENTATION).segment_hashes
    return np.array([segment.hash.ravel() for segment in hashes])
