"""Matching the keypoints of two pictures, and fitting a transform to the inliers."""

from typing import NamedTuple

import cv2
import numpy as np

from ..._support.types import Array, Bools, Floats
from .geometry import Size, moved, slopes, to_pixels
from .sift import Features

_RATIO = 0.8
"""Lowe's ratio test: a match must be this much nearer than the next."""
_INLIER_PIXELS = 3.0
"""OpenCV's default."""


class Fit(NamedTuple):
    """How the query may lie on a picture for which its keypoints voted."""

    row: int
    votes: float
    pairs: Floats
    """Keypoints that look alike, as (x, y) in the query's frame and in the picture's."""
    is_inlier: Bools
    support: int
    """The inliers beyond those that it takes to fit the model."""
    transform: Floats
    is_plausible: bool
    is_negative: bool = False


def fit_model(row: int, votes: float, query: Features, picture: Features) -> Fit:
    """Fit a similarity, an affine map or a homography: whichever has most inliers beyond those it takes."""
    known, seen = picture.descriptors.astype(np.float32) - 128, query.descriptors - 128
    distances = np.sum(known**2, axis=1)[:, None] + np.sum(seen**2, axis=1) - 2 * known @ seen.T
    each, nearest = np.arange(len(known)), distances.argmin(axis=1)
    least = distances[each, nearest]
    distances[each, nearest] = np.inf
    matches = np.c_[query.points[nearest], picture.points][least < _RATIO**2 * distances.min(axis=1)].astype(
        np.float32
    )
    for side in (np.s_[:, :2], np.s_[:, 2:]):  # one place may hold several keypoints
        matches = matches[np.unique(matches[side], axis=0, return_index=True)[1]]
    best, model, is_inlier = 0, np.eye(3), np.zeros(len(matches), bool)
    source, target = matches[:, :2].copy(), matches[:, 2:].copy()
    for needed, estimate, method in (
        (2, cv2.estimateAffinePartial2D, cv2.RANSAC),
        (3, cv2.estimateAffine2D, cv2.USAC_MAGSAC),
        (4, cv2.findHomography, cv2.USAC_MAGSAC),
    ):
        if len(matches) > best + 2 * needed - 2:
            matrix, inliers = estimate(source, target, method=method, ransacReprojThreshold=_INLIER_PIXELS)
            if matrix is not None and (spare := int(inliers.sum()) - 2 * needed + 2) > best:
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
    """Refuse a fit that flattens the query or folds it over, as fits to chance matches do."""
    if not np.linalg.cond(transform) < 1e5:
        return False
    directions = slopes(transform) * np.outer(target, np.reciprocal(source, dtype=float))
    return bool(np.linalg.det(directions) > 0 and np.linalg.cond(directions) < 20)
