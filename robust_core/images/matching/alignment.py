"""A transform as users see it: in numbers and in words."""

from dataclasses import dataclass, field

import numpy as np
from PIL import Image

from ..._support.types import Array, Floats
from ..fitting import fit_query
from .geometry import CORNERS, ORIENTATIONS, moved, slopes, through, turned_corners, warped_picture

Box = tuple[float, float, float, float]
"""Left, top, right and bottom, as shares of a picture's width and height."""
WHOLE: Box = (0.0, 0.0, 1.0, 1.0)

_NEGLIGIBLE = 0.004
"""A quarter of a pixel at the usual working size."""
_WORTH_A_WORD = 0.01
_TURNS = ("", "turned a quarter clockwise", "turned upside down", "turned a quarter anticlockwise")


@dataclass(frozen=True)
class Alignment:
    """How a query lies on its original. The default is the identity.

    `corners` gives the transform exactly. For a tilted query, the other fields give the nearest upright one.

    Attributes
    ----------
    mirrored : bool
        Whether left and right were swapped, before any turn.
    quarter_turns : int
        How many quarters clockwise the original was then turned to give the query, from 0 to 3.
    box : (left, top, right, bottom)
        Where the query lies, once upright again, in the original's frame of 0..1. A crop is inside that
        range and a border reaches beyond it.
    content : (left, top, right, bottom)
        The part of the frame, in the same units, that no border or fill of the query hides.

    Examples
    --------
    >>> print(Alignment(True, 1, (0.12, 0.05, 1.0, 1.2)))
    mirrored, turned a quarter clockwise, cropped 12% left and 5% top, with a border below
    >>> Alignment(mirrored=True).corners
    ((1.0, 0.0), (0.0, 0.0), (0.0, 1.0), (1.0, 1.0))
    """

    mirrored: bool = False
    quarter_turns: int = 0
    box: Box = WHOLE
    content: Box = WHOLE
    _slant: tuple[float, ...] = field(default=(0.0,) * 8, repr=False, kw_only=True)
    """How far each corner is from the box's."""

    @property
    def corners(self) -> tuple[tuple[float, float], ...]:
        """The query's top left, top right, bottom right and bottom left, as (x, y) in the original's 0..1."""
        start, end = np.reshape(self.box, (2, 2))
        upright = start + (end - start) * turned_corners(self.mirrored, self.quarter_turns)
        return tuple((x, y) for x, y in (upright + np.reshape(self._slant, (4, 2))).tolist())

    @property
    def is_identity(self) -> bool:
        """Whether the query lines up with its original as it is, to within a fraction of a pixel."""
        offsets = np.r_[np.ravel(self.corners - CORNERS), np.subtract(self.content, WHOLE)]
        return bool(np.abs(offsets).max() <= _NEGLIGIBLE)

    def apply(self, image: Image.Image, size: tuple[int, int]) -> Floats:
        """Bring a query into the frame of its original.

        Parameters
        ----------
        image : PIL.Image.Image
            The query at full resolution, in mode L, LA, RGB or RGBA.
        size : (width, height)
            The gallery's working size.

        Returns
        -------
        ndarray of float64 of shape (height, width, 1 or 3)
            Whole numbers from 0 to 255, averaged by area. NaN where the query shows nothing, shows a
            border or is transparent.
        """
        lines_up = np.array_equal(self.corners, CORNERS)
        pixels = fit_query(image, size) if lines_up else warped_picture(image, transform_of(self), size)
        hide_outside(pixels, self.content)
        return pixels

    def __str__(self) -> str:
        turning = ["mirrored" if self.mirrored else "", _TURNS[self.quarter_turns % 4]]
        if np.abs(self._slant).max() > _WORTH_A_WORD * np.ptp(self.corners):
            first, second, third, fourth = np.array(self.corners)
            is_parallel = np.abs(first + third - second - fourth).max() < 0.05 * np.ptp(self.corners)
            parts = [turning[0], "rotated" if is_parallel else "seen at an angle"]
        else:
            parts = [*turning, *self._framing()]
        return ", ".join(filter(None, parts)) or ("already aligned" if self.is_identity else "moved slightly")

    def _framing(self) -> list[str]:
        outer, inner = _insets(self.box), np.maximum(_insets(self.box), _insets(self.content))
        crops = [
            f"{inset:.0%} {side}"
            for inset, side in zip(inner, ("left", "top", "right", "bottom"), strict=True)
            if inset >= _WORTH_A_WORD
        ]
        sides = ("on the left", "above", "on the right", "below")
        borders = [side for width, side in zip(inner - outer, sides, strict=True) if width >= _WORTH_A_WORD]
        framed = f"with a border {'all round' if len(borders) == 4 else _listed(borders)}" if borders else ""
        is_inset = (1 - outer[0] - outer[2]) * (1 - outer[1] - outer[3]) > 2.5
        return [
            f"cropped {_listed(crops)}" if crops else "",
            "set in a larger picture" if is_inset else framed,
        ]


def hide_outside(pixels: Floats, box: Box) -> None:
    left, top, right, bottom = np.rint(np.multiply(box, pixels.shape[1::-1] * 2)).astype(int).clip(0)
    pixels[:top] = pixels[bottom:] = pixels[:, :left] = pixels[:, right:] = np.nan


def transform_of(alignment: Alignment | None) -> Floats:
    return through(CORNERS, np.array((alignment or Alignment()).corners))


def alignment_of(transform: Array) -> Alignment:
    """Describe a transform. A corner that is negligibly far from the frame's edge is put on it."""
    corners, directions = moved(CORNERS, transform), slopes(transform)
    corners = np.where(np.abs(corners - corners.round()) < _NEGLIGIBLE, corners.round() + 0.0, corners)
    mirrored = bool(np.linalg.det(directions) < 0)
    turns = max(range(4), key=lambda turns: np.sum(ORIENTATIONS[mirrored, turns][:2, :2] * directions))
    upright = Alignment(mirrored, turns, tuple(np.r_[corners.min(axis=0), corners.max(axis=0)].tolist()))
    return Alignment(mirrored, turns, upright.box, _slant=tuple(np.ravel(corners - upright.corners).tolist()))


def _insets(box: Box) -> Floats:
    """Return how far each side of a box is inside the frame; negative if outside."""
    return np.array([box[0], box[1], 1 - box[2], 1 - box[3]])


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
