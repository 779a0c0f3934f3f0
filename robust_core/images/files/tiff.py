"""TIFF, including the layouts of scientific data that Pillow refuses or misreads."""

import zlib
from contextlib import suppress
from typing import IO, Any

import numpy as np
from PIL import Image, ImageOps
from PIL.ExifTags import Base as Tag
from PIL.TiffImagePlugin import TiffImageFile

from .depth import from_samples
from .errors import MAX_PIXELS

__all__ = ["open_tiff"]

_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB = 0, 1, 2
_SEPARATE_PLANES = 2
_UNCOMPRESSED, _LZW, _PACKBITS = 1, 5, 32773
_DEFLATE = (8, 32946)


def open_tiff(file: IO[bytes]) -> Image.Image:
    """Return the first page of a TIFF, not yet decoded. Its size is upright, and decoding turns it."""
    try:
        image = TiffImageFile(file)
    except SyntaxError:  # float colour, float64, 16-bit grey with alpha, ...
        return _ScientificTiff(file)
    if _is_misread(image):
        with suppress(ValueError):
            return _ScientificTiff(file)
    return image


def _is_misread(image: TiffImageFile) -> bool:
    tags = image.tag_v2
    if max(tags.get(Tag.BitsPerSample, (1,))) <= 8:
        return False
    return (
        tags.get(Tag.PlanarConfiguration) == _SEPARATE_PLANES
        or tags.get(Tag.PhotometricInterpretation) == _WHITE_IS_ZERO
        or (tags.prefix == b"MM" and image.mode in ("I", "F"))
    )


class _ScientificTiff(Image.Image):
    """A page that tifffile, which comes with scikit-image, decodes on first use."""

    format = "TIFF"

    def __init__(self, file: IO[bytes]) -> None:
        import tifffile

        super().__init__()
        file.seek(0)
        page: Any = tifffile.TiffFile(file, name="picture").pages.first
        if (
            page.photometric not in (_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB)
            or page.samplesperpixel > 4
            or page.imagedepth != 1
            or page.dtype is None
            or page.dtype.kind not in "iuf"
            or page.tilewidth * page.tilelength > MAX_PIXELS
            or len(page.dataoffsets) < np.prod(page.chunked)  # tifffile would invent the missing pixels
            or page.compression not in (_UNCOMPRESSED, _LZW, _PACKBITS, *_DEFLATE)
            or page.compression not in tifffile.TIFF.DECOMPRESSORS
        ):
            raise ValueError("unsupported TIFF layout")
        self._page = page
        self._orientation = page.tags.valueof(Tag.Orientation, 1)
        size = (page.imagewidth, page.imagelength)
        self._size = size[::-1] if self._orientation in (5, 6, 7, 8) else size

    def load(self) -> Any:
        if self._page is not None:
            image = self._decode()
            self.im, self._mode, self._page = image.im, image.mode, None
        return super().load()

    def _decode(self) -> Image.Image:
        if self._page.compression in _DEFLATE:
            _check_inflation(self._page)
        samples = self._page.asarray(maxworkers=1)
        if self._page.axes.startswith("S"):
            samples = np.moveaxis(samples, 0, -1)
        image = from_samples(samples)
        if self._page.photometric == _WHITE_IS_ZERO and image.mode == "L":
            image = ImageOps.invert(image)
        image.getexif()[Tag.Orientation] = self._orientation
        return ImageOps.exif_transpose(image)


def _check_inflation(page: Any) -> None:
    """Refuse strips that hold more than their share of pixels; tifffile would inflate them without bound."""
    limit = int(np.prod(page.chunks)) * page.dtype.itemsize
    file = page.parent.filehandle
    for offset, length in zip(page.dataoffsets, page.databytecounts, strict=True):
        file.seek(offset)
        if len(zlib.decompressobj().decompress(file.read(min(length, file.size)), limit + 1)) > limit:
            raise ValueError("a strip is larger than its pixels")
