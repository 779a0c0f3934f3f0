"""Make a rough transform exact, by maximising the correlation of detail (Evangelidis and Psarakis's ECC)."""

import cv2
import numpy as np

from ..._support.types import Array
from .detail import detail
from .geometry import resized, shrunk, size_of, to_pixels
from .query import Query


def refined(query: Query, original: Array, transform: Array, *, upright: bool) -> Array:
    """Refine at half size and then at full size. An ``upright`` transform may only stretch and shift."""
    for factor in (2, 1) if min(original.shape) >= 40 else (1,):
        size = shrunk(size_of(original), factor)
        view = query.view(transform, size)
        target, seen = (detail(grey, 1.5, view.known)[0] for grey in (resized(original, size), view.grey))
        motion = cv2.MOTION_AFFINE if upright else cv2.MOTION_HOMOGRAPHY
        step = np.eye(3, dtype=np.float32)
        stop = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 12, 1e-3)
        try:
            found = cv2.findTransformECC(target, seen, step[: 2 if upright else 3], motion, stop, view.known.astype("u1"), 1)[1]
        except cv2.error:  # raised when the two have nothing in common
            break
        step[: len(found)] = found
        step = np.linalg.inv(to_pixels(size)) @ step @ to_pixels(size)
        if upright:
            step[:2, 2] += step[[0, 1], [1, 0]] / 2
            step[[0, 1], [1, 0]] = 0
        if not np.abs(step - np.eye(3)).max() < 0.5:
            break
        transform = np.linalg.inv(step) @ transform
    return transform
