"""Queries as they reach a search in real use: covered, resized and saved as JPEG."""

import io
from collections.abc import Sequence

import numpy as np
from PIL import Image

import robust_core as rc

_QUALITIES = (60, 95)
_SMALL_SIDE = 128
# A photograph is shrunk on its way round the web; a thumbnail is as often blown up.
_SCALES, _SMALL_SCALES = (0.5, 1.0), (0.8, 2.0)


def uploaded(pictures: Sequence[Image.Image]) -> rc.Gallery:
    """Return the gallery that a user gets from these pictures as files, in the same order."""
    files = []
    for row, picture in enumerate(pictures):
        file = io.BytesIO()
        picture.save(file, "BMP")
        files.append((f"{row:06d}.bmp", file.getvalue()))
    return rc.Gallery.from_uploads(files)


def covered(picture: Image.Image, kind: str, share: float, random: np.random.Generator) -> Image.Image:
    """Cover a picture at its own resolution."""
    pixels = rc.occlude(np.asarray(picture), kind, share, seed=int(random.integers(2**31))).pixels
    return Image.fromarray(pixels)


def sent(picture: Image.Image, random: np.random.Generator, *, resize: bool = True) -> Image.Image:
    """Resize a picture by a random factor, save it as a JPEG of random quality, and open that."""
    if resize:
        scale = random.uniform(*(_SMALL_SCALES if max(picture.size) <= _SMALL_SIDE else _SCALES))
        size = round(scale * picture.width), round(scale * picture.height)
        picture = picture.resize(size, Image.Resampling.LANCZOS)
    file = io.BytesIO()
    picture.save(file, "JPEG", quality=int(random.integers(*_QUALITIES)))
    return Image.open(file).copy()


def side_lit(picture: Image.Image, random: np.random.Generator) -> Image.Image:
    """Light a grey picture from the left or the right: 15% of the light on one edge, 140% on the other."""
    gain = np.linspace(0.15, 1.4, picture.width)[:: random.choice([-1, 1])]
    return Image.fromarray(np.rint(np.asarray(picture) * gain).clip(0, 255).astype(np.uint8))
