"""Compare two copies by laying one on the other.

``own`` and ``other`` are grey pictures, and ``transform`` goes from the frame of ``own`` to that of
``other``.
"""

import math
from typing import NamedTuple

import cv2
import numpy as np

from ..._support.types import Array
from ..matching.detail import View, detail_vector
from ..matching.geometry import Size, area_ratio, resized, warped
from ..matching.patches import Patches, cut_into_patches
from ..matching.store import PREVIEW_SIDE
from ..matching.tuning import NOISE, REWRITTEN_SHARE

LEAST_COARSE_CORRELATION = 0.3
"""The least `coarse_correlation` that two copies have. Unrelated photographs have about a tenth of this."""

_EXACT_CORRELATION = 0.99
"""Patches whose normalised cross-correlation is at least this come from the same exposure.

The patches of a second portrait of the same person seldom correlate so well.
"""
_NEARLY_EXACT_CORRELATION = 0.95
"""The lower threshold for large pictures, whose fine detail the matcher has already compared."""
_COARSE_SIDE, _FINE_SIDE = 64, 128
"""The largest sides, in pixels, for comparing coarse detail, and for looking for a border or a cover."""
_MARGIN = 12
"""The width of the strip around the other picture that is searched for a seam, in pixels at the fine side."""
_SLACK = 3
"""A seam may lie this many pixels outside the other picture's edge, since the transform is not exact."""


def coarse_correlation(own: Array, other: Array, transform: Array) -> float:
    """Return the correlation of two pictures' coarse detail where they overlap.

    The absolute value is taken, so that a photographic negative counts as a copy.
    """
    seen, whole = _overlaid(own, other, transform, _COARSE_SIDE)
    return abs(float(detail_vector(seen) @ detail_vector(whole)))


def is_same_shot(own: Array, other: Array, transform: Array, *, is_large: bool = False) -> bool:
    """Tell whether two pictures are the same shot, and not two photos of a subject or two pages of a form.

    The matcher accepts some such pairs as copies. That is harmless in a search, but a duplicate may get
    deleted.
    """
    # At a coarse size compression does little harm, while a new pose or light still changes most patches.
    if _compare_patches(*_overlaid(own, other, transform, _COARSE_SIDE))[0] < (
        _NEARLY_EXACT_CORRELATION if is_large else _EXACT_CORRELATION
    ):
        return False
    # At full size, compression changes all patches. Other writing changes some, and leaves the rest exact.
    correlation, rewritten_share = _compare_patches(*_overlaid(own, other, transform, PREVIEW_SIDE))
    return correlation < _EXACT_CORRELATION or rewritten_share < REWRITTEN_SHARE


def _compare_patches(seen: View, whole: View) -> tuple[float, float]:
    """Return the upper quartile of the detailed patches' correlations, and `Patches.rewritten_share`."""
    first, second = Patches.of(seen.grey), Patches.of(whole.grey)
    # What little detail a sky has is mostly noise, which even a copy does not repeat.
    counted = cut_into_patches(seen.known).all(axis=-1) & (
        np.minimum(first.contrast, second.contrast) > NOISE / 2
    )
    if not counted.any():
        return 1, 0
    correlations = first.correlation(second)[counted]
    if np.median(correlations) < 0:  # One is the other's negative, which is no sign of other writing.
        return float(np.quantile(-correlations, 0.75)), 0
    return float(np.quantile(correlations, 0.75)), second.rewritten_share(first, counted)


def _overlaid(own: Array, other: Array, transform: Array, side: int) -> tuple[View, View]:
    """Return both pictures in the frame of the one that shows less of the scene, at most ``side`` square."""
    if area_ratio(transform) < 1:
        own, other, transform = other, own, np.linalg.inv(transform)
    grey, visible = warped(own, transform, _common_size(own, other, transform, side), oversampling=2)
    view = View(grey, visible > 0.9)
    return view, view.with_picture(other)


def _common_size(own: Array, other: Array, transform: Array, most: int) -> Size:
    """Return a square size at which neither picture is enlarged, with a side of at most ``most``.

    At a larger size, the sharper picture's edges would pass for differences.
    """
    side = round(math.sqrt(min(other.size, own.size / area_ratio(transform), most**2)))
    return max(side, 1), max(side, 1)


