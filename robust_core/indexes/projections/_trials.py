"""Corrupted copies of an index's own rows, on which the trees' recall is measured."""

import bisect
import math

import numpy as np

from ..._support.types import Array, Floats, Ints, frozen
from ..rows import Rows

_N_TRIALS = 2000
_NOISE = 1 / 16
"""The noise on the coordinates that are not corrupted, as a share of a typical column's deviation.
For 8-bit pictures that is about 4 grey levels, like camera or JPEG noise."""
_SPREAD_SAMPLE = 256


class Trials:
    """Queries with a known source, which spend the whole allowance on corrupted coordinates.

    A third of them are overwritten with the lowest code, a third with the highest, and a third with
    another row. In half the damage is scattered, and in half it is one run of coordinates, which on
    pictures covers the informative middle more often.

    Only the coordinates that a tree asks for are ever computed.
    """

    def __init__(self, rows: Rows, shares: Floats, seed: int) -> None:
        random = np.random.default_rng([seed, len(rows), rows.width])
        self._rows = rows
        self._sources, self._strangers = random.integers(len(rows), size=(2, _N_TRIALS, 1))
        self._is_run = np.arange(_N_TRIALS)[:, None] % 2 == 1
        self._run_places = random.random((_N_TRIALS, 1))
        self._kinds = np.arange(_N_TRIALS)[:, None] % 3
        with np.errstate(divide="ignore", over="ignore"):
            self._corruption = np.minimum((shares <= 1) / (shares * np.count_nonzero(shares)), 1)
        # Each trial reads its own window of one long random sequence.
        n_windows = 32 * _N_TRIALS
        self._windows = random.integers(n_windows, size=(_N_TRIALS, 1))
        self._luck = random.random(n_windows + rows.width)
        spread = rows.codes[:: math.ceil(len(rows) / _SPREAD_SAMPLE)].std(axis=0).mean()
        self._noise = np.rint(random.normal(0, _NOISE * spread, n_windows + rows.width)).astype(np.int16)

    def __len__(self) -> int:
        return _N_TRIALS

    def _codes(self, coordinates: Ints) -> tuple[Array, Array]:
        """Return the codes of the sources and of the queries at (trial, tree) ``coordinates``."""
        codes, draws = self._rows.codes, self._windows + coordinates
        source, stranger = codes[self._sources, coordinates], codes[self._strangers, coordinates]
        query = np.clip(source + self._noise[draws], 0, 255)
        if self._rows.values.dtype.kind == "f":
            query = np.where(np.isnan(self._rows.values[self._sources, coordinates]), stranger, query)
        paint = np.where(self._kinds == 2, stranger, 255 * self._kinds)
        chance = self._corruption[coordinates]
        into_run = (coordinates + 0.5) / self._rows.width - self._run_places * (1 - chance)
        luck = np.where(self._is_run, into_run, self._luck[draws])
        return source, np.where((luck >= 0) & (luck < chance), paint, query)

    def depths_together(self, nodes: Array) -> Ints:
        """Return how many levels each query stays with its source in each tree: (trials, trees)."""
        trees = np.arange(len(nodes))
        node = np.ones((_N_TRIALS, len(nodes)), np.int64)
        together, depths = np.ones(node.shape, bool), np.zeros(node.shape, np.int64)
        for _ in range(nodes.shape[1].bit_length() - 1):
            split = nodes[trees, node].astype(np.int64)
            source, query = self._codes(split >> 8)
            goes_right = source > (split & 255)
            together &= goes_right == (query > (split & 255))
            depths += together
            node = 2 * node + goes_right
        return depths


def depths_for_recall(together: Ints, full_depth: int, recall: float) -> Ints:
    """Return how deep to descend each tree so that enough trials end with their source in some tree.

    Trees are shortened in turn, a level at a time, until that holds; at depth 0 it always does.
    Enough is ``recall`` plus two standard errors, so that lucky trials do not undersize the index.
    """
    n_trials, n_trees = together.shape
    needed = min(1.0, recall + 2 * math.sqrt(recall * (1 - recall) / n_trials))

    def depths(n_cuts: int) -> Ints:
        return full_depth - (n_cuts + np.arange(n_trees)) // n_trees

    def suffices(n_cuts: int) -> bool:
        return bool((together >= depths(n_cuts)).any(axis=1).mean() >= needed)

    return frozen(depths(bisect.bisect_left(range(full_depth * n_trees), True, key=suffices)))
