"""The fine detail of pictures, which light does not change and look-alikes do not share."""

from typing import NamedTuple

import cv2
import numpy as np
from PIL import Image

from ..._support.types import Array, Bools
from .geometry import Size, resized, size_of
from .tuning import NOISE


class View(NamedTuple):
    """Grey levels in some frame, and which of them are known."""

    grey: Array
    known: Bools

    @classmethod
    def whole(cls, grey: Array) -> "View":
        return cls(grey, np.ones(grey.shape, bool))

    def at(self, size: Size) -> "View":
        return View(resized(self.grey, size), resized(self.known.astype(np.float32), size) > 0.99)

    def of(self, grey: Array) -> "View":
        """Return another picture at this size, with the same pixels unknown."""
        return View(resized(grey, size_of(self.known)), self.known)


def grey_of(image: Image.Image) -> Array:
    """Return grey levels as float32, with mid-grey behind the picture so that white and black shapes show."""
    if not image.has_transparency_data:
        return np.asarray(image.convert("L"), np.float32)
    greys, opacity = np.moveaxis(np.asarray(image.convert("LA"), np.float32), -1, 0)
    return 128 + (greys - 128) * opacity / 255


def blurred(plane: Array, sigma: float) -> Array:
    return cv2.GaussianBlur(plane, (0, 0), sigma)


def detail(view: View, sigma: float = 1) -> tuple[Array, Array]:
    """Return a picture less its local mean, over its local contrast; and that contrast.

    This is local contrast normalisation. Its values are bounded, so a cover's sharp edge weighs no more
    than any other. Unknown pixels affect nothing, and have no detail.
    """
    grey, known = view
    weight = 1 if known.all() else known / (blurred(known.astype(np.float32), sigma) + 1e-6)
    rest = grey * known - blurred(grey * known, sigma) * weight
    contrast = np.sqrt(blurred(rest**2, sigma) * weight) + NOISE
    return rest / contrast, contrast


def detail_vector(view: View, sigma: float = 1) -> Array:
    """Return the detail as a unit vector."""
    return unit(detail(view, sigma)[0].ravel())


def unit(rows: Array) -> Array:
    """Scale each row to length 1, so that a dot product is a correlation. A row of zeros stays."""
    return rows / (np.linalg.norm(rows, axis=-1, keepdims=True) + 1e-3)
