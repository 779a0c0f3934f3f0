"""The gallery's pictures, and the data that the matcher derives from them on first use."""

import copy
import io
import math
import threading
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, Self, TypeVar

import cv2
import numpy as np
from PIL import Image
from PIL.JpegImagePlugin import JpegImageFile
from PIL.WebPImagePlugin import WebPImageFile

from ..._support.types import Array, Bytes, frozen
from ...indexes.projections.robust import RobustIndex
from ...indexes.rows import Rows
from ...indexes.scan.exact import ExactIndex
from ..files.finishing import nominal_side
from ..files.reading import read_picture
from ..fitting import to_grey
from .detail import grey_of
from .geometry import Size, resized, shrunk, shrunk_to_side, size_of
from .keypoints import KeypointIndex

PREVIEW_SIDE = 384
"""The longest side, in pixels, of a picture's preview, which is the sharpest form of it that is kept."""
WORKING_PIXELS = 64 * 64
"""The number of pixels in a picture at the usual working size."""
_LEAST_SIDE_FOR_KEYPOINTS = 48
"""A gallery gets no keypoint index if its pictures are smaller than this, since they have too few."""

_Derived = TypeVar("_Derived")


class PictureStore:
    """The gallery's pictures, in the sizes that the matcher uses.

    - `pixels` has them all at the *working size*, `size`, where the paper's distance is measured.
    - `previews` has a sharper JPEG or WebP file of each picture that was shrunk to that size.
    - `small_grey` gives one at the *small size*: the working size, limited to about `WORKING_PIXELS`.
    - `thumbnails` has them all in grey, with at most about a quarter of `WORKING_PIXELS`.
    """

    def __init__(
        self, pixels: Bytes, previews: Sequence[Any] = (), keypoints: KeypointIndex | None = None
    ) -> None:
        self.pixels, self.previews, self.size = pixels, previews, size_of(pixels[0])
        self.rows = Rows.encode(pixels.reshape(len(pixels), -1))
        self.small_size = shrunk(self.size, math.sqrt(math.prod(self.size) / WORKING_PIXELS))
        self.on_progress: Callable[[int, int], None] = lambda done, total: None
        """Called with the number of pictures done and their total, while keypoints are being detected."""
        self.hidden: frozenset[int] = frozenset()
        """Rows that a search must not find, such as that of the query's own file."""
        self._derivations: dict[Any, Any] = {_keypoints: keypoints} if keypoints else {}
        self._locks: dict[Any, Any] = {}
        self._from_earlier: Callable[..., KeypointIndex] | None = None

    def __len__(self) -> int:
        return len(self.pixels)

    def derived(self, make: Callable[["PictureStore"], _Derived]) -> _Derived:
        """Return ``make(self)``, computed once however many threads ask."""
        with self._locks.setdefault(make, threading.Lock()):
            if make not in self._derivations:
                self._derivations[make] = make(self)
        return self._derivations[make]

    def hiding(self, rows: frozenset[int]) -> Self:
        """Return a store with exactly these rows hidden. It uses the same pictures and the same cache."""
        if rows == self.hidden:
            return self
        view = copy.copy(self)
        view.hidden = rows
        return view

    def shortlist(self, order: Iterable[int], count: int) -> list[int]:
        """Return the first ``count`` rows of ``order``, skipping hidden rows and repeated pictures."""
        rows: dict[bytes, int] = {}
        for row in order:
            if row not in self.hidden:
                rows.setdefault(self.pixels[row].tobytes(), int(row))
            if len(rows) == count:
                break
        return list(rows.values())

    def nearest(self, vector: Array, k: int, count: int) -> list[int]:
        """Return the `shortlist` of the rows nearest to a vector, ignoring the k worst coordinates."""
        index, asked = ExactIndex(self.rows), count + len(self.hidden)
        while True:
            rows = self.shortlist(index.query(vector, k=k, n_neighbors=asked).indices, count)
            if len(rows) == count or asked >= len(self):
                return rows
            asked *= 4

    def twins(self, row: int) -> list[int]:
        """Return a row's *twins*: the rows with the same pixels and the same preview, itself included."""
        return self.derived(_twins)[row]

    def reuse_keypoints(self, keypoints: KeypointIndex, old_rows: Sequence[int | None]) -> None:
        """Arrange to take keypoints from an earlier index when they are first needed.

        ``old_rows`` gives each picture's row in that index, or None if the picture is new.
        """
        self._from_earlier = partial(keypoints.rearranged, old_rows)

    @property
    def index(self) -> RobustIndex:
        """The index that ``method="index"`` searches."""
        return self.derived(_tuned_index)

    @property
    def keypoints(self) -> KeypointIndex | None:
        """The keypoint index, which is built on first use. None if the pictures are too small to have one."""
        return self.derived(_keypoints)

    @property
    def keypoints_so_far(self) -> KeypointIndex | None:
        """The keypoint index if it exists or can be updated from an earlier one, and otherwise None."""
        return self.keypoints if self._from_earlier or _keypoints in self._derivations else None

    @property
    def thumbnails(self) -> "PictureStore":
        """A store of grey copies with at most about a thousand pixels each, which are quick to scan."""
        return self.derived(_thumbnails).hiding(self.hidden)

    def comparable_to(self, query: Array) -> "PictureStore":
        """Return this store or, for a grey query of colour pictures, the same in grey."""
        return self if query.shape[-1] == self.pixels.shape[-1] else self.greyscale

    @property
    def greyscale(self) -> "PictureStore":
        return self.derived(_greyscale).hiding(self.hidden)

    def picture(self, row: int) -> Image.Image:
        """Return a picture in the sharpest form that is kept, with its transparency."""
        return stored_picture(self.previews[row] if self.previews else b"", self.pixels[row])

    def copy_of(self, row: int) -> bytes | Bytes:
        """Return a picture's preview file or its pixels, in a form that does not keep a mapped file open."""
        return bytes(self.previews[row] if self.previews else b"") or self.pixels[row].copy()

    def has_transparency(self, row: int) -> bool:
        return bool(self.previews) and _is_webp(self.previews[row])

    def grey(self, row: int) -> Array:
        """Return a picture's grey levels in the sharpest form that is kept, up to the size of a preview."""
        grey = grey_of(self.picture(row))
        return resized(grey, shrunk_to_side(size_of(grey), PREVIEW_SIDE))

    def small_grey(self, row: int) -> Array:
        """Return a picture's grey levels at the small size. Only one with transparency has to be decoded."""
        if self.has_transparency(row):
            return resized(self.grey(row), self.small_size)
        pixels = self.pixels[row].astype(np.float32)
        grey = cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY) if pixels.shape[-1] == 3 else pixels[..., 0]
        return resized(grey, self.small_size)


