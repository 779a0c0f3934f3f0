"""Compare pictures that show one *subject* on a flat background, such as a moon in a black sky.

Look-alikes have the same background and the same outline, so only the inside of the subject tells them apart.
"""

import numpy as np
import scipy  # which imports ndimage only when a picture has a subject

from ..._support.types import Array, Bools
from .detail import View, detail, unit
from .geometry import shrunk_to_side, size_of
from .tuning import NOISE, PATCH


def subject_of(grey: Array) -> Bools | None:
    """Return a mask of the subject, or None unless the picture's border is flat and one region dominates."""
    border = np.r_[grey[0], grey[-1], grey[:, 0], grey[:, -1]]
    background = np.median(border)
    if np.mean(np.abs(border - background) <= 4 * NOISE) < 0.9:
        return None
    parts, count = scipy.ndimage.label(scipy.ndimage.binary_fill_holes(np.abs(grey - background) > 8 * NOISE))
    areas = np.bincount(parts.ravel())[1:]
    return parts == 1 + areas.argmax() if count and areas.max() > areas.sum() / 2 else None


def correlation_inside(subject: Bools, grey: Array, other: View) -> float:
    """Return the correlation of two pictures' detail inside the first one's subject.

    A low value rules a copy out. So where the comparison would mean nothing, the result is 1.
    """
    ring = scipy.ndimage.binary_dilation(subject, iterations=4) & ~scipy.ndimage.binary_dilation(
        subject, iterations=2
    )
    if not (ring := ring & other.known).any():
        return 1.0
    is_background = np.abs(other.grey - np.median(other.grey[ring])) <= 8 * NOISE
    if not is_background[ring].all():  # A cover crosses the outline, and may hide most of the subject.
        return 1.0
    [box] = scipy.ndimage.find_objects(subject.astype(np.uint8))
    seen = View(other.grey[box], (other.known & subject & ~is_background)[box]).resized_to(
        shrunk_to_side(size_of(grey[box]), 6 * PATCH)
    )
    seen = View(seen.grey, scipy.ndimage.binary_erosion(seen.known, iterations=3))
    if seen.known.sum() < PATCH**2 / 2:
        return 1.0
    (own, own_contrast), (theirs, their_contrast) = detail(seen.with_picture(grey[box])), detail(seen)
    strengths = [each[seen.known].mean() - NOISE for each in (own_contrast, their_contrast)]
    # A blank subject has no detail to compare. Very unequal contrasts are a sign of a cover, blur or noise.
    if min(strengths) < max(max(strengths) / 3, NOISE / 4):
        return 1.0
    return float(unit(own.ravel()) @ unit(theirs.ravel()))
