"""Fit pictures of any resolution to a gallery's one size, the same way for originals and queries."""

from functools import lru_cache

import numpy as np
from PIL import Image

from .files.reading import read_picture

__all__ = ["BACKGROUND", "fit_original", "fit_query", "to_grey"]

BACKGROUND = 255
"""The value, in every channel, that shows through a gallery picture's transparency: white."""

# The weights of red, green and blue in Pillow's conversion to grey.
_LUMA = np.array([19595, 38470, 7471]) / 65536
# This margin keeps floating-point error from deciding how a tie is rounded, such as the mean of 10 and 11.
_TIE = 1e-7


def fit_original(image: Image.Image, size: tuple[int, int]) -> np.ndarray:
    """Stretch a gallery picture to `size`, with `BACKGROUND` behind its transparency.

    Along each axis, shrinking averages by area and enlarging interpolates linearly.

    Parameters
    ----------
    image : PIL.Image.Image
        A picture from `read_picture`.
    size : (width, height)
        The gallery's working size.

    Returns
    -------
    ndarray of uint8 of shape (height, width, 1 or 3)

    Examples
    --------
    >>> import numpy as np
    >>> from PIL import Image
    >>> from robust_core.images.fitting import fit_original
    >>> fit_original(Image.fromarray(np.uint8([[10, 30, 0, 200]])), (2, 1)).tolist()
    [[[20], [100]]]
    """
    colour, opacity = _stretch(image, size)
    if opacity is not None:
        colour = colour + BACKGROUND * (1 - opacity)
    return _rounded(colour).astype(np.uint8, order="C")


def fit_query(image: Image.Image, size: tuple[int, int]) -> np.ndarray:
    """Stretch a query to `size`, marking what is transparent as unknown.

    Parameters
    ----------
    image : PIL.Image.Image
        A picture from `read_picture`.
    size : (width, height)
        The gallery's working size.

    Returns
    -------
    ndarray of float64 of shape (height, width, 1 or 3)
        Whole numbers from 0 to 255, equal to `fit_original` for an opaque picture. A pixel that is more than
        half transparent is NaN; any other is the average of its visible part.
    """
    colour, opacity = _stretch(image, size)
    if opacity is not None:
        colour = colour / np.where(opacity < 0.5 - _TIE, np.nan, opacity)
    return _rounded(colour).astype(np.float64, order="C")


def to_grey(pixels: np.ndarray) -> np.ndarray:
    """Convert colour to grey as Pillow does: 0.299 R + 0.587 G + 0.114 B, rounded to a whole number.

    Parameters
    ----------
    pixels : ndarray of shape (..., 3)
        On the scale 0..255. An array of shape (..., 1) is grey already and is returned as it is.

    Returns
    -------
    ndarray of shape (..., 1)
        With the dtype of `pixels`, and NaN where any channel is NaN.
    """
    if pixels.shape[-1:] == (1,):
        return pixels
    if pixels.shape[-1:] != (3,):
        raise ValueError(f"pixels has shape {pixels.shape}; its last axis must hold 3 channels, or 1.")
    grey = np.empty((*pixels.shape[:-1], 1), pixels.dtype)
    # Buffered iteration converts a few thousand pixels at a time, whatever the shape and strides.
    with np.nditer(
        [pixels[..., 0], pixels[..., 1], pixels[..., 2], grey[..., 0]],
        flags=["external_loop", "buffered", "zerosize_ok"],
        op_flags=[["readonly"], ["readonly"], ["readonly"], ["writeonly"]],
        op_dtypes=[np.float64] * 4,
        casting="unsafe",
    ) as blocks:
        for red, green, blue, out in blocks:
            out[...] = np.floor(red * _LUMA[0] + green * _LUMA[1] + blue * _LUMA[2] + 0.5)
    return grey


