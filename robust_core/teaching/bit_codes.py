"""Pictures as bit codes, for the Hamming distance."""

import math

import numpy as np

from .._support.types import Array, Bools
from ..images.files.reading import PictureSource
from ..images.fitting import to_grey
from ..images.gallery import Gallery

__all__ = ["BitCodes"]

_MOST_BITS = 1024


class BitCodes:
    """A gallery in black and white, on a grid of at most about 1,024 pixels.

    A bit is set where the picture is brighter than the gallery's mean.

    Attributes
    ----------
    bits : bool array of shape (n, d)
    shape : (height, width)
        How to fold a code back into a picture.

    Examples
    --------
    >>> codes = BitCodes(Gallery.bundled("fashion"))
    >>> codes.bits.shape, codes.shape
    ((10000, 784), (28, 28))
    """

    def __init__(self, gallery: Gallery) -> None:
        self._gallery = gallery
        self._stride = math.ceil(math.sqrt(math.prod(gallery.size) / _MOST_BITS))
        shades = self._shades(gallery.pixels)
        self._threshold = shades.mean()
        self.shape: tuple[int, int] = shades.shape[1:]
        self.bits: Bools = (shades > self._threshold).reshape(len(gallery), -1)

    def encode(self, image: PictureSource) -> Bools:
        """Return the code of any picture; its unknown pixels are 0."""
        return (self._shades(self._gallery.fit(image)) > self._threshold).ravel()

    def _shades(self, pixels: Array) -> Array:
        return to_grey(np.ascontiguousarray(pixels[..., :: self._stride, :: self._stride, :]))[..., 0]
