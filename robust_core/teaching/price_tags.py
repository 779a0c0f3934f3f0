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


def greedy() -> Bools:
    """Go from the most difference for its price to the least, and buy each pixel that is still affordable."""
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
    """Return what the library buys, which leaves at most 1 + ``eps`` times the least."""
    return budgeted_distance(np.zeros(len(GAPS)), GAPS, COSTS, BUDGET, eps, return_dropped=True)[1]


def scaled_samples(count: int, seed: int = 0) -> Floats:
    """Keep each pixel with its chance, and divide its difference by that. The others are NaN."""
    is_kept = np.random.default_rng(seed).random((count, len(GAPS))) < CHANCES
    return np.where(is_kept, GAPS / CHANCES, np.nan)
