"""`Alignment`, which describes a transform to users in numbers and in words."""

from dataclasses import dataclass, field

import numpy as np
from PIL import Image

from ..._support.types import Array, Floats
from ..fitting import fit_query
from .geometry import (
    CORNERS,
    ORIENTATIONS,
    homography_between,
    jacobian,
    moved,
    turned_corners,
    warped_picture,
)

Box = tuple[float, float, float, float]
"""Left, top, right and bottom, as shares of a picture's width and height."""
WHOLE: Box = (0.0, 0.0, 1.0, 1.0)

_NEGLIGIBLE = 0.004
"""An offset below this share of a picture's side counts as none. It is a quarter of a pixel in 64."""
_LEAST_MENTIONED = 0.01
"""A crop, a border or a tilt is mentioned in words only if it is at least this share of a side."""
_TURNS = ("", "turned a quarter clockwise", "turned upside down", "turned a quarter anticlockwise")


@dataclass(frozen=True)
class Alignment:
    """The geometric transform between a query and its original: mirroring, turns, crops, borders and tilt.

    A search returns one as `SearchResult.alignment`, and `str` puts it in words. Positions are (x, y) on the
    original, which runs from (0, 0) at its top left to (1, 1) at its bottom right. `Alignment()` is the
    identity.

    `corners` gives the transform exactly. If the query is tilted or seen at an angle, the fields give only
    the nearest quarter turn and the bounding box.

    Attributes
    ----------
    mirrored : bool
        Whether the original's left and right were swapped to give the query, before any turn.
    quarter_turns : int
        How many quarter turns clockwise the original was then given, from 0 to 3.
    box : (left, top, right, bottom)
        The rectangle that the query takes up on the original. A crop lies between 0 and 1, and a query
        with a border extends beyond that range.
    content : (left, top, right, bottom)
        The part of the original that is not hidden by a flat band along a side of the query, such as the
        fill that a shift leaves behind. It is (0, 0, 1, 1) if there is no such band.

    Examples
    --------
    >>> import robust_core as rc
    >>> print(rc.Alignment(mirrored=True, quarter_turns=1, box=(0.12, 0.05, 1.0, 1.2)))
    mirrored, turned a quarter clockwise, cropped 12% left and 5% top, with a border below
    >>> rc.Alignment(mirrored=True).corners
    ((1.0, 0.0), (0.0, 0.0), (0.0, 1.0), (1.0, 1.0))
    """

    mirrored: bool = False
    quarter_turns: int = 0
    box: Box = WHOLE
    content: Box = WHOLE
    _slant: tuple[float, ...] = field(default=(0.0,) * 8, repr=False, kw_only=True)
    """The (x, y) offset of each of the query's corners from the matching corner of `box`, flattened."""

    @property
    def corners(self) -> tuple[tuple[float, float], ...]:
        """The (x, y) on the original of the query's top left, top right, bottom right and bottom left."""
        start, end = np.reshape(self.box, (2, 2))
        upright = start + (end - start) * turned_corners(self.mirrored, self.quarter_turns)
        return tuple((x, y) for x, y in (upright + np.reshape(self._slant, (4, 2))).tolist())

    @property
    def is_identity(self) -> bool:
        """Whether the query lines up with its original as it is, to within a fraction of a pixel."""
        offsets = np.r_[np.ravel(self.corners - CORNERS), np.subtract(self.content, WHOLE)]
        return bool(np.abs(offsets).max() <= _NEGLIGIBLE)

    def apply(self, image: Image.Image, size: tuple[int, int]) -> Floats:
        """Warp a query so that it lines up with its original, pixel for pixel.

        Parameters
        ----------
        image : PIL.Image.Image
            The query at full resolution, in mode L, LA, RGB or RGBA.
        size : (width, height)
            The size of the result. Give `Gallery.size` to compare it with the gallery's pixels.

        Returns
        -------
        ndarray of float64 of shape (height, width, 1 or 3)
            Whole numbers from 0 to 255, averaged by area. A pixel is NaN if the query does not show it, is
            transparent there, or if it lies outside `content`.

        Examples
        --------
        This query is the right half of its original, so the left half is unknown.

        >>> import robust_core as rc
        >>> from PIL import Image
        >>> query = Image.frombytes("L", (2, 1), bytes([10, 20]))
        >>> rc.Alignment(box=(0.5, 0, 1, 1)).apply(query, (4, 1)).ravel().tolist()
        [nan, nan, 10.0, 20.0]
        """
        lines_up = np.array_equal(self.corners, CORNERS)
        pixels = fit_query(image, size) if lines_up else warped_picture(image, transform_of(self), size)
        hide_outside(pixels, self.content)
        return pixels

    def __str__(self) -> str:
        turning = ["mirrored" if self.mirrored else "", _TURNS[self.quarter_turns % 4]]
        if np.abs(self._slant).max() > _LEAST_MENTIONED * np.ptp(self.corners):
            first, second, third, fourth = np.array(self.corners)
            is_parallel = np.abs(first + third - second - fourth).max() < 0.05 * np.ptp(self.corners)
            parts = [turning[0], "rotated" if is_parallel else "seen at an angle"]
        else:
            parts = [*turning, *self._framing()]
        return ", ".join(filter(None, parts)) or ("already aligned" if self.is_identity else "moved slightly")

    def _framing(self) -> list[str]:
        """Return one phrase for the crops and one for the borders. Either may be empty."""
        outer, inner = _insets(self.box), np.maximum(_insets(self.box), _insets(self.content))
        crops = [
            f"{inset:.0%} {side}"
            for inset, side in zip(inner, ("left", "top", "right", "bottom"), strict=True)
            if inset >= _LEAST_MENTIONED
        ]
        sides = ("on the left", "above", "on the right", "below")
        borders = [
            side for width, side in zip(inner - outer, sides, strict=True) if width >= _LEAST_MENTIONED
        ]
        framed = f"with a border {'all round' if len(borders) == 4 else _listed(borders)}" if borders else ""
        is_in_larger_picture = (1 - outer[0] - outer[2]) * (1 - outer[1] - outer[3]) > 2.5
        return [
            f"cropped {_listed(crops)}" if crops else "",
            "set in a larger picture" if is_in_larger_picture else framed,
        ]


