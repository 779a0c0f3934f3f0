"""Two copies laid on each other. A ``transform`` goes from the frame of ``own`` to that of ``other``."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from ..._support.types import Array
from ..matching.detail import View, detail_vector
from ..matching.geometry import Size, area_of, resized, warped
from ..matching.patches import Patches, tiles
from ..matching.store import PREVIEW_SIDE
from ..matching.tuning import NOISE, REWRITTEN

ALIKE = 0.3
"""Copies have at least this `likeness`. Unrelated photographs have about a tenth of it."""

_EXACT = 0.99
"""Patches that correlate this well come from one exposure. Those of a second portrait seldom do."""
_NEARLY_EXACT = 0.95
"""This is enough for large pictures, whose fine detail the matcher has compared already."""
_COARSE, _FINE = 64, 128
_MARGIN = 12
"""This many pixels around the other picture are looked at too."""
_SLACK = 3
"""A transform may be off by this many pixels."""


def likeness(own: Array, other: Array, transform: Array) -> float:
    """Return the correlation of coarse detail where two pictures overlap. A negative counts as the same."""
    seen, whole = _overlaid(own, other, transform, _COARSE)
    return abs(float(detail_vector(seen) @ detail_vector(whole)))


def is_same_shot(own: Array, other: Array, transform: Array, *, is_large: bool = False) -> bool:
    """Tell a copy from a second photograph of its subject, and from another page of its layout.

    The matcher accepts some of those. That is harmless in a search, but a duplicate may get deleted.
    """
    # At a coarse size compression does little harm, while a new pose or light still changes most patches.
    if _compare_patches(*_overlaid(own, other, transform, _COARSE))[0] < (
        _NEARLY_EXACT if is_large else _EXACT
    ):
        return False
    # Compression spoils patches everywhere. Other writing spoils some, and leaves the rest exact.
    correlation, rewritten = _compare_patches(*_overlaid(own, other, transform, PREVIEW_SIDE))
    return correlation < _EXACT or rewritten < REWRITTEN


def _compare_patches(seen: View, whole: View) -> tuple[float, float]:
    """Return the correlation that the best quarter of the detailed patches reach, and `Patches.rewritten`."""
    first, second = Patches.of(seen.grey), Patches.of(whole.grey)
    # What little detail a sky has is mostly noise, which even a copy does not repeat.
    counted = tiles(seen.known).all(axis=-1) & (np.minimum(first.strength, second.strength) > NOISE / 2)
    if not counted.any():
        return 1, 0
    correlations = first.correlation(second)[counted]
    if np.median(correlations) < 0:  # One is the other's negative, which is no sign of other writing.
        return float(np.quantile(-correlations, 0.75)), 0
    return float(np.quantile(correlations, 0.75)), second.rewritten(first, counted)


def _overlaid(own: Array, other: Array, transform: Array, side: int) -> tuple[View, View]:
    """Return both pictures in the frame of the one that shows less, at no more than ``side`` pixels."""
    if area_of(transform) < 1:
        own, other, transform = other, own, np.linalg.inv(transform)
    grey, reached = warped(own, transform, _shared_size(own, other, transform, side), oversampling=2)
    view = View(grey, reached > 0.9)
    return view, view.of(other)


def _shared_size(own: Array, other: Array, transform: Array, most: int) -> Size:
    """Return a square no sharper than either picture, or a sharp edge would pass for a difference."""
    side = round(math.sqrt(min(other.size, own.size / area_of(transform), most**2)))
    return max(side, 1), max(side, 1)


def share_inside(transform: Array) -> float:
    """Return the share of a picture that the other one shows too."""
    steps = (np.arange(64) + 0.5) / 64
    across, down = np.meshgrid(steps, steps)
    *place, depth = transform @ [across.ravel(), down.ravel(), np.ones(across.size)]
    return float(np.mean(np.all(np.abs(2 * np.array(place) - depth) <= np.abs(depth), axis=0)))


class Additions(NamedTuple):
    """What a picture has that another copy lacks."""

    frame: bool
    """The other is pasted into it, as in a screenshot, a border or a collage."""
    cover: bool
    """Something such as a caption or a sticker hides a part that the other shows."""


def additions(own: Array, other: Array, transform: Array) -> Additions:
    side = _FINE + 2 * _MARGIN
    with_margin = np.array([[_FINE, 0, _MARGIN], [0, _FINE, _MARGIN], [0, 0, side]]) @ transform
    grey, reached = warped(own, with_margin, (side, side))
    around = np.where(reached > 0, grey, np.nan)
    # A crop may end at the horizon by chance, but hardly on half of its sides.
    seams = [seam for turns in range(4) if (seam := _has_seam(np.rot90(around, turns))) is not None]
    has_frame = any(seams) and 2 * sum(seams) >= len(seams)
    size = _shared_size(own, other, transform, _FINE)
    middle = around[_MARGIN:-_MARGIN, _MARGIN:-_MARGIN]
    return Additions(has_frame, _is_covered(resized(middle, size), resized(other, size)))


def _has_seam(around: Array) -> bool | None:
    """Tell whether a straight edge runs down the other picture's left end. None if nothing lies beyond it."""
    strip = around[_MARGIN:-_MARGIN, : 2 * _MARGIN + 1]
    steps = np.abs(strip[:, 2:] - strip[:, :-2])
    steps = steps[~np.isnan(steps[:, _MARGIN - _SLACK : _MARGIN + 2]).any(axis=1)]
    if len(steps) < _MARGIN:
        return None
    outside, at_the_end, inside = np.split(steps, [_MARGIN - _SLACK, _MARGIN + 1], axis=1)
    beside = inside if np.isnan(outside).mean() > 1 / 2 else outside
    return bool(np.median(at_the_end.max(axis=1)) > 4 * np.median(beside[~np.isnan(beside)]) + 3 * NOISE)


def _is_covered(own: Array, other: Array) -> bool:
    """Where two copies differ in places, the one with a cover has an edge all round those places."""
    gaps = np.abs(own - other)
    is_equal = gaps < 4 * NOISE
    if np.mean(gaps > 16 * NOISE) < 1 / 200 or is_equal.mean() < 1 / 3:
        return False
    # Closing fills the holes where a cover happens to have the shade of what it hides.
    places = cv2.morphologyEx(
        (gaps > 8 * NOISE).astype(np.uint8), cv2.MORPH_CLOSE, np.ones((11, 11), np.uint8)
    )
    if not (outline := _local_range(places) > 0).any():
        return False
    edges = np.array([_local_range(np.where(np.isnan(gaps), 0, each)) for each in (own, other)]) + NOISE
    there, elsewhere = (edges[:, mask].mean(axis=1) for mask in (outline, is_equal))
    return bool(there[0] / there[1] > 1.2 * max(elsewhere[0] / elsewhere[1], 1))


def _local_range(plane: Array) -> Array:
    return cv2.morphologyEx(plane, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
