"""Match the keypoints of two pictures, and fit a transform to the matches by RANSAC."""

from typing import NamedTuple

import cv2
import numpy as np

from ..._support.types import Array, Bools, Floats
from .geometry import Size, jacobian, moved, to_pixels
from .sift import Features

_RATIO = 0.8
"""The threshold of Lowe's ratio test, at the value that he recommends.

A match is kept if its descriptor distance is under this fraction of the second nearest one's.
"""
_INLIER_PIXELS = 3.0
"""A match is an inlier if its reprojection error is within this many pixels. This is OpenCV's default."""


class Fit(NamedTuple):
    """The transform that RANSAC fitted between the query and a picture that its keypoints voted for."""

    row: int
    votes: float
    pairs: Floats
    """The matches, with shape (n, 2, 2): an (x, y) in the query's frame, then one in the picture's."""
    is_inlier: Bools
    """Which of the matches agree with the transform."""
    support: int
    """The number of spare inliers: all inliers, less 2 for a similarity, 4 if affine and 6 for a homography.

    A freer model finds more inliers by chance, so it is charged more.
    """
    transform: Floats
    is_plausible: bool
    """Whether the fit has more than two spare inliers, and neither flattens nor folds the query."""
    is_negative: bool = False
    """Whether it was the query's negative that matched."""


def fit_model(row: int, votes: float, query: Features, picture: Features) -> Fit:
    """Fit a similarity, an affine map and a homography, and return the one with the most spare inliers.

    Each of the picture's keypoints is matched to the nearest of the query's, if that passes the ratio test.
    """
    own, seen = picture.descriptors.astype(np.float32) - 128, query.descriptors - 128
    distances = np.sum(own**2, axis=1)[:, None] + np.sum(seen**2, axis=1) - 2 * own @ seen.T
    each, nearest = np.arange(len(own)), distances.argmin(axis=1)
    least = distances[each, nearest]
    distances[each, nearest] = np.inf
    matches = np.c_[query.points[nearest], picture.points][least < _RATIO**2 * distances.min(axis=1)].astype(
        np.float32
    )
    for side in (np.s_[:, :2], np.s_[:, 2:]):  # SIFT may put several keypoints on one spot. Keep one match.
        matches = matches[np.unique(matches[side], axis=0, return_index=True)[1]]
    best, model, is_inlier = 0, np.eye(3), np.zeros(len(matches), bool)
    source, target = matches[:, :2].copy(), matches[:, 2:].copy()
    for sample_size, estimate, method in (
        (2, cv2.estimateAffinePartial2D, cv2.RANSAC),
        (3, cv2.estimateAffine2D, cv2.USAC_MAGSAC),
        (4, cv2.findHomography, cv2.USAC_MAGSAC),
    ):
        if len(matches) > best + 2 * sample_size - 2:
            matrix, inliers = estimate(source, target, method=method, ransacReprojThreshold=_INLIER_PIXELS)
            if matrix is not None and (spare := int(inliers.sum()) - 2 * sample_size + 2) > best:
                best, model = spare, np.r_[matrix, np.eye(3)[len(matrix) :]]
                is_inlier = inliers.ravel() > 0
    into, out_of = to_pixels(query.size), np.linalg.inv(to_pixels(picture.size))
    pairs = np.stack([moved(source, np.linalg.inv(into)), moved(target, out_of)], axis=1)
    transform = out_of @ model @ into
    return Fit(
        row,
        votes,
        pairs,
        is_inlier,
        best,
        transform,
        best > 2 and _is_plausible(transform, query.size, picture.size),
    )


def _is_plausible(transform: Array, source: Size, target: Size) -> bool:
    """Tell whether a transform neither flattens the query nor folds it over, as chance fits tend to."""
    if not np.linalg.cond(transform) < 1e5:
        return False
    directions = jacobian(transform) * np.outer(target, np.reciprocal(source, dtype=float))
    return bool(np.linalg.det(directions) > 0 and np.linalg.cond(directions) < 20)
