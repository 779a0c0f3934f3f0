"""Data-sensitive LSH for the Hamming distance: the paper's section 5."""

import math
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from numpy.typing import ArrayLike

from ..._support.checks import as_count, as_number, check_width
from ..._support.dataframes import columns_of
from ..._support.types import Array, Bools, Ints, frozen
from ...distances.hamming import as_bits, pack, packed_distances, unpack
from ...storage.file_format import Saved, require
from ...storage.pieces import joined_columns, split_columns
from ...storage.savable import Savable
from ..results import LSHAnswer, LSHStep
from ._hash_tables import (
    LevelTables,
    bucket_rows,
    build_tables,
    count_collisions,
    find_buckets,
    first_hit,
    scan_buckets,
    table_bytes,
)
from .theory import LevelSchedule

__all__ = ["DataSensitiveLSH"]

_NEVER_ENOUGH = -1
"""No distance is this small, so a scan that stops at it reads all its buckets."""
_SETTINGS = ("r", "eps", "seed", "early_exit", "classical", "max_bytes")


@dataclass(eq=False)
class _Level:
    """A level's sizes and, once a query has needed them, its tables."""

    number: int
    order: Ints
    """The numbers of the level's tables, from 0 up: the default order in which to scan them."""
    threshold: int
    fits: bool
    """Whether this level and all below it fit in ``max_bytes``."""
    tables: LevelTables | None = None


class _PointsAndLevels:
    """The stored points and their levels. `add` replaces the whole object, so queries need no lock."""

    def __init__(
        self, words: Array, width: int, schedule: LevelSchedule, seed: int, classical: bool, max_bytes: int
    ) -> None:
        self.words, self.width, self.schedule, self._seed = words, width, schedule, seed
        numbers = range(schedule.n_levels if classical else 1, schedule.n_levels + 1)
        # A level fits if it and all below it do, so the cap does not depend on what was built first.
        totals = accumulate(schedule.tables(number) * table_bytes(words) for number in numbers)
        self.levels = [
            _Level(number, np.arange(schedule.tables(number)), schedule.threshold(number), total <= max_bytes)
            for number, total in zip(numbers, totals, strict=True)
        ]
        self._building = threading.Lock()

    def tables(self, level: _Level) -> LevelTables:
        if level.tables is None:
            with self._building:
                if level.tables is None:
                    # Section 5.1: level i samples each bit with chance τ = 1 - (1 - 1/r) ** i = 1 - f_i(1).
                    tau = 1 - self.schedule.collision_chance(level.number, 1)
                    random = np.random.default_rng([self._seed, level.number])
                    level.tables = build_tables(self.words, self.width, len(level.order), tau, random)
        return level.tables


