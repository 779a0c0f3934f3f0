"""The index beside the scan: the answer, the work and the time of each."""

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

_LAPS = 5


@dataclass(frozen=True)
class Runner:
    """One search's answer, work and best time: other work on the machine only ever adds to a lap.

    Attributes
    ----------
    row : int
        The picture that it found.
    tables : int
        The hash tables in which it looked the query up; a scan has none, and visits every picture.
    ranked : int
        The pictures that it could not rule out, and compared with the query in full.
    seconds : float
    """

    row: int
    tables: int
    ranked: int
    seconds: float


def race(gallery: Gallery, image: PictureSource, ignore: float) -> dict[str, Runner]:
    """Let the gallery's "index" and the exact "scan" each find the nearest picture at one share."""
    query = gallery.fit(image)
    gallery, k = gallery.comparable_to(query), k_for(query, ignore)
    indexes = {"index": gallery.index, "scan": ExactIndex(store_of(gallery).rows)}
    return {name: _run(index, query.ravel(), k) for name, index in indexes.items()}


def _run(index: Any, query: Floats, k: int) -> Runner:
    found = index.explain(query, k=k)  # first, so that no lap has to compile
    laps = timeit.repeat(lambda: index.query(query, k=k), number=1, repeat=_LAPS)
    return Runner(int(found.indices[0]), len(found.proposals), len(found.candidates), min(laps))


@dataclass
class Lane:
    """How far one search has come in a relay: the distances that it has found, and the time that it took."""

    distances: list[float] = field(default_factory=list)
    seconds: float = 0.0


def relay(gallery: Gallery, queries: Array, ignore: float) -> Iterator[dict[str, Lane]]:
    """Let "index" and "scan" answer the same queries one by one, and yield both lanes after each answer.

    Whichever has used less time goes next, as if each had a machine of its own. The first to finish ends it.
    """
    indexes: dict[str, Any] = {"index": gallery.index, "scan": ExactIndex(store_of(gallery).rows)}
    queries = queries.reshape(len(queries), -1)
    lanes, k = {name: Lane() for name in indexes}, k_for(queries[0], ignore)
    for index in indexes.values():
        index.query(queries[0], k=k)  # so that no lane has to compile
    while all(len(lane.distances) < len(queries) for lane in lanes.values()):
        name = min(lanes, key=lambda name: lanes[name].seconds)
        lane, start = lanes[name], time.perf_counter()
        lane.distances.append(float(indexes[name].query(queries[len(lane.distances)], k=k).distances[0]))
        lane.seconds += time.perf_counter() - start
        yield lanes
