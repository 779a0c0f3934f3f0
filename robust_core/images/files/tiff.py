"""Decoding TIFF files: with tifffile above 8 bits a sample, which Pillow may misread, or else with Pillow."""

import io
from contextlib import suppress
from typing import Any

import numpy as np
import tifffile
from PIL import Image
from PIL.TiffImagePlugin import TiffImageFile
from tifffile import EXTRASAMPLE, PHOTOMETRIC

from .colour import in_srgb
from .depth import from_samples
from .errors import MAX_PIXELS
from .finishing import Decoded, Header, header_of, upright
from .raw import open_raw

__all__ = ["open_tiff"]

_N_COLOURS = {
    PHOTOMETRIC.MINISWHITE: 1,
    PHOTOMETRIC.MINISBLACK: 1,
    PHOTOMETRIC.RGB: 3,
    PHOTOMETRIC.SEPARATED: 4,
}


def open_tiff(data: bytes) -> Header:
    """Open the first page."""
    try:
        page: Any = tifffile.TiffFile(io.BytesIO(data)).pages.first
    except Exception:  # Pillow tolerates some flaws that tifffile does not.
        return _by_pillow(data)
    if _is_camera_raw(page, data):
        with suppress(Exception):  # A file that LibRaw refuses may still have a picture on its first page.
            return open_raw(data)
    if not _suits_tifffile(page):
        return _by_pillow(data)
    header = _by_tifffile(page)
    if page.bitspersample > 8:
        return header

    def decode(longest: int | None) -> Decoded:
        with suppress(Exception):  # Pillow lacks some compressions.
            if (usual := _by_pillow(data)).size == header.size:
                return usual.decode(longest)
        return header.decode(longest)

    return header._replace(decode=decode)


def _by_pillow(data: bytes) -> Header:
    return header_of(TiffImageFile(io.BytesIO(data)))


def _is_camera_raw(page: Any, data: bytes) -> bool:
    is_only_a_thumbnail = "Make" in page.tags and page.subifds and (page.is_reduced or not page.imagewidth)
    return bool(
        is_only_a_thumbnail
        or "DNGVersion" in page.tags
        or page.photometric == PHOTOMETRIC.CFA
        or data.startswith((b"CR\2", b"IIII", b"MMMM"), 8)  # Canon, Phase One
    )


def _suits_tifffile(page: Any) -> bool:
    """Tell whether a page holds all its grey, RGB or CMYK samples, as real numbers."""
    with suppress(Exception):  # Damaged tags may be of any type.
        return bool(
            _N_COLOURS[page.photometric] <= page.samplesperpixel <= _N_COLOURS[page.photometric] + 3
            and page.imagedepth == 1
            and page.dtype.kind in "iuf"
            and page.bitspersample >= 8
            and page.tilewidth * page.tilelength <= MAX_PIXELS
            and len(page.dataoffsets) >= np.prod(page.chunked)  # tifffile would invent missing pixels.
        )
    return False


def _by_tifffile(page: Any) -> Header:
    orientation, profile = page.tags.valueof("Orientation", 1), page.tags.valueof("InterColorProfile")
    size = upright((page.imagewidth, page.imagelength), orientation)

    def decode(longest: int | None) -> Decoded:
        samples = np.atleast_3d(page.asarray(maxworkers=1))
        colour, alpha = _colour_and_alpha(
            page, np.moveaxis(samples, 0, -1) if page.axes[0] == "S" else samples
        )
        if page.photometric != PHOTOMETRIC.SEPARATED:
            return Decoded(
                _picture(page, np.dstack([colour, alpha]) if alpha.size else colour), orientation, profile
            )
        inks = from_samples(colour.reshape(len(colour), -1)).tobytes()
        image = in_srgb(Image.frombytes("CMYK", colour.shape[1::-1], inks), profile)
        if alpha.size:
            image.putalpha(from_samples(alpha))
        return Decoded(image, orientation)

    return Header(size, decode)


def _colour_and_alpha(page: Any, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Split samples into colour and alpha, which is empty if the page has none. Other samples are dropped."""
    count = _N_COLOURS[page.photometric]
    # GDAL writes colour of over 8 bits as grey with two unspecified extra samples.
    if count == 1 and samples.shape[2] >= 3 and not any(page.extrasamples[:2]):
        count = 3
    first = count - _N_COLOURS[page.photometric]
    has_alpha = page.extrasamples[first : first + 1] != (EXTRASAMPLE.UNSPECIFIED,)
    return samples[..., :count], samples[..., count : count + has_alpha]


def _picture(page: Any, samples: np.ndarray) -> Image.Image:
    """Return grey or RGB samples as a picture, undoing premultiplied alpha and inverted grey."""
    image = from_samples(samples)
    if EXTRASAMPLE.ASSOCALPHA in page.extrasamples and image.mode.endswith("A"):
        image = Image.frombytes(image.mode.replace("A", "a"), image.size, image.tobytes()).convert(image.mode)
    if page.photometric == PHOTOMETRIC.MINISWHITE and image.mode in ("L", "LA"):
        image = image.point([*range(255, -1, -1), *range(256)][: 256 * len(image.mode)])
    return image
