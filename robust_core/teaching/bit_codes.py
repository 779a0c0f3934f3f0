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
    """A gallery's pictures as black-and-white bit codes, for `DataSensitiveLSH`.

    A code has one bit for each pixel, which is set where the picture is brighter than the gallery's mean.
    Large pictures are thinned to an even grid of about 1,024 pixels or fewer.

    Parameters
    ----------
    gallery : Gallery
        The pictures to encode.

    Attributes
    ----------
    bits : bool array of shape (n, d)
        The code of each picture, in the gallery's order.
    shape : (height, width)
        The grid of pixels. Reshape a code to this to see it as a picture.

    Examples
    --------
    >>> import robust_core as rc
    >>> codes = rc.BitCodes(rc.Gallery.bundled("fashion"))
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
        """Return the code of a query, made in the same way as the gallery's codes.

        Parameters
        ----------
        image : path, bytes, binary file, PIL image or array
            The picture, at any resolution. Its transparent pixels get the bit 0.

        Returns
        -------
        bool array of shape (d,)
            The code, to compare with the rows of `bits`.

        Examples
        --------
        >>> import numpy as np
        >>> import robust_core as rc
        >>> codes = rc.BitCodes(rc.Gallery(["a"], np.uint8([[[0, 100, 200]]])))
        >>> codes.encode(np.uint8([[150, 50, 250]])).tolist()
        [True, False, True]
        """
        return (self._shades(self._gallery.fit(image)) > self._threshold).ravel()

    def _shades(self, pixels: Array) -> Array:
        return to_grey(np.ascontiguousarray(pixels[..., :: self._stride, :: self._stride, :]))[..., 0]
