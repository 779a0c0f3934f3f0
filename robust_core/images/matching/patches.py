"""Compare a query with a picture patch by patch, at one scale."""

import math

import numpy as np

from ..._support.types import Array, Bools
from .detail import NOISE_FLOOR, View, blurred, unit
from .geometry import resized, size_of

PATCH = 8
_AGREES = 0.8
"""The normalised cross-correlation from which two patches show the same thing."""
DUPLICATE = 0.85
"""The agreement from which two pictures of the gallery are versions of one, and so not distractors."""
_NEARLY_ALL = 0.97
"""Of the strong patches. A JPEG of quality 20 keeps more, and two pages of one layout share two thirds."""
_WITHOUT_LINES = np.kron(*[np.eye(PATCH, dtype=np.float32) - 1 / PATCH] * 2)
"""Takes off a patch's row and column means. Otherwise rules and lines of text agree on any two pages."""


class Patches:
    """Masks over the picture's patches.

    Attributes
    ----------
    detailed
        Those that have detail.
    counted
        Those of them that are in view, less any that were found to be shared.
    agreeing
        Those that the query repeats.
    reliable
        Those that the query shows about as sharply, and clear of its own noise.
    is_noisy
        Whether that noise is stronger than most of the picture's detail.
    """

    def __init__(self, original: Array, view: View) -> None:
        self.size = size_of(view.grey)
        self._original, strength = self._cut(original)
        seen, seen_strength = self._cut(view.grey)
        in_view = _tiles(view.known).all(axis=-1)
        self.detailed = strength > NOISE_FLOOR / 4
        self._strong = strength > NOISE_FLOOR
        self.counted = self.detailed & in_view
        self.agreeing = self.counted & (np.sum(seen * self._original, axis=-1) > _AGREES)
        self._differing = ~self.agreeing & (seen_strength > NOISE_FLOOR / 4)
        noise = np.quantile(seen_strength[in_view], 0.1) if in_view.any() else 0
        self.is_noisy = bool(noise > np.median(strength) + NOISE_FLOOR) if strength.size else False
        self.reliable = (
            self.counted
            & (seen_strength < 2 * strength)
            & (strength < 2 * seen_strength)
            & (seen_strength > 3 * noise)
        )

    def shared_with(self, other: Array) -> Bools:
        """Return the patches that another picture has too."""
        return self.detailed & (np.sum(self._cut(other)[0] * self._original, axis=-1) > _AGREES)

    def is_nearly_all(self, shared: Bools) -> bool:
        """Tell whether patches are most of the detail or, as in a compressed copy, all that is strong."""
        share = shared.sum() / max(self.detailed.sum(), 1)
        has_the_strong = (shared & self._strong).sum() > _NEARLY_ALL * self._strong.sum()
        return bool(share >= DUPLICATE or (share > 0.5 and has_the_strong))

    def is_only_blanked(self) -> bool:
        """Tell whether the query agrees wherever it shows any detail, but for the edge of a flat cover."""
        return bool(np.sum(self._differing & self.counted) < np.sum(self.agreeing & self.counted) / 5)

    def score(self) -> float:
        return sure_share(self.agreeing, self.counted)

    def _cut(self, grey: Array) -> tuple[Array, Array]:
        """Return a picture's band-passed patches as unit vectors, and their strengths in grey levels."""
        grey = resized(grey, self.size)
        patches = _tiles(blurred(grey, 0.7) - blurred(grey, 2)) @ _WITHOUT_LINES
        return unit(patches), np.linalg.norm(patches, axis=-1) / PATCH


def sure_share(agreeing: Bools, counted: Bools) -> float:
    """Return the share of what is counted that agrees, less two standard errors."""
    count = np.sum(agreeing & counted)
    return float((count - 2 * math.sqrt(count)) / max(counted.sum(), 1))


def _tiles(plane: Array) -> Array:
    down, across = plane.shape[0] // PATCH, plane.shape[1] // PATCH
    blocks = plane[: down * PATCH, : across * PATCH].reshape(down, PATCH, across, PATCH)
    return blocks.swapaxes(1, 2).reshape(down, across, PATCH**2)
