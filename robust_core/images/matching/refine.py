"""Make a rough transform exact, by maximising the correlation of detail (Evangelidis and Psarakis's ECC)."""

import cv2
import numpy as np

from ..._support.types import Array
from .detail import detail
from .geometry import Size, shrunk, size_of, to_pixels, within
from .query import Candidate
from .store import PREVIEW_SIDE

_STOP = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 12, 1e-3)


def registered(candidate: Candidate, original: Array) -> Candidate:
    """Refine a transform at half a preview's size, allowing for perspective."""
    return refined(candidate, original, within(size_of(original), PREVIEW_SIDE / 2), upright=False)


def refined(candidate: Candidate, original: Array, size: Size, *, upright: bool) -> Candidate:
    """Refine at half of ``size``, then at all of it. If ``upright``, only stretch and shift."""
    query, row, transform, _ = candidate
    motion, n_rows = (cv2.MOTION_AFFINE, 2) if upright else (cv2.MOTION_HOMOGRAPHY, 3)
    for each in (shrunk(size, 2), size):
        view, step = query.view(transform, each), np.eye(3, dtype=np.float32)
        target, seen = (detail(picture, 1.5)[0] for picture in (view.of(original), view))
        mask = view.known.astype(np.uint8)
        try:
            _, step[:n_rows] = cv2.findTransformECC(
                target, seen, step[:n_rows].copy(), motion, _STOP, mask, 1
            )
        except cv2.error:  # the two have nothing in common
            break
        change = np.linalg.inv(to_pixels(each)) @ step @ to_pixels(each)
        if upright:
            change[:2, 2] += change[[0, 1], [1, 0]] / 2
            change[[0, 1], [1, 0]] = 0
        if not np.abs(change - np.eye(3)).max() < 0.5:  # it ran away
            break
        transform = np.linalg.inv(change) @ transform
    return Candidate(query, row, transform)
