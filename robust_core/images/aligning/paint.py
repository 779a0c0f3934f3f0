"""Spot flat paint on a query, so that the search for an alignment does not mistake it for the picture."""

from typing import TYPE_CHECKING

import numpy as np

from ..._support.types import Array, Bools, Floats

if TYPE_CHECKING:
    from ..gallery import Gallery

__all__ = ["painted"]

_TOLERANCE = 6
"""Grey levels by which JPEG disturbs the inside of a patch of paint."""
_SHARES = (0.04, 0.45)
"""A smaller patch does little harm, and a larger one is more likely the picture's own background."""
_MOST_MARKED = 0.7
"""A picture that is nearly all flat patches is a drawing, and nothing would be left of it."""
_RARITY = 5
"""Paint fills this many times more of the query than its shade does of the gallery."""
_STEP = 25
"""Grey levels by which paint stands out from most of its surroundings; a plain sky fades into them."""
_SAMPLE = 256
_TRIES = 3
_BIN = 8


def painted(gallery: "Gallery", pixels: Floats) -> Bools:
    """Mark the patches of one flat colour that have sharp outlines and are rare in the gallery.

    A robust distance forgives a cover, but among thousands of placements some wrong picture has an
    object of just the cover's shape and shade. A false alarm only withholds some evidence.

    Parameters
    ----------
    gallery : Gallery
    pixels : array of shape (height, width, channels)
        On the scale 0..255, NaN where transparent.

    Returns
    -------
    bool array of shape (height, width)
    """
    # Slow to import, and only alignment needs it.
    from scipy.ndimage import binary_dilation, binary_opening

    usual = gallery._derived(_shade_shares)
    marked = np.zeros(pixels.shape[:2], bool)
    for colour in _flat_colours(pixels):
        gaps = np.abs(pixels - colour).max(axis=-1)
        patch = binary_opening(gaps <= _TOLERANCE, np.ones((2, 2), bool))
        if not max(_SHARES[0], _RARITY * usual[round(colour.mean())]) <= patch.mean() <= _SHARES[1]:
            continue
        grown = binary_dilation(patch, np.ones((3, 3), bool))
        if np.mean(gaps[binary_dilation(grown) & ~grown] > _STEP) > 0.5:
            marked |= grown
    return marked if marked.mean() < _MOST_MARKED else np.zeros_like(marked)


def _flat_colours(pixels: Floats) -> list[Array]:
    """Return the commonest colours among the pixels that equal their neighbours."""
    inner = pixels[1:, 1:]
    steps = np.maximum(np.abs(inner - pixels[:-1, 1:]), np.abs(inner - pixels[1:, :-1]))
    flat = inner[steps.max(axis=-1) <= 2]
    colours: list[Array] = []
    while len(flat) and len(colours) < _TRIES:
        bins = (flat // _BIN @ (256 // _BIN) ** np.arange(flat.shape[1])).astype(int)
        colours.append(np.median(flat[bins == np.bincount(bins).argmax()], axis=0))
        flat = flat[np.abs(flat - colours[-1]).max(axis=-1) > _BIN]
    return colours


def _shade_shares(gallery: "Gallery") -> Floats:
    """Return, for each grey level, the share of the gallery's pixels that are within the tolerance of it."""
    sample = gallery.pixels[:: max(1, len(gallery) // _SAMPLE)].mean(axis=-1).round().astype(int)
    shares = np.bincount(sample.ravel(), minlength=256) / sample.size
    return np.convolve(shares, np.ones(2 * _TOLERANCE + 1), mode="same")
