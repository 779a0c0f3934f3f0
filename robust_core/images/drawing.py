"""Colours, marks and mosaics, for the app and for the command's figure."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from PIL import Image, ImageDraw

from .._support.types import Array, Bools, Bytes

# From Okabe and Ito's palette, whose colours stay apart for colour-blind eyes.
ORANGE = (230, 159, 0)
BLUE = (0, 114, 178)

_HEAT = ((10, 15, 45), BLUE, (0, 158, 115), (240, 228, 66))


def as_rgb(pixels: Array) -> Bytes:
    """Return (height, width, 3) bytes, with a chequerboard where ``pixels`` is NaN."""
    values = np.atleast_3d(pixels)
    if (unknown := np.isnan(values)).any():
        rows, columns = np.indices(values.shape[:2]) // max(1, max(values.shape[:2]) // 20)
        values = np.where(unknown, np.where((rows + columns) % 2, 190, 235)[..., None], values)
    values = values.astype(np.uint8)
    return np.dstack([values] * 3) if values.shape[-1] == 1 else values


def tinted(pixels: Array, mask: Bools, colour: tuple[int, int, int] = ORANGE) -> Bytes:
    """Return the picture with ``colour`` laid over ``mask``."""
    picture = as_rgb(pixels)
    picture[mask] = 0.15 * picture[mask] + 0.85 * np.array(colour)
    return picture


def heat(values: Array, most: float | None = None) -> Bytes:
    """Return non-negative values as colours, from dark blue at 0 through green to yellow at `most`.

    By default, `most` is the largest value.
    """
    level = values / max(most or values.max(), 1e-12)
    stops = np.linspace(0, 1, len(_HEAT))
    return np.dstack([np.interp(level, stops, channel) for channel in zip(*_HEAT, strict=True)]).astype(
        np.uint8
    )


def dotted(
    pixels: Array, places: Sequence[Any] | Array = (), damaged: Sequence[bool] | Bools = (), side: int = 320
) -> Bytes:
    """Return the enlarged picture with a blue dot at each (y, x), or an orange square if it is damaged."""
    image = enlarged(pixels, side)
    draw, zoom, radius = ImageDraw.Draw(image), image.height / len(pixels), max(4, max(image.size) / 28)
    for (y, x), is_damaged in zip(places, damaged, strict=True):
        across, down = (x + 0.5) * zoom, (y + 0.5) * zoom
        box = (across - radius, down - radius, across + radius, down + radius)
        if is_damaged:
            draw.rectangle(box, ORANGE, "black", width=round(radius / 5))
        else:
            draw.ellipse(box, BLUE, "white", width=round(radius / 5))
    return np.asarray(image)


def mosaic(pictures: Sequence[Array], shape: tuple[int, int], grid: tuple[int, int]) -> Bytes:
    """Lay pictures of ``shape`` (height, width) in a ``grid`` (across, down); unused cells stay grey."""
    down, across = shape[0] + 1, shape[1] + 1
    canvas = np.full((grid[1] * down + 1, grid[0] * across + 1, 3), 128, np.uint8)
    for number, picture in enumerate(pictures):
        top, left = 1 + number // grid[0] * down, 1 + number % grid[0] * across
        canvas[top : top + shape[0], left : left + shape[1]] = as_rgb(picture)
    return canvas


def enlarged(picture: Array | Image.Image, side: int) -> Image.Image:
    """Enlarge by a whole factor until the longest side is at least ``side``, keeping the pixels crisp."""
    image = picture if isinstance(picture, Image.Image) else Image.fromarray(as_rgb(picture))
    factor = -(-side // max(image.size))
    return image.resize((image.width * factor, image.height * factor), Image.Resampling.NEAREST)


def as_png(image: Image.Image) -> bytes:
    """Return a picture as a PNG file, compressed only lightly for speed."""
    file = io.BytesIO()
    image.save(file, "PNG", compress_level=1)
    return file.getvalue()