class DataSensitiveLSH(Savable):
    """Near-neighbour search under the Hamming distance, which does less work where the data is sparse.

    This is the locality-sensitive hashing (LSH) of the paper's section 5. It takes bits; for other numbers,
    use `ExactIndex`. A query climbs through levels of ever more selective hash tables, and stops at the first
    where few points collide with it. If a point lies within ``r``, then with high probability one within
    ``(1 + eps) * r`` is returned; a farther one never is.

    A level is built when a query first needs it. Queries may run from many threads at once.

    Parameters
    ----------
    bits : array of shape (n, d)
        The points, as bool or as 0 and 1. There must be at least one, and NaN is refused.
    r : int
        The search radius in bits, from 1 to d.
    eps : float
        An answer may be up to ``(1 + eps) * r`` away. It must be above 0; a larger one needs fewer levels.
    seed : int
        The seed of the hash tables. Answers do not depend on the order in which levels were built.
    early_exit : bool
        At each level, try one random member of each bucket, and stop at any within ``(1 + eps) * r``. That
        saves work where points are crowded, but such an answer need not be the nearest.
    classical : bool
        Run textbook LSH, for comparison: use the last level alone, a table at a time, and stop at the first
        point within ``(1 + eps) * r``.
    max_bytes : int
        The cap on the memory of all tables. A query that needs a level beyond it scans every point.

    Examples
    --------
    >>> import numpy as np
    >>> import robust_core as rc
    >>> bits = np.random.default_rng(0).random((1000, 256)) < 0.5
    >>> query = bits[7].copy()
    >>> query[:5] ^= True
    >>> answer = rc.DataSensitiveLSH(bits, r=10).query(query)
    >>> answer.index, answer.distance, answer.level, answer.exact
    (7, 5, 1, True)
    """

    _kind = "DataSensitiveLSH"

    def __init__(
        self,
        bits: ArrayLike,
        r: int,
        eps: float = 1.0,
        seed: int = 0,
        *,
        early_exit: bool = False,
        classical: bool = False,
        max_bytes: int = 512_000_000,
    ) -> None:
        array = as_bits("bits", bits)
        if array.ndim != 2 or array.size == 0:
            raise ValueError(f"bits has shape {array.shape}; it takes a 2-D array that is not empty, (n, d).")
        self._columns = columns_of(bits)
        self._set_up(pack(array), array.shape[1], r, eps, seed, early_exit, classical, max_bytes)

    def _set_up(
        self,
        words: Array,
        width: int,
        r: int,
        eps: float,
        seed: int,
        early_exit: bool,
        classical: bool,
        max_bytes: int,
    ) -> None:
        self._r, self._eps = as_count("r", r), as_number("eps", eps, above=0)
        if self._r > width:
            raise ValueError(f"r={r} is more than the {width} bits of a point; choose r from 1 to {width}.")
        self._seed, self._max_bytes = (
            as_count("seed", seed, least=0),
            as_count("max_bytes", max_bytes, least=0),
        )
        self._early_exit, self._classical = bool(early_exit), bool(classical)
        self._max_distance = math.floor(min(width, (1 + self._eps) * self._r + 1e-9))
        self._writing = threading.Lock()
        self._store(words, width)

    def _store(self, words: Array, width: int) -> None:
        schedule = LevelSchedule(len(words), self._r, self._eps)
        self._built = _PointsAndLevels(words, width, schedule, self._seed, self._classical, self._max_bytes)

    def __len__(self) -> int:
        return len(self._built.words)

    def _summary(self) -> str:
        return f"{len(self)} x {self._built.width} bits, r={self._r}, eps={self._eps:g}"

    @property
    def schedule(self) -> LevelSchedule:
        """The radius, the approximation and the sizes of the levels."""
        return self._built.schedule

    @property
    def nbytes(self) -> int:
        """The bytes that the levels built so far take."""
        built = self._built
        return table_bytes(built.words) * sum(len(level.order) for level in built.levels if level.tables)

    def add(self, rows: ArrayLike) -> None:
        """Append points, which get the next row numbers.

        The levels depend on the number of points, so all are dropped, and later queries build them again.

        Parameters
        ----------
        rows : array of shape (d,) or (m, d)
            One new point, or m of them, as bool or as 0 and 1.

        Examples
        --------
        >>> import robust_core as rc
        >>> lsh = rc.DataSensitiveLSH([[0, 0, 0, 0]], r=1)
        >>> lsh.add([1, 1, 1, 1])
        >>> lsh.query([1, 1, 1, 0]).index
        1
        """
        with self._writing:
            built = self._built
            words = np.concatenate([built.words, np.atleast_2d(self._packed("rows", rows))])
            self._store(frozen(words), built.width)

    def _as_saved(self) -> Saved:
        """Save the points and settings alone. The levels can be rebuilt from the seed."""
        built = self._built
        settings = {"width": built.width} | {name: getattr(self, f"_{name}") for name in _SETTINGS}
        return Saved(self._kind, settings, {"words": built.words, **joined_columns(self._columns)})

    def _restore(self, saved: Saved) -> None:
        width = as_count("width", saved.settings["width"])
        words = saved.array("words", np.uint64, None, -(-width // 64))
        require(len(words) and int(words[:, -1].max()) >> (width - 1) % 64 <= 1, "its points make no sense")
        self._columns = split_columns(saved, width)
        self._set_up(words, width, *(saved.settings[name] for name in _SETTINGS))

    def query(self, q: ArrayLike, *, exhaustive: bool = False) -> LSHAnswer:
        """Return a point within ``(1 + eps) * r`` of ``q``, if one is found, with the steps that led to it.

        Parameters
        ----------
        q : array of shape (d,)
            The query's bits: bool, or 0 and 1.
        exhaustive : bool
            Scan all colliding points at the level where the query stops, instead of settling for the first
            that is near enough. Classical LSH must do so to be sure of the nearest point.

        Examples
        --------
        >>> import numpy as np
        >>> import robust_core as rc
        >>> bits = np.random.default_rng(0).random((1000, 256)) < 0.5
        >>> query = bits[7].copy()
        >>> query[:5] ^= True
        >>> lsh = rc.DataSensitiveLSH(bits, r=10)
        >>> lsh.query(query).index
        7
        >>> lsh.query(~query).index is None
        True
        """
        steps = tuple(self._climb(self._built, self._one_query(q), exhaustive))
        last = steps[-1]
        exact = last.distance is not None and (
            last.ending == "scan" or (last.ending == "buckets" and last.distance <= self._r)
        )
        return LSHAnswer(last.index, last.distance, last.level, exact, steps)

    def trace(self, q: ArrayLike) -> Iterator[LSHStep]:
        """Search for ``q`` one level at a time, yielding the steps that `query` would report.

        A level is built and searched only when its step is asked for.

        Parameters
        ----------
        q : array of shape (d,)
            The query's bits: bool, or 0 and 1.

        Examples
        --------
        >>> import numpy as np
        >>> import robust_core as rc
        >>> bits = np.random.default_rng(0).random((1000, 256)) < 0.5
        >>> query = bits[7].copy()
        >>> query[:5] ^= True
        >>> [(step.level, step.ending, step.index) for step in rc.DataSensitiveLSH(bits, r=10).trace(query)]
        [(1, 'buckets', 7)]
        """
        return self._climb(self._built, self._one_query(q))

    def levels(self, queries: ArrayLike) -> Ints:
        """Return the level at which each query stops, as an int array of shape (m,).

        This only counts collisions and computes no distances, unless the index has ``early_exit``.

        Parameters
        ----------
        queries : array of shape (m, d)
            The queries' bits: bool, or 0 and 1.

        Examples
        --------
        >>> import numpy as np
        >>> import robust_core as rc
        >>> bits = np.random.default_rng(0).random((1000, 256)) < 0.5
        >>> bits[500:] = bits[500]  # a crowd of equal points
        >>> rc.DataSensitiveLSH(bits, r=10).levels(bits[[7, 500]]).tolist()
        [1, 4]
        """
        built, words = self._built, np.atleast_2d(self._packed("queries", queries))
        if self._early_exit:
            return np.array([[*self._climb(built, query)][-1].level for query in words], np.int64)
        last_levels, climbing = np.empty(len(words), np.int64), np.arange(len(words))
        for level in built.levels:
            last_levels[climbing] = level.number
            if not len(climbing) or not level.fits or level is built.levels[-1]:
                break
            collisions = np.empty(len(climbing), np.int64)
            count_collisions(built.tables(level), frozen(words[climbing]), collisions)
            climbing = climbing[collisions > level.threshold]
        return last_levels

    def distances(self, q: ArrayLike) -> Ints:
        """Return the Hamming distance from ``q`` to every stored point, by brute force.

        Parameters
        ----------
        q : array of shape (d,)
            The query's bits: bool, or 0 and 1.

        Examples
        --------
        >>> import robust_core as rc
        >>> rc.DataSensitiveLSH([[0, 0, 0, 0], [1, 1, 1, 1]], r=1).distances([1, 1, 1, 0]).tolist()
        [3, 1]
        """
        return packed_distances(self._built.words, self._one_query(q))

    def sampled_bits(self, level: int, table: int = 0) -> Bools:
        """Return a mask of shape (d,) that marks the bits on which one hash table is keyed.

        Parameters
        ----------
        level : int
            From 1 to ``schedule.n_levels``; a classical index has only the last. The level is built if need
            be, and must fit in ``max_bytes``.
        table : int
            The table's number, from 0 to ``schedule.tables(level) - 1``.

        Examples
        --------
        >>> import numpy as np
        >>> import robust_core as rc
        >>> lsh = rc.DataSensitiveLSH(np.random.default_rng(0).random((1000, 256)) < 0.5, r=10)
        >>> bool(lsh.sampled_bits(level=1).sum() < lsh.sampled_bits(level=4).sum())
        True
        """
        masks = self._tables_of(level).masks
        if as_count("table", table, least=0) >= len(masks):
            raise ValueError(f"table={table} does not exist; level {level} has tables 0 to {len(masks) - 1}.")
        return unpack(masks[table], self._built.width)

    def colliding(self, q: ArrayLike, level: int) -> Ints:
        """Return, for each stored point, the number of a level's tables in which it collides with ``q``.

        Parameters
        ----------
        q : array of shape (d,)
            The query's bits: bool, or 0 and 1.
        level : int
            From 1 to ``schedule.n_levels``; a classical index has only the last. The level is built if need
            be, and must fit in ``max_bytes``.

        Examples
        --------
        >>> import numpy as np
        >>> import robust_core as rc
        >>> bits = np.random.default_rng(0).random((1000, 256)) < 0.5
        >>> query = bits[7].copy()
        >>> query[:5] ^= True
        >>> rc.DataSensitiveLSH(bits, r=10).colliding(query, level=1).nonzero()[0].tolist()
        [7]
        """
        tables = self._tables_of(level)
        buckets = np.empty((len(tables.masks), 2), np.int64)
        find_buckets(tables, self._one_query(q), buckets)
        return np.bincount(bucket_rows(tables, buckets), minlength=tables.entries.shape[1])

    def _tables_of(self, number: int) -> LevelTables:
        built = self._built
        usable = {level.number: level for level in built.levels if level.fits}
        if number not in usable:
            raise ValueError(
                f"level={number!r} is not among the levels that fit in max_bytes: {list(usable)}."
            )
        return built.tables(usable[number])

    def _packed(self, name: str, bits: ArrayLike) -> Array:
        array = as_bits(name, bits, self._columns)
        check_width(name, array, self._built.width)
        return pack(array)

    def _one_query(self, q: ArrayLike) -> Array:
        words = self._packed("q", q)
        if words.ndim != 1:
            raise ValueError(
                f"q holds {len(words)} queries; give one, of shape (d,), or use levels() for many."
            )
        return words

    def _climb(self, built: _PointsAndLevels, query: Array, exhaustive: bool = False) -> Iterator[LSHStep]:
        """Yield the query's step at each level, up to the one at which it stops."""
        for level in built.levels:
            if not level.fits:
                step = self._scan(built, level, query)
            elif self._classical and not (exhaustive or self._early_exit):
                step = self._first_hit(built, level, query)
            else:
                step = self._try_level(built, level, query, exhaustive)
            yield step
            if step.stopped:
                return

    def _try_level(self, built: _PointsAndLevels, level: _Level, query: Array, exhaustive: bool) -> LSHStep:
        """Count the query's collisions at one level. Scan them if they are few or the level is the last."""
        tables, n_tables = built.tables(level), len(level.order)
        buckets = np.empty((n_tables, 2), np.int64)
        collisions = find_buckets(tables, query, buckets)
        counts = level.number, n_tables, collisions, level.threshold
        sampled, is_last = 0, level is built.levels[-1]
        if self._early_exit and not exhaustive:
            members = _one_of_each(buckets, np.random.default_rng([self._seed, level.number, 1]))
            row, distance, sampled = scan_buckets(
                tables, built.words, query, members, level.order, self._max_distance
            )
            if distance <= self._max_distance:
                return LSHStep(*counts, sampled, "early exit", row, distance)
        if (collisions <= level.threshold and not self._classical) or (is_last and exhaustive):
            ending, order, enough = "buckets", level.order, _NEVER_ENOUGH
        elif is_last:
            ending, order, enough = (
                "blocks",
                _lightest_blocks_first(buckets, built.schedule.n_blocks),
                self._max_distance,
            )
        else:
            return LSHStep(*counts, sampled)
        row, distance, seen = scan_buckets(tables, built.words, query, buckets, order, enough)
        return LSHStep(*counts, sampled + seen, ending, *self._if_near_enough(row, distance))

    def _first_hit(self, built: _PointsAndLevels, level: _Level, query: Array) -> LSHStep:
        n_tables, collisions, seen, *found = first_hit(
            built.tables(level), built.words, query, self._max_distance
        )
        return LSHStep(
            level.number, n_tables, collisions, level.threshold, seen, "blocks", *self._if_near_enough(*found)
        )

    def _scan(self, built: _PointsAndLevels, level: _Level, query: Array) -> LSHStep:
        distances = packed_distances(built.words, query)
        found = self._if_near_enough(int(distances.argmin()), int(distances.min()))
        return LSHStep(level.number, 0, 0, level.threshold, len(distances), "scan", *found)

    def _if_near_enough(self, row: int, distance: int) -> tuple[int | None, int | None]:
        return (row, distance) if distance <= self._max_distance else (None, None)


def _one_of_each(buckets: Ints, random: np.random.Generator) -> Ints:
    """Shrink each bucket to one random member."""
    first, last = buckets.T
    chosen = first + (random.random(len(buckets)) * (last - first)).astype(np.int64)
    return np.column_stack([chosen, np.minimum(chosen + 1, last)])


def _lightest_blocks_first(buckets: Ints, n_blocks: int) -> Ints:
    """Split the tables into blocks, and return the tables' numbers, blocks with fewer collisions first."""
    blocks = np.arange(len(buckets)) * n_blocks // len(buckets)
    collisions = np.bincount(blocks, weights=buckets[:, 1] - buckets[:, 0])
    return np.argsort(collisions[blocks], kind="stable")
