"""The query picture, and a candidate for its original."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from PIL import Image

from ..._support.types import Array, Floats
from .detail import View, grey_of
from .geometry import IDENTITY, Size, is_identity, size_of, warped


@dataclass(frozen=True, eq=False)
class QueryImage:
    """A query, in the forms that the matcher's steps need."""

    image: Image.Image
    fitted: Floats
    """The query's pixels at the gallery's working size, with NaN where it is transparent."""
    certainty: Callable[[Size], Floats] | None = None
    """A function that reads the certainty map at a given size, if there is a map."""
    read_sharper: Callable[[], Image.Image] | None = None
    """A function that reads the query again at a higher resolution, if there is one."""
    is_negative: bool = False
    """Whether `grey` and the views have black and white swapped."""
    _views: dict[Any, View] = field(default_factory=dict, init=False)

    @cached_property
    def grey(self) -> Array:
        return 255 - grey_of(self.image) if self.is_negative else grey_of(self.image)

    @cached_property
    def sharper(self) -> Self:
        """The same query at the higher resolution, which keypoints need."""
        return replace(self, image=self.read_sharper(), read_sharper=None) if self.read_sharper else self

    @cached_property
    def negative(self) -> Self:
        """The same query with black and white swapped."""
        return replace(self, is_negative=not self.is_negative)

    @cached_property
    def _trusted(self) -> Array | None:
        """1 where the certainty is at least half its maximum, and 0 elsewhere. None without a map."""
        if not self.certainty:
            return None
        certainty = self.certainty(size_of(self.grey))
        return (certainty >= certainty.max() / 2).astype(np.float32)

    @cached_property
    def _trusted_and_opaque(self) -> Array | None:
        if not self.image.has_transparency_data:
            return self._trusted
        opacity = np.asarray(self.image.getchannel("A"), np.float32) / 255
        return opacity if self._trusted is None else opacity * self._trusted

    def view(self, transform: Array, size: Size, *, is_shape: bool = False) -> View:
        """Return the query in grey, warped into another frame. Views are cached.

        Pixels outside the query are unknown, as are those that the certainty map distrusts. Transparent
        pixels are unknown too, unless ``is_shape`` says that the transparency is part of the picture, like
        the outline of an icon.
        """
        if (key := (transform.tobytes(), size, is_shape)) not in self._views:
            oversampling = 1 if max(size) > 128 else 2
            grey, visible = warped(self.grey, transform, size, oversampling)
            if (mask := self._trusted if is_shape else self._trusted_and_opaque) is not None:
                visible = visible * warped(mask, transform, size, oversampling)[0]
            self._views[key] = View(grey, visible > 0.9)
        return self._views[key]


class Candidate(NamedTuple):
    """A gallery picture that may be the query's original, with the transform that lays the query on it."""

    query: QueryImage
    row: int
    transform: Array = IDENTITY
    is_rough: bool = False
    """Whether the transform is only an estimate, and so worth refining even if it does not give a copy."""

    @property
    def is_moved(self) -> bool:
        return not is_identity(self.transform)
