"""Make a rough transform exact, by maximising the correlation of detail (Evangelidis and Psarakis's ECC)."""

import cv2
import numpy as np

from ..._support.types import Array
from .detail import LEAST_HALVED, detail
from .geometry import Size, shrunk, to_pixels
from .query import Query

_STOP = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 12, 1e-3)


def refined(query: Query, original: Array, transform: Array, size: Size, *, upright: bool) -> Array:
    """Refine at half of ``size``, then at all of it. If ``upright``, only stretch and shift."""
    motion, n_rows = (cv2.MOTION_AFFINE, 2) if upright else (cv2.MOTION_HOMOGRAPHY, 3)
    for each in (shrunk(size, 2), size) if min(size) >= LEAST_HALVED else (size,):
        view, step = query.view(transform, each), np.eye(3, dtype=np.float32)
        target, seen = (detail(picture, 1.5)[0] for picture in (view.of(original), view))
        try:
            mask = view.known.astype(np.uint8)
            step[:n_rows] = cv2.findTransformECC(target, seen, step[:n_rows].copy(), motion, _STOP, mask, 1)[
                1
            ]
        except cv2.error:  # the two have nothing in common
            break
        change = np.linalg.inv(to_pixels(each)) @ step @ to_pixels(each)
        if upright:
            change[:2, 2] += change[[0, 1], [1, 0]] / 2
            change[[0, 1], [1, 0]] = 0
        if not np.abs(change - np.eye(3)).max() < 0.5:  # it ran away
            break
        transform = np.linalg.inv(change) @ transform
    return transform
