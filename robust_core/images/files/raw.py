"""Decoding camera raw files: the camera's own preview if it is good enough, or else the sensor's data."""

import io
import math
from contextlib import suppress
from typing import Any

from PIL import Image

from .finishing import Decoded, Header, upright
from .jpeg import open_jpeg

__all__ = ["open_raw"]

_ORIENTATIONS = (1, 2, 4, 3, 5, 8, 6, 7)
"""The EXIF orientation for each value of LibRaw's `flip`."""


def open_raw(data: bytes) -> Header:
    import rawpy

    raw = rawpy.RawPy()
    raw.open_buffer(io.BytesIO(data))
    sizes = raw.sizes
    size, orientation = (sizes.width, sizes.height), _ORIENTATIONS[sizes.flip & 7]

    def decode(longest: int | None) -> Decoded:
        needed = min(longest or math.inf, 0.9 * max(size))
        preview = _preview(raw, longest, orientation)
        if preview and max(preview.image.size) >= needed and _has_shape(preview.image, size):
            return preview
        try:
            return Decoded(_developed(raw, is_halved=2 * needed <= max(size)), orientation)
        except rawpy.LibRawError:  # LibRaw lacks this compression, or there is damage after the preview.
            if preview:
                return preview
            raise

    return Header(upright(size, orientation), decode)


def _preview(raw: Any, longest: int | None, orientation: int) -> Decoded | None:
    with suppress(Exception):  # The preview may be missing or damaged.
        stored = raw.extract_thumb().data
        if not isinstance(stored, bytes):
            return Decoded(Image.fromarray(stored), orientation)
        header = open_jpeg(stored)
        if math.prod(header.size) <= header.max_pixels:
            return header.decode(longest)._replace(orientation=orientation)
    return None


def _has_shape(preview: Image.Image, size: tuple[int, int]) -> bool:
    """Tell whether a preview has the sensor's aspect ratio. One with black bars or already turned has not."""
    return math.isclose(preview.width / preview.height, size[0] / size[1], rel_tol=0.03)


def _developed(raw: Any, is_halved: bool) -> Image.Image:
    """Develop with the camera's white balance and sRGB's curve."""
    options = {"use_camera_wb": True, "no_auto_bright": True, "gamma": (2.4, 12.92), "user_flip": 0}
    pixels = raw.postprocess(half_size=is_halved, **options)
    return Image.fromarray(pixels[..., 0] if pixels.shape[2] == 1 else pixels)
