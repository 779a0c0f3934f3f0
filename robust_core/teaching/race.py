"""The index beside the scan on one query: the answer, the work and the time of each."""

import timeit
from dataclasses import dataclass
from typing import Any

from .._support.types import Floats
from ..images.files.reading import PictureSource
from ..images.gallery import Gallery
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
    indexes = {"index": gallery.index, "scan": ExactIndex(gallery._rows)}
    return {name: _run(index, query.ravel(), k) for name, index in indexes.items()}


def _run(index: Any, query: Floats, k: int) -> Runner:
    found = index.explain(query, k=k)  # first, so that no lap has to compile
    laps = timeit.repeat(lambda: index.query(query, k=k), number=1, repeat=_LAPS)
    return Runner(int(found.indices[0]), len(found.proposals), len(found.candidates), min(laps))
