"""Homographies between frames, and warping by them. OpenCV warps ten times as fast as scikit-image."""

import cv2
import numpy as np
from PIL import Image

from ..._support.types import Array, Floats
from ..files.finishing import nominal_side

IDENTITY = np.eye(3)
CORNERS = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])
"""A frame's top left, top right, bottom right and bottom left, as (x, y)."""
Size = tuple[int, int]
"""Width and height, in pixels."""


def homography_between(source: Array, target: Array) -> Floats:
    """Return the homography that takes four source points to four target points."""
    return np.asarray(cv2.getPerspectiveTransform(source.astype("f4"), target.astype("f4")), np.float64)


def moved(points: Array, transform: Array) -> Floats:
    """Apply a homography to points of shape (n, 2)."""
    projected = np.c_[points, np.ones(len(points))] @ transform.T
    return projected[:, :2] / projected[:, 2:]


def is_identity(transform: Array) -> bool:
    return np.array_equal(transform, IDENTITY)


def turned_corners(mirrored: bool, quarter_turns: int) -> Floats:
    """Return where the corners of a mirrored and then turned copy lie on its original."""
    corners = CORNERS[[1, 0, 3, 2]] if mirrored else CORNERS
    return np.roll(corners, quarter_turns, axis=0)


ORIENTATIONS = {
    (mirrored, turns): homography_between(CORNERS, turned_corners(mirrored, turns)).round() + 0.0
    for mirrored in (False, True)
    for turns in range(4)
}
"""The transforms of the eight ways to mirror and turn a picture, by (mirrored, quarter turns)."""


def to_pixels(size: Size) -> Floats:
    """Return the transform from a frame to OpenCV's pixel coordinates, where pixel centres are integers."""
    return np.array([[size[0], 0, -0.5], [0, size[1], -0.5], [0, 0, 1]])


def jacobian(transform: Array) -> Floats:
    """Return a transform's 2×2 Jacobian, which is its local rotation, scale and shear.

    Under perspective it varies from place to place. It is taken at the point of the query that lies on the
    picture's centre, or at the nearest point that the query has.
    """
    middle = moved(np.array([[0.5, 0.5]]), np.linalg.inv(transform)).clip(0, 1)
    return (moved(middle + 1e-4 * np.eye(2), transform) - moved(middle, transform)).T / 1e-4


def area_ratio(transform: Array) -> float:
    """Return the query's area as a multiple of the picture's. It is below 1 for a crop."""
    return float(abs(np.linalg.det(jacobian(transform))))


def size_of(plane: Array) -> Size:
    return plane.shape[1], plane.shape[0]


def shrunk(size: Size, factor: float) -> Size:
    """Return a size divided by ``factor``, but never enlarged or empty."""
    return max(1, round(size[0] / max(factor, 1))), max(1, round(size[1] / max(factor, 1)))


def shrunk_to_side(size: Size, side: float) -> Size:
    """Return a size shrunk so that its `nominal_side` is at most ``side``."""
    return shrunk(size, nominal_side(size) / side)


def resized(plane: Array, size: Size) -> Array:
    shrinks = size[0] <= plane.shape[1] and size[1] <= plane.shape[0]
    return cv2.resize(plane, size, interpolation=cv2.INTER_AREA if shrinks else cv2.INTER_LINEAR)


def warped(layers: Array, transform: Array, size: Size, oversampling: int = 1) -> tuple[Array, Array]:
    """Warp a float32 picture into another frame. Return it, and the share of each new pixel that it shows.

    The picture is first shrunk by area averaging, since a warp alone would skip pixels and alias. The warp is
    done at ``oversampling`` times the final size.
    """
    if is_identity(transform):
        return resized(layers, size), np.ones(size[::-1], np.float32)
    fine = (size[0] * oversampling, size[1] * oversampling)
    spans = np.linalg.norm(jacobian(transform) * np.array(fine)[:, None], axis=0)
    width, height = (int(side) for side in np.clip(np.rint(spans), 1, size_of(layers)))
    matrix = to_pixels(fine) @ transform @ np.linalg.inv(to_pixels((width, height)))
    layers = resized(layers, (width, height))
    seen = cv2.warpPerspective(layers, matrix, fine, flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)
    visible = cv2.warpPerspective(np.ones((height, width), np.float32), matrix, fine, flags=cv2.INTER_NEAREST)
    return resized(seen, size), resized(visible, size)


def warped_picture(image: Image.Image, transform: Array, size: Size) -> Floats:
    """Warp a picture, and return it as `fit_query` would: whole numbers, and NaN where it is unknown."""
    pixels = np.asarray(image.convert("LA" if image.mode[0] == "L" else "RGBA"), np.float32)
    pixels[..., -1] /= 255
    pixels[..., :-1] *= pixels[..., -1:]
    seen, visible = warped(
        pixels, transform, size, oversampling=max(1, min(max(image.size), 256) // max(size))
    )
    known = (seen[..., -1:] >= 0.5) & (visible[..., None] >= 0.75)
    return np.rint(seen[..., :-1] / np.where(known, seen[..., -1:], np.nan)).clip(0, 255).astype(np.float64)
