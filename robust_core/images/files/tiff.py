"""TIFF. tifffile decodes the deep samples that Pillow refuses or misreads, and Pillow the rest."""

import io
from contextlib import suppress
from typing import Any

import numpy as np
import tifffile
from PIL import Image
from PIL.TiffImagePlugin import TiffImageFile
from tifffile import EXTRASAMPLE, PHOTOMETRIC

from .depth import from_samples
from .errors import MAX_PIXELS
from .finishing import Decoded, Header, header_of, upright
from .raw import open_raw

__all__ = ["open_tiff"]


def open_tiff(data: bytes) -> Header:
    """Open the first page."""
    try:
        page: Any = tifffile.TiffFile(io.BytesIO(data)).pages.first
    except Exception:  # Pillow puts up with other flaws than tifffile does
        return _by_pillow(data)
    if _is_camera_raw(page, data):
        with suppress(Exception):  # what LibRaw does not know may still have a picture on its first page
            return open_raw(data)
    if not _is_plain(page):
        return _by_pillow(data)
    header = _by_tifffile(page)
    if page.bitspersample > 8:
        return header

    def decode(longest: int | None) -> Decoded:
        with suppress(Exception):  # Pillow lacks some compressions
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
        or data[8:].startswith((b"CR\2", b"IIII", b"MMMM"))  # Canon, Phase One
    )


def _is_plain(page: Any) -> bool:
    """Tell whether a page holds all its grey or RGB samples, as real numbers."""
    with suppress(Exception):  # damaged tags may be of any type
        return bool(
            page.photometric in (PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.RGB)
            and page.samplesperpixel <= 4
            and page.imagedepth == 1
            and page.dtype.kind in "iuf"
            and page.bitspersample >= 8
            and page.tilewidth * page.tilelength <= MAX_PIXELS
            and len(page.dataoffsets) >= np.prod(page.chunked)  # tifffile would invent the missing pixels
        )
    return False


def _by_tifffile(page: Any) -> Header:
    orientation, profile = page.tags.valueof("Orientation", 1), page.tags.valueof("InterColorProfile")
    size = upright((page.imagewidth, page.imagelength), orientation)
    return Header(size, lambda longest: Decoded(_picture(page), orientation, profile))


def _picture(page: Any) -> Image.Image:
    samples = page.asarray(maxworkers=1)
    if page.axes.startswith("S"):
        samples = np.moveaxis(samples, 0, -1)
    if page.photometric == PHOTOMETRIC.RGB and page.extrasamples == (EXTRASAMPLE.UNSPECIFIED,):
        samples = samples[..., :3]
    image = from_samples(samples)
    if page.extrasamples == (EXTRASAMPLE.ASSOCALPHA,) and image.mode.endswith("A"):
        image = Image.frombytes(image.mode.replace("A", "a"), image.size, image.tobytes()).convert(image.mode)
    if page.photometric == PHOTOMETRIC.MINISWHITE and image.mode in ("L", "LA"):
        image = image.point([*range(255, -1, -1), *range(256)][: 256 * len(image.mode)])
    return image
