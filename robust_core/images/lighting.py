"""Estimate the light on a query, so that it can be taken off before the robust search.

Local ranks, which ignore light, propose some pictures. The query is fitted to each as a smooth gain
times the picture plus an offset, and the best fit gives the light.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .._support.types import Array, Bytes, Floats, frozen
from ..indexes.rows import Rows
from ..indexes.scan.exact import ExactIndex
from .detail import box_sums
from .ranks import cell_means, cell_side, gallery_ranks, query_ranks

if TYPE_CHECKING:
    from .gallery import Gallery

__all__ = ["Light", "estimate_light"]

_PROPOSALS = ((0.1, 64), (0.5, 32))
"""Shares of the ranks to ignore, and pictures to propose at each: one suits noise, the other a cover."""
_KNOTS = 5
"""The gain is piecewise linear along each axis. Five knots follow a shadow's edge but not a face."""
_STIFFNESS = 0.3
"""The price of a bend in the gain, in cells' worth of error. Free bends would let any picture fit."""
_OFFSET_PRICE = 0.3
"""The same for the offset, which haze and blended noise need but a lamp does not."""
_ROUNDS = 7
_CLIPPED = 4
"""Values this near to black or white may be clipped or painted, and say nothing of the light."""
_LEAST_USABLE = 0.6
"""The share of a cell's values that must be unclipped."""
_FEWEST_USABLE = 0.1
"""With a smaller share of such cells, the picture is line art or all specks, and every cell is used."""
_LEAST_GAIN = 0.03
"""Below it, only about eight grey levels are left of the picture."""
_GRAINY = 0.7
"""A query is smoothed if that leaves under this share of its typical error, as only heavy grain does."""


@dataclass(frozen=True, eq=False)
class Light:
    """The light on a query: it looks like ``gain * original + offset``.

    Attributes
    ----------
    gain : float array of shape (height, width, 1)
    offset : float array of shape (height, width, channels)
    smoothing : int
        How many 3×3 averages calm the query's grain, which dividing by a low gain would magnify.
    """

    gain: Floats
    offset: Floats
    smoothing: int = 0

    def removed_from(self, query: Floats) -> Floats:
        """Return a query as it would look in the gallery's light. NaN stays NaN."""
        return np.rint((_smoothed(query, self.smoothing) - self.offset) / self.gain).clip(0, 255)

    def cast_on(self, picture: Bytes) -> Floats:
        """Return a gallery picture as it would look in the query's light."""
        return np.rint(self.gain * picture + self.offset).clip(0, 255)


def estimate_light(gallery: "Gallery", query: Floats) -> Light:
    """Find the light under which some picture of the gallery looks most like a query.

    Parameters
    ----------
    gallery : Gallery
    query : float array of shape (height, width, channels)
        With the gallery's size and channels, and NaN where it is unknown. It may be partly covered.

    Examples
    --------
    >>> from robust_core.images.gallery import Gallery
    >>> gallery = Gallery.bundled("faces")
    >>> light = estimate_light(gallery, np.rint(gallery.pixels[42] / 2))
    >>> round(float(light.gain.mean()), 1)
    0.5
    """
    height, width = query.shape[:2]
    shown = cell_means(~np.isnan(query)[None])[0]
    cells = cell_means(np.nan_to_num(query)[None])[0] / np.where(shown >= 0.5, shown, np.nan)
    unclipped = cell_means(((query > _CLIPPED) & (query < 255 - _CLIPPED))[None])[0]
    usable = (shown >= 0.5) & (unclipped > _LEAST_USABLE * shown)
    if usable.mean() < _FEWEST_USABLE:
        usable = shown >= 0.5
    if not usable.any():
        return Light(np.ones((height, width, 1)), np.zeros(query.shape))

    rows = _propose(gallery, np.where(usable, cells, np.nan))
    basis = _basis(height, width)
    best, weights, offset = _fit(
        cells[usable], cell_means(gallery.pixels[rows])[:, usable], cell_means(basis)[:, usable].T
    )
    gain = np.maximum(1 + np.tensordot(weights, basis, 1), _LEAST_GAIN)
    original = gallery.pixels[rows[best]]

    # What is left in each channel is a colour cast.
    errors = (query - offset) / gain - original
    cast = np.nanmedian(errors - errors.mean(axis=-1, keepdims=True), axis=(0, 1))
    offsets = offset + gain * cast
    sharp, smooth = Light(gain, offsets), Light(gain, offsets, round(0.4 * cell_side(height, width) ** 2))
    rough, calm = (np.nanmedian(np.abs(light.removed_from(query) - original)) for light in (sharp, smooth))
    return smooth if calm < _GRAINY * rough else sharp


def _rank_index(gallery: "Gallery") -> ExactIndex:
    return ExactIndex(Rows.encode(frozen(gallery_ranks(gallery.pixels))))


def _propose(gallery: "Gallery", cells: Array) -> Array:
    index, ranks = gallery._derived(_rank_index), query_ranks(cells)
    known = np.count_nonzero(~np.isnan(ranks))
    found = [index.query(ranks, int(share * known), count).indices for share, count in _PROPOSALS]
    return np.unique(np.concatenate(found))


def _basis(height: int, width: int) -> Floats:
    """Return the shapes that add up to a gain, across and then down, as (2 * knots, height, width, 1)."""
    across, down = (
        np.maximum(1 - np.abs(np.linspace(0, _KNOTS - 1, side) - np.arange(_KNOTS)[:, None]), 0)
        for side in (width, height)
    )
    return np.concatenate(np.broadcast_arrays(across[:, None, :, None], down[:, :, None, None]))


def _fit(seen: Array, pictures: Array, basis: Array) -> tuple[int, Floats, float]:
    """Fit ``seen = (1 + basis @ weights) * picture + offset`` for each picture, by reweighted least squares.

    Returns which picture fits best, with its weights and offset.
    """
    # The offset is counted in mid-greys, which puts all the unknowns on one scale.
    unit = 128
    design = np.dstack([pictures[..., None] * basis, np.full(pictures.shape, unit)]) / unit
    target = (seen - pictures)[..., None] / unit
    bends = np.kron(np.eye(2), np.diff(np.eye(_KNOTS), 2, axis=0))
    prices = 1e-4 * np.eye(design.shape[-1])
    prices[:-1, :-1] += _STIFFNESS * bends.T @ bends
    prices[-1, -1] += _OFFSET_PRICE
    trust = np.ones(target.shape)
    for _ in range(_ROUNDS):
        weighted = (design * trust).transpose(0, 2, 1)
        solution = np.linalg.solve(weighted @ design + prices, weighted @ target)
        errors = np.abs(design @ solution - target)
        # All pictures are held to the best one's typical error, so that their losses can be compared.
        errors /= np.median(errors, axis=1).min() + 0.5 / unit
        trust = 1 / (1 + (errors / 2) ** 2) ** 2
    best = int(np.log1p(errors**2).sum(axis=(1, 2)).argmin())
    return best, solution[best, :-1, 0], unit * float(solution[best, -1, 0])


def _smoothed(query: Floats, passes: int) -> Floats:
    known = ~np.isnan(query)
    weight, values = known / np.maximum(box_sums(known.astype(np.float64)), 1), np.nan_to_num(query)
    for _ in range(passes):
        values = box_sums(values) * weight
    return np.where(known, values, np.nan)
