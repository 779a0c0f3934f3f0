"""Covering a picture, and drawing on it with a pen and an eraser."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support.types import Bytes
from ..images.certainty import Stroke, painted
from .occluders import Occluded, occlude


def cover_over(pixels: Bytes, kind: str, share: float, **options: Any) -> Occluded:
    """Cover a picture as `occlude` does, but also accept one with an alpha channel. The cover is opaque."""
    bare = np.atleast_3d(pixels)
    n_colours = 3 if bare.shape[-1] > 2 else 1
    covered = occlude(bare[..., :n_colours], kind, share, **options)
    opacity = np.where(covered.mask[..., None], np.uint8(255), bare[..., n_colours:])
    return Occluded(np.dstack([covered.pixels, opacity]).reshape(pixels.shape), covered.mask)


def drawn_on(covered: Occluded, bare: Bytes, strokes: Sequence[Stroke], ink: ArrayLike) -> Occluded:
    """Draw strokes on a covered picture. ``bare`` is the same picture without its cover.

    A stroke of certainty 0 is the pen, and paints with the colour ``ink``. A stroke of certainty 1 is the
    eraser, and removes both ink and cover.

    Examples
    --------
    >>> import numpy as np
    >>> from robust_core import Occluded
    >>> from robust_core.images.certainty import Stroke
    >>> from robust_core.teaching.pen import drawn_on
    >>> bare = np.zeros((4, 4), np.uint8)
    >>> strokes = [Stroke(((0.5, 0.5),), 2, 0), Stroke(((0, 0), (0, 1)), 1, 1)]
    >>> drawn_on(Occluded(bare, bare > 0), bare, strokes, 200).pixels[0, [0, 3]].tolist()
    [0, 200]
    """
    whole = np.ones(covered.mask.shape)
    inked = 1 - painted(whole, strokes)
    uncovered = painted(whole - covered.mask, [replace(stroke, certainty=1) for stroke in strokes])
    left = 1 - uncovered
    layers = (left, covered.pixels), (inked, np.reshape(ink, (1, 1, -1))), (1 - left - inked, bare)
    pixels = sum(weight[..., None].astype("f4") * np.atleast_3d(layer) for weight, layer in layers)
    return Occluded(np.rint(pixels).astype(np.uint8).reshape(bare.shape), left + inked > 0.01)
