"""Timing a gallery's index against the exact scan, on one query (`race`) or on many (`relay`)."""

import time
import timeit
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from .._support.types import Array, Floats
from ..images.files.reading import PictureSource
from ..images.gallery import Gallery, store_of
from ..images.matching.scan import k_for
from ..indexes.scan.exact import ExactIndex

_REPEATS = 5


@dataclass(frozen=True)
class Runner:
    """One search's answer, work and time.

    Attributes
    ----------
    row : int
        The picture that it found.
    tables : int
        The hash tables in which it looked the query up; a scan has none, and visits every picture.
    ranked : int
        The pictures that it could not rule out, and compared with the query in full.
    seconds : float
        The shortest of several runs, since other work on the machine can only lengthen one.
    """

    row: int
    tables: int
    ranked: int
    seconds: float


def race(gallery: Gallery, image: PictureSource, ignore: float) -> dict[str, Runner]:
    """Time the gallery's "index" and the exact "scan" on one query. Snippets of release 0.2.0 call this."""
    query = gallery.fit(image)
    gallery, k = gallery.comparable_to(query), k_for(query, ignore)
    indexes = {"index": gallery.index, "scan": ExactIndex(store_of(gallery).rows)}
    return {name: _run(index, query.ravel(), k) for name, index in indexes.items()}


def _run(index: Any, query: Floats, k: int) -> Runner:
    found = index.explain(query, k=k)  # This comes first, so that no timed run has to compile.
    times = timeit.repeat(lambda: index.query(query, k=k), number=1, repeat=_REPEATS)
    return Runner(int(found.indices[0]), len(found.proposals), len(found.candidates), min(times))


@dataclass
class RelayProgress:
    """How far one search has come in a relay: the distances that it has found, and the time that it took."""

    distances: list[float] = field(default_factory=list)
    seconds: float = 0.0


def relay(gallery: Gallery, queries: Array, ignore: float) -> Iterator[dict[str, RelayProgress]]:
    """Let "index" and "scan" answer the same queries one by one, and yield their progress after each answer.

    The search that has used less time goes next, as if each had a machine of its own. The relay ends when one
    of them has answered every query.
    """
    indexes: dict[str, Any] = {"index": gallery.index, "scan": ExactIndex(store_of(gallery).rows)}
    queries = queries.reshape(len(queries), -1)
    progress, k = {name: RelayProgress() for name in indexes}, k_for(queries[0], ignore)
    for index in indexes.values():
        index.query(queries[0], k=k)  # The first query may compile, which must not be timed.
    while all(len(each.distances) < len(queries) for each in progress.values()):
        name = min(progress, key=lambda name: progress[name].seconds)
        own, start = progress[name], time.perf_counter()
        own.distances.append(float(indexes[name].query(queries[len(own.distances)], k=k).distances[0]))
        own.seconds += time.perf_counter() - start
        yield progress
