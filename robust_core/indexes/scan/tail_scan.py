"""The scan under the k-robust distance, which the paper calls the norm of the k-tail."""

import functools
import math
from typing import NamedTuple

import numpy as np

from ..._support.checks import as_k, as_number
from ..._support.compiling import kernel
from ..._support.types import Array, Bools, Floats, Ints, frozen
from ...distances.bounds import next_within
from ...distances.differences import fill_differences
from ...distances.tail import ignored_coordinates
from ...distances.tail_kernels import ROUNDING_MARGIN, byte_tail, float_tail, room_for_gaps, tail_must_exceed
from ...distances.vector import CACHE_LINE, prefetch
from ..rows import Queries, Store
from .heaps import Heaps, beats_worst, push


class TailMeasure(NamedTuple):
    """The Lp distance without the ``k`` largest differences."""

    k: int
    p: float

    @classmethod
    def checked(cls, k: int, p: float, width: int) -> "TailMeasure":
        return cls(as_k(k, width), as_number("p", p, least=1))

    def relative_costs(self, width: int) -> Floats:
        """Return each coordinate's cost over the budget. Ignoring k coordinates is a cost of 1 / k each."""
        return np.full(width, 1 / self.k if self.k else math.inf)

    def l1_factor(self, width: int) -> float:
        """Return the largest ratio of the L1 tail to the Lp tail, by Hölder's inequality."""
        return (width - self.k) ** (1 - 1 / self.p)

    def cap_factors(self, width: int) -> Floats:
        """Return each coordinate's cap as a multiple of `Heaps.caps`. Under k, all have the same cap."""
        return _ones(width)

    def can_ignore_all(self, known: Bools) -> Bools:
        """Tell for each query, from a mask of its known coordinates, whether all of them may be ignored."""
        return np.count_nonzero(known, axis=-1) <= self.k

    def ignored(self, query: Floats, rows: Array) -> Bools:
        """Mark the coordinates that are ignored for each of ``rows``."""
        return ignored_coordinates(query, rows, self.k)


@functools.lru_cache(8)
def _ones(width: int) -> Floats:
    return frozen(np.ones(width))


@kernel
def scan_tails(
    measure: TailMeasure, store: Store, queries: Queries, query: int, candidates: Ints, heaps: Heaps
) -> None:
    """Rank ``candidates`` for one query, computing the exact tail only where the lower bound allows a win."""
    (k, p), (values, codes, step), interval = measure, store, queries.intervals[query]
    width, power = values.shape[1], 2 if p >= 2 else 1
    differences, gaps, caps = np.empty(width), room_for_gaps(width), np.empty(width, np.uint8)
    # The bound is on the L1 or L2 tail, in codes. Hölder's inequality converts an Lp distance to that.
    to_steps, position, upcoming = (width - k) ** (1 / power - 1 / p) / step, -1, -1
    is_bytes = queries.is_bytes[query]
    while upcoming < len(candidates):
        to_beat, tightest = heaps.distances[query, 0], heaps.caps[query, 0]
        cap = math.ceil(min(max(tightest / step, 1.0), 255.0))
        caps.fill(cap)
        limit = ((to_beat * to_steps + ROUNDING_MARGIN) ** power + k * cap**power) * (1 + 4 * ROUNDING_MARGIN)
        # The next row to pass the bound is found first, so that its floats load while this one is measured.
        position, upcoming = (
            upcoming,
            next_within(codes, candidates, upcoming + 1, interval, caps, power == 2, limit),
        )
        for column in range(
            0, 0 if is_bytes or upcoming == len(candidates) else width, CACHE_LINE // values.itemsize
        ):
            prefetch(values, candidates[upcoming] * width + column)
        if position < 0:
            continue
        row = candidates[position]
        if not beats_worst(heaps, query, row, 0.0):
            continue
        if is_bytes:
            distance, largest = byte_tail(codes[row], interval, k, p, gaps)
        else:
            fill_differences(values[row], queries.values[query], differences)
            if tail_must_exceed(differences, k, p, tightest, to_beat):
                continue
            distance, largest = float_tail(differences, k, p)
        if beats_worst(heaps, query, row, distance):
            push(heaps, query, row, distance, largest)
