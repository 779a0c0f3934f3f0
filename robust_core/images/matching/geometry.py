"""Transforms between frames, and pictures warped by them. OpenCV warps ten times as fast as scikit-image."""

import cv2
import numpy as np
from PIL import Image

from ..._support.types import Array, Floats
from ..files.finishing import nominal_side

IDENTITY = np.eye(3)
CORNERS = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])
"""Top left, top right, bottom right, bottom left."""
Size = tuple[int, int]


def through(source: Array, target: Array) -> Floats:
    """Return the transform that takes four points to four others."""
    return np.asarray(cv2.getPerspectiveTransform(source.astype("f4"), target.astype("f4")), np.float64)


def moved(points: Array, transform: Array) -> Floats:
    projected = np.c_[points, np.ones(len(points))] @ transform.T
    return projected[:, :2] / projected[:, 2:]


def is_identity(transform: Array) -> bool:
    return np.array_equal(transform, IDENTITY)


def turned_corners(mirrored: bool, quarter_turns: int) -> Floats:
    """Return where the corners of a mirrored and then turned copy lie on its original."""
    corners = CORNERS[[1, 0, 3, 2]] if mirrored else CORNERS
    return np.roll(corners, quarter_turns, axis=0)


ORIENTATIONS = {
    (mirrored, turns): through(CORNERS, turned_corners(mirrored, turns)).round() + 0.0
    for mirrored in (False, True)
    for turns in range(4)
}


def to_pixels(size: Size) -> Floats:
    """Return the transform from a frame to OpenCV's coordinates, in which pixels' centres are whole."""
    return np.array([[size[0], 0, -0.5], [0, size[1], -0.5], [0, 0, 1]])


def slopes(transform: Array) -> Floats:
    """Return the transform's Jacobian where the query shows the picture's middle, or is nearest to it."""
    middle = moved(np.array([[0.5, 0.5]]), np.linalg.inv(transform)).clip(0, 1)
    return (moved(middle + 1e-4 * np.eye(2), transform) - moved(middle, transform)).T / 1e-4


def area_of(transform: Array) -> float:
    """Return the query's area as a multiple of the picture's."""
    return float(abs(np.linalg.det(slopes(transform))))


def size_of(plane: Array) -> Size:
    return plane.shape[1], plane.shape[0]


def shrunk(size: Size, factor: float) -> Size:
    """Return a size divided by ``factor``, but never enlarged or empty."""
    return max(1, round(size[0] / max(factor, 1))), max(1, round(size[1] / max(factor, 1)))


def within(size: Size, side: float) -> Size:
    """Return a size shrunk so that its `nominal_side` is at most ``side``."""
    return shrunk(size, nominal_side(size) / side)


def resized(plane: Array, size: Size) -> Array:
    shrinks = size[0] <= plane.shape[1] and size[1] <= plane.shape[0]
    return cv2.resize(plane, size, interpolation=cv2.INTER_AREA if shrinks else cv2.INTER_LINEAR)


def warped(layers: Array, transform: Array, size: Size, oversampling: int = 1) -> tuple[Array, Array]:
    """Bring float32 ``layers`` into another frame; also return how much of each pixel they reach.

    Shrinking comes first, by area, since a warp alone would skip pixels.
    """
    if is_identity(transform):
        return resized(layers, size), np.ones(size[::-1], np.float32)
    fine = (size[0] * oversampling, size[1] * oversampling)
    spans = np.linalg.norm(slopes(transform) * np.array(fine)[:, None], axis=0)
    width, height = (int(side) for side in np.clip(np.rint(spans), 1, size_of(layers)))
    matrix = to_pixels(fine) @ transform @ np.linalg.inv(to_pixels((width, height)))
    layers = resized(layers, (width, height))
    seen = cv2.warpPerspective(layers, matrix, fine, flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)
    reached = cv2.warpPerspective(np.ones((height, width), np.float32), matrix, fine, flags=cv2.INTER_NEAREST)
    return resized(seen, size), resized(reached, size)


def warped_picture(image: Image.Image, transform: Array, size: Size) -> Floats:
    """Return a picture in another frame as `fit_query` would: whole numbers, and NaN where it is unknown."""
    pixels = np.asarray(image.convert("LA" if image.mode[0] == "L" else "RGBA"), np.float32)
    pixels[..., -1] /= 255
    pixels[..., :-1] *= pixels[..., -1:]
    seen, reached = warped(
        pixels, transform, size, oversampling=max(1, min(max(image.size), 256) // max(size))
    )
    known = (seen[..., -1:] >= 0.5) & (reached[..., None] >= 0.75)
    return np.rint(seen[..., :-1] / np.where(known, seen[..., -1:], np.nan)).clip(0, 255).astype(np.float64)
