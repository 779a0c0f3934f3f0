"""Cut pictures into small patches, and compare two pictures patch by patch."""

import math
from typing import NamedTuple, Self

import numpy as np
from skimage.util import view_as_blocks

from ..._support.types import Array, Bools
from .detail import blurred, unit
from .tuning import AGREEING_CORRELATION, NOISE, PATCH

_WITHOUT_LINES = np.kron(*[np.eye(PATCH, dtype=np.float32) - 1 / PATCH] * 2)
"""The matrix that subtracts the row means and column means from a flattened patch.

Without that, ruled lines and lines of text would agree on any two pages.
"""


class Patches(NamedTuple):
    """One picture's patches, which do not overlap. The first two axes of each array run down and across."""

    patterns: Array
    """Each patch, band-pass filtered and without its straight lines, as a unit vector."""
    contrast: Array
    """The root mean square of each filtered patch, in grey levels."""
    mean_grey: Array
    """The mean grey level of each patch."""

    @classmethod
    def of(cls, grey: Array) -> Self:
        smooth = blurred(grey, 2)
        patterns = cut_into_patches(blurred(grey, 0.7) - smooth) @ _WITHOUT_LINES
        return cls(
            unit(patterns), np.linalg.norm(patterns, axis=-1) / PATCH, cut_into_patches(smooth).mean(axis=-1)
        )

    @property
    def detailed(self) -> Bools:
        """Which patches have enough contrast to be compared. A blank patch is no evidence."""
        return self.contrast > NOISE / 4

    def correlation(self, other: "Patches") -> Array:
        """Return each patch's normalised cross-correlation with the other picture's in the same place."""
        return np.einsum("ijk,ijk->ij", self.patterns, other.patterns)

    def agreeing(self, other: "Patches") -> Bools:
        """Return which detailed patches the other picture repeats."""
        return self.detailed & (self.correlation(other) > AGREEING_CORRELATION)

    def has_similar_contrast(self, other: "Patches") -> Bools:
        """Return which patches have the same contrast in both pictures, to within a factor of two."""
        return (self.contrast < 2 * other.contrast) & (other.contrast < 2 * self.contrast)

    def rewritten_share(self, other: "Patches", among: Bools | bool = True) -> float:
        """Return the share of the differing patches that look like other writing on the same background.

        A cover changes a patch's mean grey level or its contrast. Another digit on a form changes only its
        pattern. Only patches with clear contrast count, and only those in the mask ``among``.
        """
        differing = among & (self.contrast > NOISE) & ~self.agreeing(other)
        is_alike = self.has_similar_contrast(other) & (np.abs(self.mean_grey - other.mean_grey) < 4 * NOISE)
        return share_lower_bound(is_alike & (self.correlation(other) < 0.5), differing)


def share_lower_bound(agreeing: Bools, counted: Bools) -> float:
    """Return the share of the counted items that agree, less two standard errors.

    A few items can agree by chance, so a small count gives a low result, which may be negative.
    """
    count = np.sum(agreeing & counted)
    return float((count - 2 * math.sqrt(count)) / max(counted.sum(), 1))


def cut_into_patches(plane: Array) -> Array:
    """Return a plane's patches, with shape (down, across, pixels). Incomplete patches are dropped."""
    down, across = plane.shape[0] // PATCH, plane.shape[1] // PATCH
    blocks = view_as_blocks(plane[: down * PATCH, : across * PATCH], (PATCH, PATCH))
    return blocks.reshape(down, across, PATCH**2)
