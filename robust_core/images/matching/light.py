"""Fit the illumination that turns an original into the query, so that it can be removed from the query."""

from dataclasses import dataclass

import numpy as np

from ..._support.types import Array, Floats
from .detail import View, blurred, detail
from .tuning import LEAST_GAIN, NOISE


@dataclass(frozen=True, eq=False)
class Light:
    """An illumination, under which the query is about ``gain * original + offset``.

    The gain has a value for each pixel and channel, and the offset one for each channel. If the query is a
    photographic negative, the gain is below zero.
    """

    gain: Array
    offset: Array

    def removed_from(self, query: Floats) -> Floats:
        """Return the query as it would look in the original's light."""
        return np.rint((query - self.offset) / self.gain).clip(0, 255)

    def cast_on(self, original: Array) -> Floats:
        """Return the original as it would look in the query's light."""
        return np.rint(self.gain * original + self.offset).clip(0, 255)


def fit_light(query: Floats, original: Array) -> Light:
    """Fit, for each channel, an offset and a gain that is quadratic in x and y.

    The method is iteratively reweighted least squares, with Geman-McClure weights. The first weights favour
    the places where the two pictures' detail agrees, so that a cover is not mistaken for a shadow.
    """
    known = ~np.isnan(query[..., 0])
    y, x = np.meshgrid(*(np.linspace(-1, 1, side) for side in known.shape), indexing="ij")
    monomials = np.dstack([np.ones_like(x), x, y, x * x, x * y, y * y])
    seen, own = (detail(View(np.nan_to_num(each).mean(axis=-1), known))[0] for each in (query, original))
    if is_negative := np.sum(seen * own) < 0:
        query, seen = 255 - query, -seen
    weights = blurred(seen * own, 2).clip(0)[known, None] ** 2 + 1e-4
    values, changes = original[known].T / 255, (query - original)[known].T[..., None] / 255
    design = np.dstack([values[..., None] * monomials[known], np.ones(values.shape)])
    for _ in range(8):
        weighted = (design * weights / weights.mean()).swapaxes(1, 2)
        # The ridge term keeps the fit defined for a flat picture.
        fit = np.linalg.solve(weighted @ design + 0.01 * np.eye(design.shape[-1]), weighted @ changes)
        errors = np.abs(design @ fit - changes).mean(axis=0)
        typical_error = np.average(errors, weights=weights) + NOISE / 4 / 255
        weights = 1 / (1 + (errors / (2 * typical_error)) ** 2) ** 2
    gain, offset = np.maximum(1 + monomials @ fit[:, :-1, 0].T, LEAST_GAIN), 255 * fit[:, -1, 0]
    return Light(-gain, 255 - offset) if is_negative else Light(gain, offset)
