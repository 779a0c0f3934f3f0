"""The best rows so far, in a heap with the worst of them on top."""

import math
from typing import NamedTuple

import numpy as np

from ..._support.compiling import kernel
from ..._support.types import Floats, Ints

_NO_ROW = np.iinfo(np.int64).max


class Leaders(NamedTuple):
    """Each leader's row, its distance, and the cap at which the lower bound is tight for it."""

    rows: Ints
    distances: Floats
    caps: Floats


def no_leaders(count: int) -> Leaders:
    """Return ``count`` places that any row beats, even one at an infinite distance."""
    return Leaders(np.full(count, _NO_ROW), np.full(count, math.inf), np.zeros(count))


def ranked(leaders: Leaders) -> tuple[Ints, Floats]:
    """Return rows and distances, nearest first, ties to the lower row."""
    order = np.lexsort((leaders.rows, leaders.distances))
    return leaders.rows[order], leaders.distances[order]


@kernel
def _is_worse(distance: float, row: int, other_distance: float, other_row: int) -> bool:
    return distance > other_distance or (distance == other_distance and row > other_row)


@kernel
def could_lead(leaders: Leaders, row: int, distance: float) -> bool:
    """Tell whether ``row`` at ``distance`` would displace the worst leader."""
    return _is_worse(leaders.distances[0], leaders.rows[0], distance, row)


@kernel
def admit(leaders: Leaders, row: int, distance: float, cap: float) -> None:
    """Put ``row`` in the place of the worst leader."""
    rows, distances, caps = leaders
    place = 0
    while 2 * place + 1 < len(rows):
        child = 2 * place + 1
        if child + 1 < len(rows) and _is_worse(
            distances[child + 1], rows[child + 1], distances[child], rows[child]
        ):
            child += 1
        if not _is_worse(distances[child], rows[child], distance, row):
            break
        rows[place], distances[place], caps[place] = rows[child], distances[child], caps[child]
        place = child
    rows[place], distances[place], caps[place] = row, distance, cap
