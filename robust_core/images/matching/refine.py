"""Refine a rough transform by ECC registration, which maximises the correlation of two pictures' detail.

References
----------
Evangelidis and Psarakis, "Parametric Image Alignment Using Enhanced Correlation Coefficient Maximization".
"""

import cv2
import numpy as np

from ..._support.types import Array
from .detail import detail
from .geometry import Size, shrunk, shrunk_to_side, size_of, to_pixels
from .query import Candidate
from .store import PREVIEW_SIDE

_STOP = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 12, 1e-3)
"""ECC stops after 12 iterations, or when one changes the correlation by less than 0.001."""


def registered(candidate: Candidate, original: Array) -> Candidate:
    """Refine a candidate's transform as a full homography, at up to half the size of a preview."""
    return refined(candidate, original, shrunk_to_side(size_of(original), PREVIEW_SIDE / 2), upright=False)


def refined(candidate: Candidate, original: Array, size: Size, *, upright: bool) -> Candidate:
    """Refine a candidate's transform from coarse to fine: at half of ``size``, and then at ``size``.

    If ``upright``, the correction may only stretch and shift along the axes. If a step fails, the transform
    from before that step is kept.
    """
    query, row, transform, _ = candidate
    motion, n_rows = (cv2.MOTION_AFFINE, 2) if upright else (cv2.MOTION_HOMOGRAPHY, 3)
    for each in (shrunk(size, 2), size):
        view, step = query.view(transform, each), np.eye(3, dtype=np.float32)
        target, seen = (detail(picture, 1.5)[0] for picture in (view.with_picture(original), view))
        mask = view.known.astype(np.uint8)
        try:
            _, step[:n_rows] = cv2.findTransformECC(
                target, seen, step[:n_rows].copy(), motion, _STOP, mask, 1
            )
        except cv2.error:  # ECC does not converge if the pictures have nothing in common.
            break
        change = np.linalg.inv(to_pixels(each)) @ step @ to_pixels(each)
        if upright:  # Drop the rotation and shear, but keep the shift that they give the centre.
            change[:2, 2] += change[[0, 1], [1, 0]] / 2
            change[[0, 1], [1, 0]] = 0
        if not np.abs(change - np.eye(3)).max() < 0.5:  # So large a correction means that ECC diverged.
            break
        transform = np.linalg.inv(change) @ transform
    return Candidate(query, row, transform)
