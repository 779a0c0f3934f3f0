"""The two types of plan, which differ in how they sample a projection and in what searching it costs.

`Plan` is one public class, and hands everything that depends on its type to one of these.
"""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..._support.types import Floats, Ints, frozen
from ..buckets import count_starts


@dataclass(frozen=True, eq=False)
class TheoremSampling:
    """A theorem's plan: each round keeps every coordinate i independently, with chance ``keep[i]``.

    This is the paper's Definition 2.1.5. Each projection is searched with a k-d tree.
    """

    keep: Floats
    rounds: int

    aim_without_promise: ClassVar[str] = "promises nothing"
    in_place_of_recall: ClassVar[str] = "a promise in place of a recall"

    def recall_or(self, default: float) -> float:
        return default

    def has_valid_chances(self) -> bool:
        return bool(((self.keep >= 0) & (self.keep < 1)).all())

    def draw_counts(self, random: np.random.Generator) -> Ints:
        """Return how often each coordinate occurs in one random projection."""
        return random.binomial(self.rounds, self.keep)

    def miss_chance(self, coordinates: Ints) -> float:
        return math.exp(self.rounds * np.log1p(-self.keep[coordinates]).sum())

    def bytes_of_one_projection(self, n_rows: int, width: float) -> float:
        """Return the size of a tree, which holds ``width`` floats and two row numbers for each row."""
        return n_rows * (8 * width + 16)

    def query_cost(self, n_projections: int, n_rows: int, width: float) -> int:
        """At worst, a query reads every tree whole and ranks one row from each."""
        return round(n_projections * (n_rows * width + len(self.keep)))


@dataclass(frozen=True, eq=False)
class TunedSampling:
    """The tuned plan: each round draws exactly one coordinate, with a chance in proportion to ``keep``.

    Each projection is searched with a hash table.
    """

    keep: Floats
    rounds: int
    recall: float

    @property
    def chances(self) -> Floats:
        """The chance that one draw picks each coordinate."""
        return frozen(self.keep / self.keep.sum())

    @property
    def aim_without_promise(self) -> str:
        return f"returns each true neighbour with a chance of at least {self.recall:g}"

    @property
    def in_place_of_recall(self) -> str:
        return f"its own recall of {self.recall:g}"

    def recall_or(self, default: float) -> float:
        return self.recall

    def has_valid_chances(self) -> bool:
        """Unlike a theorem's plan, this one may give a single coordinate the chance 1."""
        return bool(((self.keep >= 0) & (self.keep <= 1)).all())

    def draw_counts(self, random: np.random.Generator) -> Ints:
        """Return how often each coordinate occurs in one random projection."""
        drawn = random.choice(len(self.keep), self.rounds, p=self.chances)
        return np.bincount(drawn, minlength=len(self.keep))

    def miss_chance(self, coordinates: Ints) -> float:
        return max(0.0, 1 - float(self.chances[coordinates].sum())) ** self.rounds

    def bytes_of_one_projection(self, n_rows: int, width: float) -> float:
        """Return the size of a hash table, which holds a uint32 for each row and for each slot."""
        return 4 * (n_rows + count_starts(n_rows))

    def query_cost(self, n_projections: int, n_rows: int, width: float) -> int:
        """At worst, a query computes its key in every table and then scans all rows."""
        return n_projections * self.rounds + n_rows * len(self.keep)
