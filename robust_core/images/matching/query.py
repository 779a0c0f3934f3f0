"""The picture being searched for, in the forms that the stages need."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from PIL import Image

from ..._support.types import Array, Floats
from .detail import View, grey_of
from .geometry import IDENTITY, Size, size_of, warped


@dataclass(frozen=True, eq=False)
class Query:
    """A picture, the same at the gallery's working size, and a reader of its certainty map at any size."""

    image: Image.Image
    fitted: Floats
    certainty: Callable[[Size], Floats] | None

    @cached_property
    def grey(self) -> Array:
        return grey_of(self.image)

    @cached_property
    def _masks(self) -> dict[bool, Array | None]:
        """What counts as known, without and with the transparent part; None for everything."""
        trusted = opaque = None
        if self.certainty:
            certainty = self.certainty(size_of(self.grey))
            trusted = (certainty >= certainty.max() / 2).astype(np.float32)
        if self.image.has_transparency_data:
            opaque = (
                np.asarray(self.image.getchannel("A"), np.float32) / 255 * (1 if trusted is None else trusted)
            )
        return {True: trusted, False: trusted if opaque is None else opaque}

    def view(self, transform: Array, size: Size, *, is_shape: bool = False) -> View:
        """Warp the query. Its transparency is unknown, unless it ``is_shape``, as an icon's is."""
        oversampling = 1 if max(size) > 128 else 2
        grey, reached = warped(self.grey, transform, size, oversampling)
        if (mask := self._masks[is_shape]) is not None:
            reached = reached * warped(mask, transform, size, oversampling)[0]
        return View(grey, reached > 0.9)


class Proposal(NamedTuple):
    """A picture of which the query may be a copy, and how it would lie on it."""

    query: Query
    row: int
    transform: Array = IDENTITY
