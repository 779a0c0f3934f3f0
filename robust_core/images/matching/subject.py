"""The one subject of a picture that is otherwise blank, such as a moon in a black sky.

Look-alikes share the ground and the subject's outline, so only what lies inside the outline tells them apart.
"""

import numpy as np
import scipy  # which imports ndimage only when a picture has a subject

from ..._support.types import Array, Bools
from .detail import View, detail, unit
from .geometry import size_of, within
from .tuning import NOISE, PATCH


def subject_of(grey: Array) -> Bools | None:
    """Return the subject as a mask, or None unless there is a single one with flat ground all round it."""
    border = np.r_[grey[0], grey[-1], grey[:, 0], grey[:, -1]]
    ground = np.median(border)
    if np.mean(np.abs(border - ground) <= 4 * NOISE) < 0.9:
        return None
    parts, count = scipy.ndimage.label(scipy.ndimage.binary_fill_holes(np.abs(grey - ground) > 8 * NOISE))
    areas = np.bincount(parts.ravel())[1:]
    return parts == 1 + areas.argmax() if count and areas.max() > areas.sum() / 2 else None


def correlation_inside(subject: Bools, grey: Array, other: View) -> float:
    """Correlate two pictures' detail inside a subject. Returns 1 where that could tell nothing."""
    around = scipy.ndimage.binary_dilation(subject, iterations=4) & ~scipy.ndimage.binary_dilation(
        subject, iterations=2
    )
    if not (around := around & other.known).any():
        return 1.0
    is_ground = np.abs(other.grey - np.median(other.grey[around])) <= 8 * NOISE
    if not is_ground[around].all():  # a cover crosses the outline, and may hide most of the subject
        return 1.0
    [box] = scipy.ndimage.find_objects(subject.astype(np.uint8))
    seen = View(other.grey[box], (other.known & subject & ~is_ground)[box]).at(
        within(size_of(grey[box]), 6 * PATCH)
    )
    seen = View(seen.grey, scipy.ndimage.binary_erosion(seen.known, iterations=3))
    if seen.known.sum() < PATCH**2 / 2:
        return 1.0
    (own, own_contrast), (theirs, their_contrast) = detail(seen.of(grey[box])), detail(seen)
    strengths = [each[seen.known].mean() - NOISE for each in (own_contrast, their_contrast)]
    # A blank subject has nothing to compare, and a cover, blur or noise changes the contrast.
    if min(strengths) < max(max(strengths) / 3, NOISE / 4):
        return 1.0
    return float(unit(own.ravel()) @ unit(theirs.ravel()))