def share_inside(transform: Array) -> float:
    """Return the share of a frame that a transform maps inside the other frame, sampled on a 64×64 grid."""
    steps = (np.arange(64) + 0.5) / 64
    across, down = np.meshgrid(steps, steps)
    *place, depth = transform @ [across.ravel(), down.ravel(), np.ones(across.size)]
    return float(np.mean(np.all(np.abs(2 * np.array(place) - depth) <= np.abs(depth), axis=0)))


class Additions(NamedTuple):
    """What was added to a picture, as seen by comparing it with another copy."""

    border: bool
    """Whether the other copy is pasted into this picture, as in a screenshot, a border or a collage."""
    cover: bool
    """Whether something, such as a caption or a sticker, hides a part that the other copy shows."""


def additions(own: Array, other: Array, transform: Array) -> Additions:
    """Return what ``own`` has that ``other`` lacks."""
    side = _FINE_SIDE + 2 * _MARGIN
    with_margin = np.array([[_FINE_SIDE, 0, _MARGIN], [0, _FINE_SIDE, _MARGIN], [0, 0, side]]) @ transform
    grey, visible = warped(own, with_margin, (side, side))
    around = np.where(visible > 0, grey, np.nan)
    # One side of a crop may lie on a straight edge by chance, such as the horizon, but hardly half of them.
    seams = [seam for turns in range(4) if (seam := _has_seam(np.rot90(around, turns))) is not None]
    has_border = any(seams) and 2 * sum(seams) >= len(seams)
    size = _common_size(own, other, transform, _FINE_SIDE)
    middle = around[_MARGIN:-_MARGIN, _MARGIN:-_MARGIN]
    return Additions(has_border, _is_covered(resized(middle, size), resized(other, size)))


def _has_seam(around: Array) -> bool | None:
    """Tell whether a picture has a *seam*: a straight edge just where the other copy's left side lies.

    ``around`` is the picture in the other copy's frame, with a margin. Returns None if the picture does not
    extend beyond that side.
    """
    strip = around[_MARGIN:-_MARGIN, : 2 * _MARGIN + 1]
    steps = np.abs(strip[:, 2:] - strip[:, :-2])
    steps = steps[~np.isnan(steps[:, _MARGIN - _SLACK : _MARGIN + 2]).any(axis=1)]
    if len(steps) < _MARGIN:
        return None
    outside, at_the_end, inside = np.split(steps, [_MARGIN - _SLACK, _MARGIN + 1], axis=1)
    beside = inside if np.isnan(outside).mean() > 1 / 2 else outside
    return bool(np.median(at_the_end.max(axis=1)) > 4 * np.median(beside[~np.isnan(beside)]) + 3 * NOISE)


def _is_covered(own: Array, other: Array) -> bool:
    """Tell whether ``own`` has a cover that ``other`` lacks.

    Where two copies differ only in places, the covered one has stronger edges along those places' outline.
    """
    differences = np.abs(own - other)
    is_equal = differences < 4 * NOISE
    if np.mean(differences > 16 * NOISE) < 1 / 200 or is_equal.mean() < 1 / 3:
        return False
    # Morphological closing fills the holes where a cover happens to have the grey level of what it hides.
    places = cv2.morphologyEx(
        (differences > 8 * NOISE).astype(np.uint8), cv2.MORPH_CLOSE, np.ones((11, 11), np.uint8)
    )
    if not (outline := _local_range(places) > 0).any():
        return False
    edges = (
        np.array([_local_range(np.where(np.isnan(differences), 0, each)) for each in (own, other)]) + NOISE
    )
    there, elsewhere = (edges[:, mask].mean(axis=1) for mask in (outline, is_equal))
    return bool(there[0] / there[1] > 1.2 * max(elsewhere[0] / elsewhere[1], 1))


def _local_range(plane: Array) -> Array:
    """Return the maximum minus the minimum of each 3×3 neighbourhood."""
    return cv2.morphologyEx(plane, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
