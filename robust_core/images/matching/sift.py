"""Detect a picture's SIFT keypoints, and compute their descriptors.

References
----------
Lowe, "Distinctive Image Features from Scale-Invariant Keypoints".
Arandjelović and Zisserman, "Three things everyone should know to improve object retrieval": RootSIFT.
"""

import math
from typing import NamedTuple

import cv2
import numpy as np

from ..._support.types import Array
from ..files.finishing import nominal_side
from .geometry import Size, resized, shrunk_to_side, size_of


class Features(NamedTuple):
    """One picture's keypoints. Each array has a row for each keypoint."""

    points: Array
    """The position (x, y), in pixels."""
    poses: Array
    """Two bytes: the orientation in 256ths of a turn, and the scale in 16ths of an octave."""
    descriptors: Array
    """SIFT's 128 numbers. Later steps replace them by RootSIFT, and then by the shorter codes."""
    size: tuple[int, int]
    """The width and height at which the keypoints were detected."""


def count_for(size: Size, usual: int) -> int:
    """Return how many keypoints to keep of a picture. A long strip gets more, as if it were several."""
    return round(usual * max(size) / nominal_side(size))


def detect(grey: Array, side: int, count: int) -> Features:
    """Shrink a picture to at most ``side``, and return up to about ``count`` keypoints, spread all over it.

    The cells of a 4×4 grid take turns to give their strongest keypoint. Taking the strongest overall would
    leave none for a crop of a low-contrast part.
    """
    size = shrunk_to_side(size_of(grey), side)
    picture, count = resized(grey, size).clip(0, 255).astype(np.uint8), count_for(size, count)
    sift = cv2.SIFT.create(contrastThreshold=0.01, enable_precise_upscale=True)
    found = sift.detect(picture)
    table = np.array([(*each.pt, each.response * each.size) for each in found]).reshape(-1, 3)
    cells = (table[:, :2] * 4 // size) @ [1, 4]
    order = np.lexsort((-table[:, 2], cells))
    place_in_cell = np.arange(len(order)) - np.searchsorted(cells[order], cells[order])
    spread = [found[each] for each in order[np.argsort(place_in_cell, kind="stable")[:count]]]
    chosen, descriptors = sift.compute(picture, spread) if spread else ((), np.empty((0, 128)))
    poses = [(each.angle * 256 / 360 % 256, 16 * math.log2(each.size)) for each in chosen]
    points = np.array([each.pt for each in chosen], np.float32).reshape(-1, 2)
    return Features(points, np.array(poses).astype(np.uint8).reshape(-1, 2), descriptors.astype("u1"), size)


def mirror_image(features: Features) -> Features:
    """Return the keypoints of the mirror image, without detecting again. Each descriptor is only permuted."""
    points, poses, descriptors, size = features
    flipped = descriptors.reshape(-1, 4, 4, 8)[:, ::-1, :, -np.arange(8)].reshape(-1, 128)
    angles = (128 - poses[:, 0].astype(int)) % 256
    return Features(points * [-1, 1] + [size[0] - 1, 0], np.c_[angles, poses[:, 1]], flipped, size)


def negative(features: Features) -> Features:
    """Return the keypoints of the negative. Every gradient is reversed, so each orientation turns by 180°."""
    points, poses, descriptors, size = features
    turned = descriptors.reshape(-1, 16, 8)[:, ::-1].reshape(-1, 128)
    return Features(points, np.c_[(poses[:, 0].astype(int) + 128) % 256, poses[:, 1]], turned, size)


def root_sift(descriptors: Array) -> Array:
    """Return RootSIFT descriptors: the square roots of the descriptors, once those are scaled to sum to 1."""
    return np.sqrt(descriptors / (descriptors.sum(axis=1, keepdims=True) + 1e-6)).astype(np.float32)
