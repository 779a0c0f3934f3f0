"""A picture's *detail*: what is left of it after local contrast normalisation.

Lighting hardly changes the detail, and a look-alike has other detail, so it is what identifies a copy.
"""

from typing import NamedTuple

import cv2
import numpy as np
from PIL import Image

from ..._support.types import Array, Bools
from .geometry import Size, resized, size_of
from .tuning import NOISE


class View(NamedTuple):
    """A grey picture in some frame, with a mask of the pixels that are known."""

    grey: Array
    known: Bools

    @classmethod
    def whole(cls, grey: Array) -> "View":
        """Return a view in which every pixel is known."""
        return cls(grey, np.ones(grey.shape, bool))

    def resized_to(self, size: Size) -> "View":
        """Return the view at another size. A pixel is known only if all that it is made from was known."""
        return View(resized(self.grey, size), resized(self.known.astype(np.float32), size) > 0.99)

    def with_picture(self, grey: Array) -> "View":
        """Return a view of another picture, with this view's size and this view's unknown pixels."""
        return View(resized(grey, size_of(self.known)), self.known)


def grey_of(image: Image.Image) -> Array:
    """Return grey levels as float32. Transparency becomes mid-grey, so that white and black shapes show."""
    if not image.has_transparency_data:
        return np.asarray(image.convert("L"), np.float32)
    greys, opacity = np.moveaxis(np.asarray(image.convert("LA"), np.float32), -1, 0)
    return 128 + (greys - 128) * opacity / 255


def blurred(plane: Array, sigma: float) -> Array:
    return cv2.GaussianBlur(plane, (0, 0), sigma)


def detail(view: View, sigma: float = 1) -> tuple[Array, Array]:
    """Return a picture's detail, and its local contrast in grey levels.

    The detail is the picture minus its local mean, divided by its local contrast. Both are Gaussian averages
    of width ``sigma``. The values are bounded, so a cover's sharp edge weighs no more than any other edge.
    Unknown pixels affect nothing, and their detail is zero.
    """
    grey, known = view
    weight = 1 if known.all() else known / (blurred(known.astype(np.float32), sigma) + 1e-6)
    high_pass = grey * known - blurred(grey * known, sigma) * weight
    contrast = np.sqrt(blurred(high_pass**2, sigma) * weight) + NOISE
    return high_pass / contrast, contrast


def detail_vector(view: View, sigma: float = 1) -> Array:
    """Return the detail as a unit vector."""
    return unit(detail(view, sigma)[0].ravel())


def unit(rows: Array) -> Array:
    """Scale each row to length 1, so that a dot product is a correlation. A row of zeros stays zero."""
    return rows / (np.linalg.norm(rows, axis=-1, keepdims=True) + 1e-3)