def stored_picture(preview: bytes | memoryview, pixels: Bytes) -> Image.Image:
    """Return a picture from its preview file or, failing that, from its pixels at the working size."""
    # A search reads many previews, so they are decoded here and not in another process.
    with suppress(Exception):  # The preview may be missing or, in a saved file, corrupt.
        return read_picture(_opened(preview))
    return read_picture(pixels)


def stored_size(preview: bytes | memoryview, pixels: Bytes) -> Size:
    """Return the size at which a picture is compared, without decoding it."""
    with suppress(Exception):
        return shrunk_to_side(_opened(preview).size, PREVIEW_SIDE)
    return shrunk_to_side(size_of(pixels), PREVIEW_SIDE)


def _opened(preview: bytes | memoryview) -> Image.Image:
    """Open a preview without decoding its pixels. One that claims to be too large is refused."""
    opened = (WebPImageFile if _is_webp(preview) else JpegImageFile)(io.BytesIO(preview))
    if nominal_side(opened.size) > 2 * PREVIEW_SIDE:
        raise ValueError("This file is too large to be a preview.")
    return opened


def _is_webp(preview: bytes | memoryview) -> bool:
    """Tell whether a preview is a WebP file, which it is only if the picture has transparency."""
    return preview[:4] == b"RIFF"


def _tuned_index(pictures: PictureStore) -> RobustIndex:
    # A small gallery is quick to search, so its index can be tuned for more damage and a higher recall.
    ignored_share, recall = (0.5, 0.99) if len(pictures) <= 2_000 else (0.3, 0.95)
    width = pictures.rows.width
    return RobustIndex(pictures.rows, min(round(ignored_share * width), width - 1), recall=recall)


def _twins(store: PictureStore) -> list[list[int]]:
    rows: dict[tuple[int, int], list[int]] = {}
    twins = []
    for row, pixels in enumerate(store.pixels):
        key = hash(pixels.tobytes()), hash(bytes(store.previews[row] if store.previews else b""))
        twins.append(rows.setdefault(key, []))
        twins[-1].append(row)
    return twins


def _greyscale(pictures: PictureStore) -> PictureStore:
    return PictureStore(frozen(to_grey(pictures.pixels)))


def _thumbnails(pictures: PictureStore) -> PictureStore:
    size = shrunk(pictures.size, math.sqrt(4 * math.prod(pictures.size) / WORKING_PIXELS))
    if (*size[::-1], 1) == pictures.pixels.shape[1:] and not pictures.previews:
        return pictures
    thumbnails = np.empty((len(pictures), *size[::-1], 1), np.uint8)
    for row in range(len(pictures)):
        thumbnails[row, ..., 0] = resized(pictures.small_grey(row), size).round()
    return PictureStore(frozen(thumbnails))


def _keypoints(pictures: PictureStore) -> KeypointIndex | None:
    if not pictures.previews and max(pictures.size) < _LEAST_SIDE_FOR_KEYPOINTS:
        return None
    if rearranged := pictures._from_earlier:
        pictures._from_earlier = None
        return rearranged(pictures.grey, pictures.on_progress)
    return KeypointIndex.build(pictures.grey, len(pictures), pictures.on_progress)
