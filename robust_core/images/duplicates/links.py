"""Pairs of copies among a gallery's pictures."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from typing import NamedTuple

import numpy as np
import scipy  # which imports cluster only when duplicates are asked for

from ..._support.threads import stop_if_cancelled, stream_threads
from ..._support.types import Array, Floats
from ..fitting import fit_query
from ..loading import Progress
from ..matching.detail import View, detail_vector
from ..matching.geometry import ORIENTATIONS, resized, warped
from ..matching.pipeline import Examiner
from ..matching.proposers import from_fits
from ..matching.query import Candidate, QueryImage
from ..matching.store import PictureStore
from ..matching.tuning import LEAST_INLIERS
from .comparing import ALIKE, is_same_shot, likeness

_CELLS = (16, 16)
_CLOSE = 0.6
"""The coarse detail of whole copies correlates better than this, and that of other photographs seldom."""
_MOST_REFUSED = 2
"""A picture's search ends after this many refusals, or a folder of forms would take long."""


class Link(NamedTuple):
    """Two pictures that the matcher calls copies."""

    row: int
    other: int
    transform: Floats
    """From the frame of ``row`` to that of ``other``."""


def find_links(store: PictureStore, rows: Sequence[int], progress: Progress) -> list[Link]:
    """Return a spanning forest of the copies among ``rows``, each of which stands for its twins.

    Pictures that are already connected are not compared again, so the work does not grow with the square of
    a group's size. The connections are updated between batches, which keeps the answer the same on any
    number of cores. ``progress`` leaves out the rows that found a copy, since they are yet to be ordered.
    """
    connected = scipy.cluster.hierarchy.DisjointSet(range(len(store)))
    standing_for = {twin: row for row in rows for twin in store.twins(row)}
    for twin, row in standing_for.items():
        connected.merge(row, twin)
    store.keypoints  # noqa: B018 (they are found now, so that they have all cores and their own progress)
    links, done, n_batches = [], 0, math.isqrt(len(rows))
    # Copies often have neighbouring names, so a batch takes its rows from all over.
    for batch in (rows[start::n_batches] for start in range(n_batches)):
        found: list[Link] = []
        with closing(
            stream_threads(lambda row: [*_links_of(store, row, connected.subset)], batch)
        ) as answers:
            for some in answers:
                done += not some
                found += [link._replace(other=standing_for[link.other]) for link in some]
                progress(done, len(rows))
        links += [link for link in found if connected.merge(link.row, link.other)]
    return links


def _links_of(store: PictureStore, row: int, connected: Callable[[int], set[int]]) -> Iterator[Link]:
    """Search the gallery for one of its pictures, and yield a link to each new set of copies."""
    known, n_refused = frozenset(connected(row)), 0
    if len(known) == len(store):
        return
    for candidate in _candidates(store.hiding(known), row):
        stop_if_cancelled()
        if candidate.row in known:
            continue
        # What known copies share is no frame or template, so they must not serve as distractors.
        theirs = connected(candidate.row)
        finding = Examiner(store.hiding((known | theirs) - {candidate.row})).examine(candidate)
        transform, other = finding.candidate.transform, finding.measured.reference
        if finding.is_copy and is_same_shot(
            candidate.query.grey, other.grey, transform, is_large=other.is_large
        ):
            known |= theirs
            yield Link(row, candidate.row, transform)
        elif (n_refused := n_refused + 1) == _MOST_REFUSED:
            return


def _candidates(store: PictureStore, row: int) -> list[Candidate]:
    """Return the pictures that are worth measuring, the likeliest first."""
    fits = store.keypoints.fits_of_row(row, store.hidden) if store.keypoints else []
    fits, whole = [fit for fit in fits if fit.support >= LEAST_INLIERS], _alike_as_a_whole(store, row)
    if not fits and not whole:
        return []
    picture = store.picture(row)
    fitted = fit_query(picture, store.size) if store.has_transparency(row) else store.pixels[row] * 1.0
    query = QueryImage(picture, fitted)
    candidates = [
        Candidate(query.negative if is_negative else query, other, turn) for other, turn, is_negative in whole
    ]
    candidates += from_fits(query, fits)
    scores = np.array([likeness(query.grey, store.grey(each.row), each.transform) for each in candidates])
    # Rounding lets an exact transform go before a fitted one that is as good.
    return [candidates[each] for each in np.argsort(-scores.round(1), kind="stable") if scores[each] >= ALIKE]


def _alike_as_a_whole(store: PictureStore, row: int) -> list[tuple[int, Floats, bool]]:
    """Propose by coarse detail, which needs no keypoints: a row, a turn, and whether it is inverted."""
    table, turns = store.derived(_coarse_details), list(ORIENTATIONS.values())
    own = table[row].reshape(_CELLS)
    scores = table @ np.column_stack([warped(own, turn, _CELLS)[0].ravel() for turn in turns])
    scores[list(store.hidden)] = 0
    close = np.flatnonzero(np.abs(scores) > _CLOSE)
    best = close[np.argsort(-np.abs(scores.flat[close]), kind="stable")][:_MOST_REFUSED]
    return [(each // len(turns), turns[each % len(turns)], scores.flat[each] < 0) for each in best.tolist()]


def _coarse_details(store: PictureStore) -> Array:
    greys = (resized(store.small_grey(row), _CELLS) for row in range(len(store)))
    return np.array([detail_vector(View.whole(grey)) for grey in greys])