def hide_outside(pixels: Floats, box: Box) -> None:
    """Set the pixels outside a box to NaN, in place."""
    left, top, right, bottom = np.rint(np.multiply(box, pixels.shape[1::-1] * 2)).astype(int).clip(0)
    pixels[:top] = pixels[bottom:] = pixels[:, :left] = pixels[:, right:] = np.nan


def transform_of(alignment: Alignment | None) -> Floats:
    """Return an alignment as a homography. None stands for the identity."""
    return homography_between(CORNERS, np.array((alignment or Alignment()).corners))


def alignment_of(transform: Array) -> Alignment:
    """Return a homography as an `Alignment`. A corner very near the frame's edge is snapped to that edge."""
    corners, directions = moved(CORNERS, transform), jacobian(transform)
    corners = np.where(np.abs(corners - corners.round()) < _NEGLIGIBLE, corners.round() + 0.0, corners)
    mirrored = bool(np.linalg.det(directions) < 0)
    turns = max(range(4), key=lambda turns: np.sum(ORIENTATIONS[mirrored, turns][:2, :2] * directions))
    upright = Alignment(mirrored, turns, tuple(np.r_[corners.min(axis=0), corners.max(axis=0)].tolist()))
    return Alignment(mirrored, turns, upright.box, _slant=tuple(np.ravel(corners - upright.corners).tolist()))


def _insets(box: Box) -> Floats:
    """Return how far each side of a box is inside the frame; negative if outside."""
    return np.array([box[0], box[1], 1 - box[2], 1 - box[3]])


def _listed(words: list[str]) -> str:
    """Join words as in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
