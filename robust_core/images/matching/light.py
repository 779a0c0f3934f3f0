"""The light on a query, fitted to its original so that it can be taken off."""

from dataclasses import dataclass

import numpy as np

from ..._support.types import Array, Floats
from .detail import View, blurred, detail
from .tuning import LEAST_GAIN, NOISE


@dataclass(frozen=True, eq=False)
class Light:
    """The query looks like ``gain * original + offset``. A negative has a gain below zero."""

    gain: Array
    offset: Array

    def removed_from(self, query: Floats) -> Floats:
        return np.rint((query - self.offset) / self.gain).clip(0, 255)

    def cast_on(self, original: Array) -> Floats:
        return np.rint(self.gain * original + self.offset).clip(0, 255)


def fit_light(query: Floats, original: Array) -> Light:
    """Fit each channel a gain that is quadratic in x and y, and an offset, by reweighted least squares.

    The fit starts from the places where the detail agrees, so a cover cannot pass for a shadow.
    """
    known = ~np.isnan(query[..., 0])
    y, x = np.meshgrid(*(np.linspace(-1, 1, side) for side in known.shape), indexing="ij")
    shapes = np.dstack([np.ones_like(x), x, y, x * x, x * y, y * y])
    seen, own = (detail(View(np.nan_to_num(each).mean(axis=-1), known))[0] for each in (query, original))
    if is_negative := np.sum(seen * own) < 0:
        query, seen = 255 - query, -seen
    weights = blurred(seen * own, 2).clip(0)[known, None] ** 2 + 1e-4
    values, changes = original[known].T / 255, (query - original)[known].T[..., None] / 255
    design = np.dstack([values[..., None] * shapes[known], np.ones(values.shape)])
    for _ in range(8):
        weighted = (design * weights / weights.mean()).swapaxes(1, 2)
        # The ridge keeps the fit defined for a flat picture.
        fit = np.linalg.solve(weighted @ design + 0.01 * np.eye(design.shape[-1]), weighted @ changes)
        errors = np.abs(design @ fit - changes).mean(axis=0)
        usual = np.average(errors, weights=weights) + NOISE / 4 / 255
        weights = 1 / (1 + (errors / (2 * usual)) ** 2) ** 2
    gain, offset = np.maximum(1 + shapes @ fit[:, :-1, 0].T, LEAST_GAIN), 255 * fit[:, -1, 0]
    return Light(-gain, 255 - offset) if is_negative else Light(gain, offset)
