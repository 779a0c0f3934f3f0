"""TIFF, including the layouts of scientific data that Pillow refuses or misreads."""

from contextlib import suppress
from typing import IO, Any

import numpy as np
from PIL import Image, ImageOps
from PIL.ExifTags import Base as Tag
from PIL.TiffImagePlugin import TiffImageFile

from robust_core.images.depth import from_samples

__all__ = ["open_tiff"]

_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB = 0, 1, 2
_SEPARATE_PLANES = 2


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
        samples = self._page.asarray(maxworkers=1)
        if self._page.axes.startswith("S"):
            samples = np.moveaxis(samples, 0, -1)
        image = from_samples(samples)
        if self._page.photometric == _WHITE_IS_ZERO and image.mode == "L":
            image = ImageOps.invert(image)
        image.getexif()[Tag.Orientation] = self._orientation
        return ImageOps.exif_transpose(image)
