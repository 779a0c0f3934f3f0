"""The bounded scan under the k-robust distance."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..._support.checks import as_k, as_number
from ..._support.compiling import kernel
from ..._support.types import Array, Bools, Bytes, Floats, Ints
from ...distances.bounds import next_within
from ...distances.differences import fill_differences
from ...distances.tail import ignored_coordinates
from ...distances.tail_kernels import ROUNDING_MARGIN, byte_tail, float_tail, tail_must_exceed
from ..rows import Probe, Rows
from ._leaders import Leaders, admit, could_lead


@dataclass(frozen=True)
class TailMeasure:
    """The Lp distance without the ``k`` largest differences."""

    k: int
    p: float

    @classmethod
    def checked(cls, k: int, p: float, width: int) -> Self:
        return cls(as_k(k, width), as_number("p", p, least=1))

    def shares(self, width: int) -> Floats:
        """Return the part of the allowance that ignoring each coordinate uses up."""
        return np.full(width, 1 / self.k if self.k else math.inf)

    def l1_factor(self, width: int) -> float:
        """Return how many times the L1 tail can be the Lp tail, by Hölder's inequality."""
        return (width - self.k) ** (1 - 1 / self.p)

    def scan(self, rows: Rows, probe: Probe, candidates: Ints, leaders: Leaders) -> None:
        """Let the nearest of ``candidates`` into ``leaders``."""
        query = None if probe.is_bytes else probe.values
        to_l1_steps = self.l1_factor(rows.width) / rows.step
        _scan(
            rows.values,
            rows.codes,
            rows.step,
            to_l1_steps,
            query,
            probe.low,
            probe.high,
            self.k,
            self.p,
            candidates,
            leaders,
        )

    def ignored(self, query: Floats, rows: Array) -> Bools:
        """Mark the coordinates that are ignored for each of ``rows``."""
        return ignored_coordinates(query, rows, self.k)


@kernel
def _scan(
    values: Array,
    codes: Array,
    step: float,
    to_l1_steps: float,
    query: Floats | None,
    low: Bytes,
    high: Bytes,
    k: int,
    p: float,
    candidates: Ints,
    leaders: Leaders,
) -> None:
    """Take the exact tail of only those candidates that the bound cannot rule out.

    ``query`` is None on the byte path, which then compiles without the float code.
    """
    width = values.shape[1]
    scratch = np.empty(max(width, 256))
    caps = np.empty(width, np.uint8)
    caps.fill(0)
    limit, position = math.inf, -1
    while True:
        position = next_within(codes, candidates, position + 1, low, high, caps, limit)
        if position == len(candidates):
            return
        row = candidates[position]
        if not could_lead(leaders, row, 0.0):
            continue
        if query is None:
            distance, largest = byte_tail(values[row], low, high, k, p, scratch)
        else:
            fill_differences(values[row], query, scratch[:width])
            if tail_must_exceed(scratch[:width], k, p, leaders.caps[0], leaders.distances[0]):
                continue
            distance, largest = float_tail(scratch[:width], k, p)
        if could_lead(leaders, row, distance):
            admit(leaders, row, distance, largest)
            cap = math.ceil(min(max(leaders.caps[0] / step, 1.0), 255.0))
            caps.fill(cap)
            limit = (leaders.distances[0] * to_l1_steps + k * cap + ROUNDING_MARGIN) * (1 + ROUNDING_MARGIN)
