"""The index in its plainest form: samples of pixels propose pictures, and the true distance chooses.

A sample is a fixed number of pixels, each drawn at random on its own, as in the tuned index.
"""

import math
from dataclasses import dataclass

import numpy as np

from .._support.types import Array, Bools, Floats, Ints
from ..distances.tail import robust_distance

MEASURED_SAMPLES = 20_000
_TRIALS = 500


@dataclass(frozen=True, eq=False)
class Sampler:
    """An endless, repeatable series of samples of one damaged query.

    Attributes
    ----------
    query : array of shape (pixels, channels)
        Pixels that are NaN are never drawn.
    damage : bool array of shape (pixels,)
    size : int
        The pixels in a sample.
    seed : int

    Examples
    --------
    >>> sampler = Sampler(np.zeros((8, 1)), np.arange(8) < 2, size=2)
    >>> sampler.clean_chance, sampler.needed(0.99)
    (0.5625, 6)
    """

    query: Array
    damage: Bools
    size: int
    seed: int = 0

    @property
    def known(self) -> Ints:
        return np.flatnonzero(~np.isnan(self.query[:, 0]))

    @property
    def share(self) -> float:
        """The share of the known pixels that is damaged."""
        return float(self.damage[self.known].mean())

    @property
    def clean_chance(self) -> float:
        """The formula's chance that a sample holds no damaged pixel."""
        return (1 - self.share) ** self.size

    def some_clean_chance(self, counts: Array | int) -> Floats:
        """Return the formula's chance of at least one clean sample among so many."""
        return 1 - (1 - self.clean_chance) ** np.asarray(counts)

    def needed(self, chance: float) -> float:
        """Return how many samples hold a clean one with this chance: a whole number, or infinity."""
        if self.clean_chance in (0, 1):
            return 1 if self.clean_chance else math.inf
        return math.ceil(math.log1p(-chance) / math.log1p(-self.clean_chance))

    def pixels(self, count: int) -> Ints:
        """Return the first samples, of shape (count, size)."""
        known = self.known
        return known[np.random.default_rng(self.seed).integers(len(known), size=(count, self.size))]

    def is_clean(self, count: int = MEASURED_SAMPLES) -> Bools:
        return np.asarray(~self.damage[self.pixels(count)].any(axis=1))

    def some_clean_rate(self, most: int) -> Floats:
        """Measure how often 1, 2, ..., ``most`` samples hold a clean one."""
        trials = self.is_clean(_TRIALS * most).reshape(_TRIALS, most)
        return np.logical_or.accumulate(trials, axis=1).mean(axis=0)

    def proposals(self, pictures: Array, count: int) -> Ints:
        """Return the picture, of (n, pixels, channels), that is nearest on each sample. Lots settle ties.

        This is the paper's look-up, done by brute force. `buckets` is the one that the tuned index does.
        """
        lots = np.random.default_rng(self.seed).permutation(len(pictures))
        gaps = (np.abs(pictures[:, each] - self.query[each]).sum(axis=(1, 2)) for each in self.pixels(count))
        return np.array([lots[each[lots].argmin()] for each in gaps], np.int64)

    def buckets(self, pictures: Array, count: int, cells: Array) -> Bools:
        """Mark, in shape (count, n), the pictures that are filed in the query's bucket under each sample.

        ``cells`` are the shades at which a new cell begins. A bucket's pictures agree with the query on the
        cell of every value in the sample.
        """
        own = np.digitize(self.query, cells)
        agreeing = (np.digitize(pictures[:, each], cells) == own[each] for each in self.pixels(count))
        return np.array([each.all(axis=(1, 2)) for each in agreeing])

    def clean_distances(self, pictures: Array, count: int) -> Floats:
        """Return, in shape (n, count), each picture's mean difference from the query on clean samples."""
        clean = self.known[~self.damage[self.known]]
        gaps = np.abs(pictures - self.query).mean(axis=-1)
        return gaps[:, np.random.default_rng(self.seed).choice(clean, (count, self.size))].mean(axis=-1)

    def choose(self, pictures: Array, proposals: Ints, k: int) -> dict[int, float]:
        """Return the true distance of each picture that was proposed, nearest first."""
        rows = np.unique(proposals)
        distances = robust_distance(self.query.ravel(), pictures[rows].reshape(len(rows), -1), k)
        return {int(rows[place]): float(distances[place]) for place in np.argsort(distances, kind="stable")}


def size_for(share: float, n_pictures: int, delta: float) -> float:
    """Return the size at which a sample is clean with the paper's chance, n_pictures ** -delta."""
    if share in (0, 1):
        return 0 if share else math.inf
    return delta * math.log(n_pictures) / -math.log1p(-share)
