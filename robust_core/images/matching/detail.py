"""The fine detail of pictures, which light does not change and look-alikes do not share."""

import cv2
import numpy as np
from PIL import Image

from ..._support.types import Array, Bools

MID_GREY = 128
GRAIN = 2.0
"""In grey levels: differences that rounding and JPEG make too. Smaller ones count for little."""


def grey_of(image: Image.Image) -> Array:
    """Return a picture's shades as float32, with mid-grey behind it so that white and black shapes show."""
    if not image.has_transparency_data:
        return np.asarray(image.convert("L"), np.float32)
    shades, opacity = np.moveaxis(np.asarray(image.convert("LA"), np.float32), -1, 0)
    return MID_GREY + (shades - MID_GREY) * opacity / 255


def blurred(plane: Array, sigma: float) -> Array:
    return cv2.GaussianBlur(plane, (0, 0), sigma)


def detail(grey: Array, sigma: float, known: Bools | None = None) -> tuple[Array, Array]:
    """Return a picture less its local mean, over its local contrast; and that contrast.

    This is local contrast normalisation. Its values are bounded, so a cover's sharp edge weighs no more
    than any other. Pixels that are not ``known`` affect nothing, and have no detail.
    """
    if known is None or known.all():
        rest = grey - blurred(grey, sigma)
        contrast = np.sqrt(blurred(rest**2, sigma)) + GRAIN
    else:
        weight = known / (blurred(known.astype(np.float32), sigma) + 1e-6)
        rest = grey * known - blurred(grey * known, sigma) * weight
        contrast = np.sqrt(blurred(rest**2, sigma) * weight) + GRAIN
    return rest / contrast, contrast


def unit(rows: Array) -> Array:
    """Scale each row to length 1, so that a dot product is a correlation. A row of zeros stays."""
    return rows / (np.linalg.norm(rows, axis=-1, keepdims=True) + 1e-6)
