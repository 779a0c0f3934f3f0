"""The exact scan's first pass, over four bits of each coordinate.

A scan is bound by memory, not arithmetic, so reading half the bytes takes half the time. The lower
bound on this sketch points out the likely winners, and rules out nearly every other row when the
query has a near copy.
"""

import numpy as np

from ..._support.compiling import kernel
from ..._support.types import Array, Bytes, Floats, Ints, frozen
from ...distances.bounds import aligned_zeros, nibble_gap_sum
from ...distances.tail_kernels import ROUNDING_MARGIN
from ...distances.vector import NIBBLE_CAP, NIBBLE_LANES
from ..rows import Probe, Rows
from ._leaders import Leaders, admit, no_leaders, ranked
from .ranking import Measure, rank

_LEAST_BYTES = 1 << 23
"""Smaller codes stay in the cache, where a sketch saves nothing."""
_SPARE_FAVOURITES = 8


def sketch_shortlist(rows: Rows, measure: Measure, probe: Probe, count: int) -> Ints:
    """Return rows that surely include the ``count`` nearest, the likeliest first."""
    n_favourites = count + _SPARE_FAVOURITES
    if rows.codes.nbytes < _LEAST_BYTES or rows.width < 2 * NIBBLE_LANES or 4 * n_favourites > len(rows):
        return rows.everything
    caps, allowance = _caps(measure.shares(rows.width))
    low, high, padded_caps = aligned_zeros(3, 2 * rows.nibbles.shape[1])
    # A code lies up to 15 above its high nibble.
    low[: rows.width], high[: rows.width], padded_caps[: rows.width] = (
        np.maximum(probe.low, 15) - 15,
        probe.high,
        caps,
    )
    sums, lowest = np.empty(len(rows), np.int32), no_leaders(n_favourites)
    _sum_gaps(rows.nibbles, low, high, padded_caps, sums, lowest)

    favourites = ranked(lowest)[0]
    to_beat = float(rank(rows, measure, probe, frozen(favourites), count)[1][-1]) * measure.l1_factor(
        rows.width
    )
    others = sums <= (to_beat / rows.step + allowance + ROUNDING_MARGIN) * (1 + 4 * ROUNDING_MARGIN)
    others[favourites] = False
    return frozen(np.concatenate([favourites, np.flatnonzero(others)]))


@kernel
def _sum_gaps(nibbles: Array, low: Bytes, high: Bytes, caps: Bytes, sums: Array, lowest: Leaders) -> None:
    to_beat = lowest.distances[0]
    for row in range(len(nibbles)):
        sums[row] = nibble_gap_sum(nibbles, row, low, high, caps)
        if sums[row] < to_beat:
            admit(lowest, row, float(sums[row]), 0.0)
            to_beat = lowest.distances[0]


def _caps(shares: Floats) -> tuple[Floats, float]:
    """Return caps in proportion to ``shares``, and the most that ignored coordinates can add under them."""
    ignorable = shares <= 1
    largest = float(shares.max(where=ignorable, initial=0))
    if largest == 0:
        return np.where(ignorable, 0.0, NIBBLE_CAP), 0.0
    return np.floor(np.minimum(shares, largest) / largest * NIBBLE_CAP), NIBBLE_CAP / largest
