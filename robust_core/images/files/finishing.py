"""What every decoder delivers, and how that becomes an upright 8-bit sRGB picture."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from PIL import ExifTags, Image

from .colour import in_srgb
from .depth import from_samples
from .errors import MAX_PIXELS

_TURNS = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}
ANIMATED = ("GIF", "PNG", "WEBP", "AVIF")
"""The formats whose frames are an animation. Those of an MPO, a TIFF or a HEIC are separate pictures."""
Clip = Callable[[int], Image.Image]
"""A function that decodes an animation's frame by its number, and raises an error past the last."""


class Decoded(NamedTuple):
    """A picture as its decoder delivers it, before its orientation and colour profile are applied."""

    image: Image.Image
    """In mode L, LA, RGB, RGBA or CMYK."""
    orientation: int = 1
    """The EXIF orientation that is left to apply."""
    profile: bytes | None = None
    """The ICC profile that is left to apply."""
    box: tuple[float, float, float, float] | None = None
    """The part that the picture covers, if decoding at a reduced size has padded it."""


class Header(NamedTuple):
    """A picture whose header has been read, with the functions that decode the rest."""

    size: tuple[int, int]
    """The (width, height) after EXIF orientation."""
    decode: Callable[[int | None], Decoded]
    """Decodes the picture, given the longest side that is needed, or None for the full size."""
    max_pixels: int = MAX_PIXELS
    open_clip: Callable[[], Clip | None] = lambda: None
    """Returns the frames of an animation, or None for a still picture."""


def header_of(image: Image.Image, load: Callable[[], Image.Image] | None = None) -> Header:
    """Return the `Header` of a picture that Pillow has opened. ``load`` replaces Pillow's own decoding."""
    orientation, profile = orientation_of(image), image.info.get("icc_profile")
    return Header(
        upright(image.size, orientation),
        lambda longest: Decoded(load() if load else in_plain_mode(image), orientation, profile),
        open_clip=lambda: clip_of(image),
    )


def clip_of(image: Image.Image) -> Clip | None:
    """Return the frames of a picture that Pillow has opened, if it is an animation."""
    is_animated = image.format in ANIMATED and getattr(image, "is_animated", False)
    return partial(_frame, image) if is_animated else None


def _frame(image: Image.Image, number: int) -> Image.Image:
    size, stream = image.size, getattr(image, "png", None)
    if stream and number < image.tell():
        stream.queue.clear()  # Pillow rewinds an APNG without dropping the chunk that it has read ahead.
    image.seek(number)
    if image.size != size:  # A GIF's frame may outgrow the size that was checked against the limit.
        raise EOFError
    return in_plain_mode(image)


def upright(size: tuple[int, int], orientation: int) -> tuple[int, int]:
    """Return the (width, height) that a picture has once its EXIF orientation is applied."""
    return (size[1], size[0]) if orientation in (5, 6, 7, 8) else size


def nominal_side(size: tuple[float, ...]) -> float:
    """Return the length by which a picture is scaled down: its longest side, unless it is a long strip.

    Scaling a strip by its length would leave it a few pixels wide, so three times its width is used. The
    result is at least a sixteenth of the longest side, so that no picture stays very large.

    Examples
    --------
    >>> from robust_core.images.files.finishing import nominal_side
    >>> nominal_side((640, 480)), nominal_side((480, 9600))
    (640, 1440)
    """
    return max(min(max(size), 3 * min(size)), max(size) / 16)


def orientation_of(image: Image.Image) -> int:
    """Return the EXIF orientation that is left to apply after decoding. Decodes nothing."""
    if image.format == "TIFF":  # Its decoder applies the orientation.
        return 1
    # A JPEG XL is turned by its decoder too, unless the plugin has unpacked a JPEG from it.
    if image.format == "JXL" and not getattr(image, "jpeg", False):
        return 1
    with suppress(Exception):  # Broken metadata is no reason to refuse good pixels.
        return int(Image.Image.getexif(image).get(ExifTags.Base.Orientation, 1))
    return 1


def in_plain_mode(image: Image.Image) -> Image.Image:
    """Decode a picture into mode L, LA, RGB, RGBA or CMYK."""
    key = _colour_key(image)
    image.load()
    if image.mode == "1":
        image = image.convert("L")
    if key is not None or image.mode[0] in "IF":
        return from_samples(np.asarray(image), key)
    if image.mode in ("L", "LA", "RGB", "RGBA", "CMYK"):
        return image
    if image.mode == "La":
        return image.convert("LA")
    converted = image.convert("RGBA" if image.has_transparency_data else "RGB")
    if image.mode in ("P", "PA") and _has_grey_palette(image):
        return converted.convert("LA" if converted.mode == "RGBA" else "L")
    return converted


def _colour_key(image: Image.Image) -> Any:
    """Return the colour that stands for transparency, on the scale of the decoded samples, or None."""
    key = image.info.get("transparency")
    if key is None or image.mode not in ("1", "L", "RGB", "I", "I;16", "I;16B", "I;16L"):
        return None
    # Pillow widens a PNG's 2- and 4-bit samples to 8 bits, but not their key.
    tiles = getattr(image, "tile", None)
    step = {"L;2": 85, "L;4": 17}.get(tiles[0].args) if tiles and image.format == "PNG" else None
    return key * step if step and key * step <= 255 else key


def _has_grey_palette(image: Image.Image) -> bool:
    palette = image.getpalette() or []
    return palette[0::3] == palette[1::3] == palette[2::3]


def finished(decoded: Decoded, longest: int | None) -> Image.Image:
    """Return a new upright sRGB picture without metadata, reduced as far as `longest` allows."""
    image = _without_opaque_alpha(decoded.image)
    box = decoded.box or (0, 0, *image.size)
    factor = int(nominal_side(box[2:]) // longest) if longest else 1
    if factor > 1:
        # Pillow premultiplies by alpha here, so the colour under transparency does not bleed out.
        size = (max(1, int(box[2] // factor)), max(1, int(box[3] // factor)))
        image = _without_opaque_alpha(image.resize(size, Image.Resampling.BOX, box))
    image = in_srgb(image, decoded.profile)
    if decoded.orientation in _TURNS:
        image = image.transpose(_TURNS[decoded.orientation])
    if image is decoded.image:
        image = image.copy()
    if image.mode in ("LA", "RGBA"):
        image.paste(0, mask=image.getchannel("A").point([255] + [0] * 255))
    image.info = {}
    return image


def _without_opaque_alpha(image: Image.Image) -> Image.Image:
    if image.mode in ("LA", "RGBA") and image.getchannel("A").getextrema()[0] == 255:
        return image.convert(image.mode[:-1])
    return image
