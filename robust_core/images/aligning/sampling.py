"""Look at a query through the gallery's frame, for many placements at once, and describe what is seen."""

import numpy as np

from ..._support.types import Array

__all__ = ["area_weights", "at_corners", "brightness", "edge_directions", "shrink", "slopes", "upright"]

_FAINT = 3.0
"""A slope of this many grey levels a cell is as likely noise as an edge."""


def upright(pixels: Array, mirrored: bool, quarter_turns: int) -> Array:
    """Undo a mirroring that was followed by clockwise quarter turns, on the first two axes."""
    turned = np.rot90(pixels, quarter_turns)
    return turned[:, ::-1] if mirrored else turned


def area_weights(spans: Array, shown: Array, old: int, new: int, spread: float = 1) -> tuple[Array, Array]:
    """Return the matrices that resample one axis of a picture into the frame.

    Parameters
    ----------
    spans : array of shape (n, 2)
        Where the picture begins and ends, in the frame's 0..1.
    shown : array of shape (n, 2) or (1, 2)
        The part of the picture to use, in its own 0..1.
    old, new : int
        The number of the picture's pixels and of the frame's cells.
    spread : float
        The width, in cells, over which each cell averages. It is never under a pixel, which makes
        enlarging a linear interpolation.

    Returns
    -------
    weights : float32 array of shape (n, new, old)
        Each row sums to 1, or to 0 for a cell wholly outside the part shown.
    inside : float32 array of shape (n, new)
        The share of each cell that is inside the part shown.
    """
    scale = old / (spans[:, 1:] - spans[:, :1])
    centres = ((np.arange(new) + 0.5) / new - spans[:, :1]) * scale
    width = np.maximum(spread * scale / new, 1)
    starts, ends = (
        np.clip(centres + side * width, old * shown[:, :1], old * shown[:, 1:]).astype(np.float32)[..., None]
        for side in (-0.5, 0.5)
    )
    pixels = np.arange(old, dtype=np.float32)
    weights = np.minimum(ends, pixels + 1)
    weights -= np.maximum(starts, pixels)
    np.maximum(weights, 0, out=weights)
    weights /= np.maximum(ends - starts, 1e-6)
    return weights, ((ends - starts)[..., 0] / width).astype(np.float32)


def shrink(planes: Array, cells: int, spread: float = 1) -> Array:
    """Resample whole pictures of shape (..., height, width) to float32 of shape (..., cells, cells)."""
    whole = np.array([[0.0, 1.0]])
    down, across = (area_weights(whole, whole, old, cells, spread)[0][0] for old in planes.shape[-2:])
    return down @ np.ascontiguousarray(planes, np.float32) @ across.T


def brightness(planes: Array) -> Array:
    """Turn (..., channels, height, width) into (..., height, width)."""
    return planes.mean(axis=-3)


def slopes(cells: Array) -> tuple[Array, Array]:
    """Return the slopes to the right and downwards at each corner where four cells meet."""
    falling = cells[..., 1:, 1:] - cells[..., :-1, :-1]
    rising = cells[..., :-1, 1:] - cells[..., 1:, :-1]
    return (falling + rising) / 2, (falling - rising) / 2


def at_corners(known: Array) -> Array:
    """Return how well each corner is known: as well as the least known of its four cells."""
    known = np.minimum(known[..., 1:, :], known[..., :-1, :])
    return np.minimum(known[..., 1:], known[..., :-1])


def edge_directions(cells: Array) -> Array:
    """Turn (..., h, w) grey cells into (..., 2, h - 1, w - 1) slopes of length under 1; 0 where flat.

    Bounded terms make a dot product behave like a truncated distance: however bright a cover is, it
    spoils only its own share of the sum. Directions also survive a change of brightness.
    """
    across, down = slopes(cells)
    length = np.sqrt(across * across + down * down + np.float32(_FAINT**2))
    return np.stack([across / length, down / length], axis=-3)
