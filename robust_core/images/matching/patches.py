"""Pictures cut into small patches, and the ways in which two of them are compared patch by patch."""

import math
from typing import NamedTuple, Self

import numpy as np
from skimage.util import view_as_blocks

from ..._support.types import Array, Bools
from .detail import blurred, unit
from .tuning import NOISE, PATCH, PATCHES_AGREE

_WITHOUT_LINES = np.kron(*[np.eye(PATCH, dtype=np.float32) - 1 / PATCH] * 2)
"""Takes off a patch's row and column means. Otherwise rules and lines of text agree on any two pages."""


class Patches(NamedTuple):
    """One picture's patches. Each array has a row for each row of patches."""

    patterns: Array
    """The band-passed patches, as unit vectors."""
    strength: Array
    """Their contrast, in grey levels."""
    shade: Array
    """The mean grey level of each."""

    @classmethod
    def of(cls, grey: Array) -> Self:
        smooth = blurred(grey, 2)
        patterns = tiles(blurred(grey, 0.7) - smooth) @ _WITHOUT_LINES
        return cls(unit(patterns), np.linalg.norm(patterns, axis=-1) / PATCH, tiles(smooth).mean(axis=-1))

    @property
    def detailed(self) -> Bools:
        return self.strength > NOISE / 4

    def correlation(self, other: "Patches") -> Array:
        return np.einsum("ijk,ijk->ij", self.patterns, other.patterns)

    def agreeing(self, other: "Patches") -> Bools:
        return self.detailed & (self.correlation(other) > PATCHES_AGREE)

    def as_strong_as(self, other: "Patches") -> Bools:
        return (self.strength < 2 * other.strength) & (other.strength < 2 * self.strength)

    def rewritten(self, other: "Patches", among: Bools | bool = True) -> float:
        """Return the share of the clear differences that are other writing on the same ground.

        A cover changes a patch's shade or its contrast. Another digit on a form changes neither.
        """
        differing = among & (self.strength > NOISE) & ~self.agreeing(other)
        is_alike = self.as_strong_as(other) & (np.abs(self.shade - other.shade) < 4 * NOISE)
        return sure_share(is_alike & (self.correlation(other) < 0.5), differing)


def sure_share(agreeing: Bools, counted: Bools) -> float:
    """Return the share of what is counted that agrees, less two standard errors."""
    count = np.sum(agreeing & counted)
    return float((count - 2 * math.sqrt(count)) / max(counted.sum(), 1))


def tiles(plane: Array) -> Array:
    """Return the whole patches of a plane, with shape (down, across, pixels)."""
    down, across = plane.shape[0] // PATCH, plane.shape[1] // PATCH
    blocks = view_as_blocks(plane[: down * PATCH, : across * PATCH], (PATCH, PATCH))
    return blocks.reshape(down, across, PATCH**2)
