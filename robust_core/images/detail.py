"""The fine detail of pictures, which light does not change and look-alikes do not share."""

import numpy as np

from .._support.types import Array, Bools, Floats

__all__ = ["as_greys", "box_sums", "correlations", "fine_detail", "halved"]

_CLIP = 2
"""In units of the local strength. Unclipped, the sharp edge of a cover would outweigh everything else."""


def as_greys(query: Floats, pictures: Array) -> Array:
    """Stack a query, with 0 where it is unknown, on some pictures, as float32 (1 + n, height, width)."""
    greys = np.zeros((1 + len(pictures), *query.shape[:2]), np.float32)
    for channel in range(query.shape[-1]):
        greys[0] += np.nan_to_num(query[..., channel])
        greys[1:] += pictures[..., channel]
    greys /= query.shape[-1]
    return greys


def fine_detail(greys: Array, known: Bools) -> tuple[Array, Array]:
    """Return what is left of pictures when their local means are taken away.

    Parameters
    ----------
    greys : float32 array of shape (n, height, width)
    known : bool array of shape (height, width)
        The pixels to use. The others affect nothing.

    Returns
    -------
    detail, strength : float32 arrays of shape (n, number of known pixels)
        The detail, in units of its local strength; and that strength, in grey levels, plus 1.
    """
    mask = known.astype(np.float32)
    weight = mask / np.maximum(box_sums(mask), 1)
    details, strengths = np.empty((2, len(greys), np.count_nonzero(known)), np.float32)
    # One picture at a time stays in the cache.
    for row, grey in enumerate(greys):
        detail = grey * mask
        # One pass leaves enough of the outline for two photos of a person to agree; two do not.
        for _ in range(2):
            detail -= box_sums(detail) * weight
        # The 1 keeps rounding in a flat area from counting as detail.
        strength = 1 + box_sums(box_sums(np.abs(detail)) * weight) * weight
        details[row], strengths[row] = (detail / strength)[known], strength[known]
    return details.clip(-_CLIP, _CLIP, out=details), strengths


def correlations(rows: Array) -> Array:
    """Return the cosine between every two rows; 0 for a row of zeros."""
    products = rows @ rows.T
    lengths = np.sqrt(np.diag(products) + 1e-6)
    return products / np.outer(lengths, lengths)


def box_sums(values: Array) -> Array:
    """Sum the 3×3 square around each entry, along the first two axes."""
    rows = values.copy()
    rows[1:] += values[:-1]
    rows[:-1] += values[1:]
    sums = rows.copy()
    sums[:, 1:] += rows[:, :-1]
    sums[:, :-1] += rows[:, 1:]
    return sums


def halved(values: Array) -> Array:
    """Average the 2×2 squares of the last two axes."""
    rows = values[..., :-1:2, :] + values[..., 1::2, :]
    return (rows[..., :-1:2] + rows[..., 1::2]) / 4