def chroma(pixels: np.ndarray) -> np.ndarray:
    """Return each pixel's largest channel minus its smallest, which is 0 for grey."""
    red, green, blue = np.moveaxis(pixels, -1, 0)
    return np.maximum(np.maximum(red, green), blue) - np.minimum(np.minimum(red, green), blue)


def looks_grey(query: np.ndarray) -> bool:
    """Tell whether a query is a grey picture, perhaps with a colourful scribble on it.

    It is if most of its informative pixels are neutral. Pixels near black or white are not informative, nor
    are neutral ones of the commonest shade, which may be a flat grey cover over a colour picture.
    """
    if query.shape[-1] == 1:
        return True
    neutral, shades = chroma(query) <= 2, np.nan_to_num(query[..., 1]).astype(int)
    flat_cover = neutral & (np.abs(shades - np.bincount(shades.ravel()).argmax()) <= 2)
    informative = (query.max(axis=-1) > 16) & (query.min(axis=-1) < 240) & ~flat_cover
    return not informative.any() or bool(neutral[informative].mean() > 0.5)


def _rounded(values: np.ndarray) -> np.ndarray:
    return values if values.dtype == np.uint8 else np.floor(values + (0.5 + _TIE))


def _stretch(image: Image.Image, size: tuple[int, int]) -> tuple[np.ndarray, np.ndarray | None]:
    """Return colour times opacity, and opacity from 0 to 1 (None without alpha), both at `size`."""
    width, height = size
    if width < 1 or height < 1:
        raise ValueError(f"size={size} holds no pixels; give a width and a height of 1 or more.")
    if image.mode not in ("L", "LA", "RGB", "RGBA"):
        image = read_picture(image)
    pixels = np.atleast_3d(np.asarray(_roughly_shrunk(image, size)))
    has_alpha = image.mode.endswith("A")
    if has_alpha:
        pixels = pixels.astype(np.uint16)
        pixels[..., :-1] *= pixels[..., -1:]
    pixels = _resample_rows(pixels, height)
    pixels = _resample_rows(pixels.swapaxes(0, 1), width).swapaxes(0, 1)
    return (pixels[..., :-1] / 255, pixels[..., -1:] / 255) if has_alpha else (pixels, None)


def _roughly_shrunk(image: Image.Image, size: tuple[int, int]) -> Image.Image:
    """Bring a large picture down to a multiple of `size`.

    Pillow's box filter is fast, but does not split a source pixel between two target pixels. That error is
    harmless only in a first step, which leaves eight pixels a side to be averaged exactly into each one.
    """
    width, height = (8 * new if old > 16 * new else old for old, new in zip(image.size, size, strict=True))
    return image if (width, height) == image.size else image.resize((width, height), Image.Resampling.BOX)


def _resample_rows(pixels: np.ndarray, count: int) -> np.ndarray:
    """Resample the first axis to `count` rows.

    scikit-image's `resize_local_mean` multiplies by a dense matrix, which is 5 to 60 times slower. OpenCV's
    weights are single precision, so some pixels would differ from those of saved galleries.
    """
    if len(pixels) == count:
        return pixels
    rows, weights = _taps(len(pixels), count)
    return np.einsum("nt,ntwc->nwc", weights, pixels[rows])


@lru_cache(maxsize=256)
def _taps(old: int, new: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the old rows that make each new row, and their weights; both have shape (new, taps)."""
    index = np.arange(new)[:, None]
    if new > old:
        centre = (index + 0.5) * old / new - 0.5
        rows = np.floor(centre).astype(np.intp) + np.arange(2)
        weights = 1 - np.abs(rows - centre)
    else:
        # Measured in 1/new of an old row, every edge is a whole number.
        rows = index * old // new + np.arange(old // new if old % new == 0 else old // new + 2)
        overlap = np.minimum((rows + 1) * new, (index + 1) * old) - np.maximum(rows * new, index * old)
        weights = np.maximum(overlap, 0) / old
    return np.clip(rows, 0, old - 1), weights
