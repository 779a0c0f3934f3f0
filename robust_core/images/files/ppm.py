"""Decoding PGM and PPM files, with all bits of their samples."""

import io
from typing import Any

import numpy as np
from PIL import Image
from PIL.PpmImagePlugin import PpmImageFile

from .depth import from_samples
from .finishing import Header, header_of

__all__ = ["open_ppm"]


def open_ppm(data: bytes) -> Header:
    image = PpmImageFile(io.BytesIO(data))
    return header_of(image, (lambda: _scaled(image, data)) if image.tile[0].codec_name == "ppm" else None)


def _scaled(image: Any, data: bytes) -> Image.Image:
    """Decode a binary file whose white is not 255; Pillow does so one pixel at a time, and to 8 bits."""
    offset, white = image.tile[0].offset, image.tile[0].args[-1]
    dtype = np.dtype(">u2" if white > 255 else "u1")
    shape = (image.height, image.width, len(image.getbands()))
    if len(data) < offset + np.prod(shape) * dtype.itemsize:
        raise EOFError
    samples = np.ndarray(shape, dtype, data, offset)
    if white == 65535:  # Writers state this for any 16-bit data, so the real white level is guessed.
        return from_samples(samples)
    return from_samples(np.minimum(np.arange(65536) * 255 / white + 0.5, 255).astype(np.uint8)[samples])
