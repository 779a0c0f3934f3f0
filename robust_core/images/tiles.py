"""Cutting small grey tiles from photographs, to make a gallery of any size."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from PIL import Image
from skimage import transform, util

from .._support.types import Array, Bools, Bytes

_TILE = 32
_MIN_DEVIATION = 15
_FLIPS = ((1, 1), (1, -1), (-1, 1), (-1, -1))


@dataclass(frozen=True)
class ScaledPhoto:
    """A photograph in grey at one scale.

    `textured[y, x]` says whether the tile with that top left corner has enough contrast to be used.
    """

    name: str
    grey: Bytes
    textured: Bools


def scaled_photos(photographs: Mapping[str, Image.Image]) -> tuple[ScaledPhoto, ...]:
    """Return each photograph at full and at half size."""
    photos = []
    for name, image in photographs.items():
        for reduction in (1, 2):
            grey = np.asarray(image.convert("L").reduce(reduction))
            photos.append(ScaledPhoto(name, grey, _textured(grey)))
    return tuple(photos)


def cut_tiles(photos: Sequence[ScaledPhoto], count: int) -> tuple[list[str], Bytes]:
    """Return names and pixels, from the widest grid that yields ``count`` tiles in their four flips."""
    stride = next(stride for stride in range(_TILE, 0, -1) if _tiles_on_grid(photos, stride) >= count)
    chosen = np.zeros(_tiles_on_grid(photos, stride), dtype=bool)
    chosen[np.arange(count, dtype=np.int64) * len(chosen) // count] = True

    pixels = np.empty((count, _TILE, _TILE, 1), dtype=np.uint8)
    totals = {photo.name: 0 for photo in photos}
    seen = filled = 0
    for photo in photos:
        windows = util.view_as_windows(photo.grey, _TILE, stride)
        rows, columns = np.nonzero(photo.textured[::stride, ::stride])
        for down, across in _FLIPS:
            keep = chosen[seen : seen + len(rows)]
            tiles = windows[rows[keep], columns[keep]]
            pixels[filled : filled + len(tiles), :, :, 0] = tiles[:, ::down, ::across]
            seen += len(rows)
            filled += len(tiles)
            totals[photo.name] += len(tiles)
    return [f"{name}/{number:04d}" for name, total in totals.items() for number in range(total)], pixels


def _tiles_on_grid(photos: Sequence[ScaledPhoto], stride: int) -> int:
    return len(_FLIPS) * sum(int(np.count_nonzero(photo.textured[::stride, ::stride])) for photo in photos)


def _textured(grey: Bytes) -> Bools:
    """Mark the windows whose standard deviation is at least `_MIN_DEVIATION`.

    The test is n Σx² − (Σx)² ≥ (n · deviation)², in integers so that every machine agrees.
    """
    sums, squares = _window_sums(grey), _window_sums(np.square(grey, dtype=np.uint16))
    area = _TILE * _TILE
    return area * squares - sums * sums >= (_MIN_DEVIATION * area) ** 2


def _window_sums(values: Array) -> Array:
    table = np.pad(transform.integral_image(values, dtype=np.int64), (1, 0))
    bands = table[_TILE:] - table[:-_TILE]
    return bands[:, _TILE:] - bands[:, :-_TILE]
