"""Pieces of unequal length as one saved array and its bounds, and back."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from .._support.types import Array, Ints
from .file_format import Saved, require


def bounds_of(pieces: Sequence[Any]) -> Ints:
    """Return where each piece begins when they are joined, and where the last ends."""
    return np.cumsum([0, *map(len, pieces)], dtype=np.int64)


def restore_slices(saved: Saved, name: str, total: int) -> list[slice]:
    """Undo `bounds_of`, for pieces that must add up to ``total``."""
    bounds = saved.array(name, np.int64, None)
    require(len(bounds) and runs_up_to(bounds, total), f"{name} is out of order")
    return [slice(*pair) for pair in pairwise(bounds.tolist())]


def runs_up_to(bounds: Array, total: int) -> bool:
    return bool(bounds[0] == 0 and bounds[-1] == total and (bounds[:-1] <= bounds[1:]).all())
