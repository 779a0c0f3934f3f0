"""Data-sensitive LSH on eleven pictures of nine bits, with one table at each level."""

from dataclasses import dataclass

import numpy as np

from .._support.types import Bools


def _bits(*pictures: str) -> Bools:
    return np.array([[bit == "1" for bit in picture.replace(" ", "")] for picture in pictures])


_CROSSES = ("010 111 010", "110 111 010", "010 111 011", "011 111 010", "010 111 110", "010 110 010")
PICTURES = _bits(*_CROSSES, "010 011 010", "111 101 111", "101 000 101", "000 111 000", "101 010 101")
"""A cross and six that differ from it in one bit; then four pictures that are unlike any other."""
LONELY, CROWDED = _bits("111 101 110", "010 111 010")
"""Queries: the ring with one bit changed, and the cross."""
KEYS = ((1, 4), (0, 1, 4, 5), (0, 1, 2, 3, 4, 5, 6))
"""The bits that each level's table reads."""
FEW = 2
"""A query stops at a bucket with at most this many pictures."""


@dataclass(frozen=True)
class Bucket:
    """The pictures that have the query's ``key`` on the ``sampled`` bits."""

    sampled: tuple[int, ...]
    key: str
    rows: list[int]

    @property
    def is_small(self) -> bool:
        return len(self.rows) <= FEW


def climb(query: Bools) -> list[Bucket]:
    """Return the query's bucket at each level, up to the first that holds few pictures."""
    buckets = []
    for sampled in KEYS:
        rows = np.flatnonzero((query == PICTURES)[:, sampled].all(axis=1)).tolist()
        buckets.append(Bucket(sampled, "".join(str(int(query[bit])) for bit in sampled), rows))
        if buckets[-1].is_small:
            break
    return buckets
