"""The best rows so far, in a heap with the worst of them on top."""

import math
from typing import NamedTuple

import numpy as np

from ..._support.compiling import kernel
from ..._support.types import Floats, Ints

_NO_ROW = np.iinfo(np.int64).max


class Leaders(NamedTuple):
    """For each query, its leaders' rows, their distances, and the caps at which the bound is tight."""

    rows: Ints
    distances: Floats
    caps: Floats


def no_leaders(n_queries: int, count: int, radius: float = math.inf, cap: float = 0.0) -> Leaders:
    """Return ``count`` places for each query that any row within ``radius`` takes, even one at infinity."""
    shape = n_queries, count
    return Leaders(np.full(shape, _NO_ROW), np.full(shape, radius), np.full(shape, cap))


def nearest_first(leaders: Leaders) -> tuple[Ints, Floats]:
    """Return rows and distances in order, ties to the lower row."""
    if leaders.rows.shape[1] == 1:
        return leaders.rows, leaders.distances
    order = np.lexsort((leaders.rows, leaders.distances))
    return np.take_along_axis(leaders.rows, order, 1), np.take_along_axis(leaders.distances, order, 1)


@kernel
def _is_worse(distance: float, row: int, other_distance: float, other_row: int) -> bool:
    return distance > other_distance or (distance == other_distance and row > other_row)


@kernel
def could_lead(leaders: Leaders, query: int, row: int, distance: float) -> bool:
    """Tell whether ``row`` at ``distance`` would displace the worst leader."""
    return _is_worse(leaders.distances[query, 0], leaders.rows[query, 0], distance, row)


@kernel
def admit(leaders: Leaders, query: int, row: int, distance: float, cap: float) -> None:
    """Put ``row`` in the place of the worst leader."""
    rows, distances, caps = leaders.rows[query], leaders.distances[query], leaders.caps[query]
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
