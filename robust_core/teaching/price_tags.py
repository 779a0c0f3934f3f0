"""The budgeted distance on eight pixels: a knapsack that is small enough to solve by trying everything."""

from itertools import product

import numpy as np

from .._support.types import Bools, Floats
from ..distances.budget import budgeted_distance

GAPS = np.array([1, 8, 2, 6, 1, 8, 4, 1])
"""How much each pixel of a picture differs from the query's."""
COSTS = np.array([9, 5, 8, 3, 7, 5, 4, 9])
BUDGET = 10
CHANCES = COSTS / BUDGET
"""The chance that a sample keeps each pixel, which is the pixel's relative cost."""


def greedy() -> Bools:
    """Sort the pixels by difference over cost, largest first, and buy each that is still affordable."""
    bought = np.zeros(len(GAPS), bool)
    for pixel in np.argsort(-GAPS / COSTS, kind="stable"):
        bought[pixel] = COSTS[bought].sum() + COSTS[pixel] <= BUDGET
    return bought


def best() -> Bools:
    """Try every set of pixels, and return the affordable one that leaves the least difference."""
    sets = np.array(list(product((False, True), repeat=len(GAPS))))
    affordable = sets[sets @ COSTS <= BUDGET]
    return affordable[(affordable @ GAPS).argmax()]


def within(eps: float) -> Bools:
    """Return the pixels that `budgeted_distance` buys. They leave at most 1 + ``eps`` times the least."""
    return budgeted_distance(np.zeros(len(GAPS)), GAPS, COSTS, BUDGET, eps, return_dropped=True)[1]


def scaled_samples(count: int, seed: int = 0) -> Floats:
    """Draw ``count`` samples. A kept pixel holds its difference over its chance, and any other is NaN."""
    is_kept = np.random.default_rng(seed).random((count, len(GAPS))) < CHANCES
    return np.where(is_kept, GAPS / CHANCES, np.nan)
