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
        The query's values. Pixels that are NaN are never drawn.
    damage : bool array of shape (pixels,)
        Which pixels are damaged. A sample is *clean* if it holds none of them.
    size : int
        The number of pixels in a sample.
    seed : int
        The same seed gives the same samples.

    Examples
    --------
    >>> import numpy as np
    >>> from robust_core.teaching.sampling import Sampler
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
    def damaged_share(self) -> float:
        """The share of the known pixels that is damaged."""
        return float(self.damage[self.known].mean())

    @property
    def clean_chance(self) -> float:
        """The formula's chance that a sample holds no damaged pixel."""
        return (1 - self.damaged_share) ** self.size

    def some_clean_chance(self, counts: Array | int) -> Floats:
        """Return the formula's chance of at least one clean sample among each of ``counts`` samples."""
        return 1 - (1 - self.clean_chance) ** np.asarray(counts)

    def needed(self, chance: float) -> float:
        """Return the fewest samples among which one is clean with this chance, or infinity if none can be."""
        if self.clean_chance in (0, 1):
            return 1 if self.clean_chance else math.inf
        return math.ceil(math.log1p(-chance) / math.log1p(-self.clean_chance))

    def pixels(self, count: int) -> Ints:
        """Return the pixel numbers of the first ``count`` samples, of shape (count, size)."""
        known = self.known
        return known[np.random.default_rng(self.seed).integers(len(known), size=(count, self.size))]

    def is_clean(self, count: int = MEASURED_SAMPLES) -> Bools:
        """Tell which of the first ``count`` samples hold no damaged pixel."""
        return np.asarray(~self.damage[self.pixels(count)].any(axis=1))

    def some_clean_rate(self, most: int) -> Floats:
        """Measure how often 1, 2, ..., ``most`` samples hold a clean one."""
        trials = self.is_clean(_TRIALS * most).reshape(_TRIALS, most)
        return np.logical_or.accumulate(trials, axis=1).mean(axis=0)

    def proposals(self, pictures: Array, count: int) -> Ints:
        """Return the row of the picture that is nearest on each sample. Ties are broken at random.

        ``pictures`` has shape (n, pixels, channels). This is the paper's look-up, done by brute force, and
        snippets of release 0.2.0 call it. `buckets` is the look-up that the tuned index does.
        """
        lots = np.random.default_rng(self.seed).permutation(len(pictures))
        gaps = (np.abs(pictures[:, each] - self.query[each]).sum(axis=(1, 2)) for each in self.pixels(count))
        return np.array([lots[each[lots].argmin()] for each in gaps], np.int64)

    def buckets(self, pictures: Array, count: int, cells: Array) -> Bools:
        """Mark, in shape (count, n), the pictures that are filed in the query's bucket under each sample.

        ``cells`` are the edges that cut the shades into ranges, such as dark, mid and bright. A picture is in
        the bucket if each of its sampled values lies in the same range as the query's.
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
        distances = np.asarray(robust_distance(self.query.ravel(), pictures[rows].reshape(len(rows), -1), k))
        return {int(rows[place]): float(distances[place]) for place in np.argsort(distances, kind="stable")}


def size_for(damaged_share: float, n_pictures: int, delta: float) -> float:
    """Return the size at which a sample is clean with the paper's chance, n_pictures ** -delta."""
    if damaged_share in (0, 1):
        return 0 if damaged_share else math.inf
    return delta * math.log(n_pictures) / -math.log1p(-damaged_share)
