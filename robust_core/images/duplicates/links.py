"""Find pairs of copies among a gallery's pictures, by searching the gallery for each of them."""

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
from .comparing import LEAST_COARSE_CORRELATION, coarse_correlation, is_same_shot

_THUMBNAIL_SIZE = (16, 16)
"""The size of the thumbnails whose detail is correlated."""
_LEAST_THUMBNAIL_CORRELATION = 0.6
"""A picture is a candidate if its thumbnail's detail correlates better than this with the query's.

Uncropped copies do, and other photographs seldom do.
"""
_MOST_REJECTED = 2
"""The search for a picture's copies ends after this many candidates are rejected.

Otherwise a folder of forms, which all look alike, would take long. The thumbnails propose no more candidates
than this either.
"""


class Link(NamedTuple):
    """Two pictures that the matcher calls copies."""

    row: int
    other: int
    transform: Floats
    """The homography from the frame of ``row`` to that of ``other``."""


def find_links(store: PictureStore, rows: Sequence[int], progress: Progress) -> list[Link]:
    """Return a spanning forest of the copies among ``rows``. Each of those rows represents its twins.

    Pictures that are already connected are not compared again, so the work does not grow with the square of a
    group's size. The connections are updated only between batches, which keeps the answer the same on any
    number of cores. ``progress`` does not count the rows that found a copy, since their groups are still to
    be sorted.
    """
    connected = scipy.cluster.hierarchy.DisjointSet(range(len(store)))
    representative = {twin: row for row in rows for twin in store.twins(row)}
    for twin, row in representative.items():
        connected.merge(row, twin)
    # Build the keypoint index first, so that it can use all cores and report its own progress.
    store.keypoints  # noqa: B018
    links, done, n_batches = [], 0, math.isqrt(len(rows))
    # Copies often have adjacent rows. Putting those in different batches lets later ones skip comparisons.
    for batch in (rows[start::n_batches] for start in range(n_batches)):
        found: list[Link] = []
        with closing(
            stream_threads(lambda row: [*_links_of(store, row, connected.subset)], batch)
        ) as answers:
            for some in answers:
                done += not some
                found += [link._replace(other=representative[link.other]) for link in some]
                progress(done, len(rows))
        links += [link for link in found if connected.merge(link.row, link.other)]
    return links


def _links_of(store: PictureStore, row: int, connected: Callable[[int], set[int]]) -> Iterator[Link]:
    """Search the gallery for one of its pictures, and yield a link to each set of copies not yet connected.

    ``connected`` returns the rows that are already connected to a row.
    """
    known, n_rejected = frozenset(connected(row)), 0
    if len(known) == len(store):
        return
    for candidate in _candidates(store.hiding(known), row):
        stop_if_cancelled()
        if candidate.row in known:
            continue
        # Known copies of either picture are hidden. As distractors, they would cancel the evidence.
        theirs = connected(candidate.row)
        finding = Examiner(store.hiding((known | theirs) - {candidate.row})).examine(candidate)
        transform, other = finding.candidate.transform, finding.measured.reference
        if finding.is_copy and is_same_shot(
            candidate.query.grey, other.grey, transform, is_large=other.is_large
        ):
            known |= theirs
            yield Link(row, candidate.row, transform)
        elif (n_rejected := n_rejected + 1) == _MOST_REJECTED:
            return


def _candidates(store: PictureStore, row: int) -> list[Candidate]:
    """Return the pictures that are worth measuring, the likeliest first."""
    fits = store.keypoints.fits_of_row(row, store.hidden) if store.keypoints else []
    fits, whole = [fit for fit in fits if fit.support >= LEAST_INLIERS], _by_thumbnail(store, row)
    if not fits and not whole:
        return []
    picture = store.picture(row)
    fitted = fit_query(picture, store.size) if store.has_transparency(row) else store.pixels[row] * 1.0
    query = QueryImage(picture, fitted)
    candidates = [
        Candidate(query.negative if is_negative else query, other, turn) for other, turn, is_negative in whole
    ]
    candidates += from_fits(query, fits)
    scores = np.array(
        [coarse_correlation(query.grey, store.grey(each.row), each.transform) for each in candidates]
    )
    # Rounding makes ties, in which an exact mirroring or turn stays ahead of a transform from RANSAC.
    return [
        candidates[each]
        for each in np.argsort(-scores.round(1), kind="stable")
        if scores[each] >= LEAST_COARSE_CORRELATION
    ]


def _by_thumbnail(store: PictureStore, row: int) -> list[tuple[int, Floats, bool]]:
    """Return the pictures whose thumbnails match a row's, in any orientation. This needs no keypoints.

    Each is given as its row, the transform, and whether it is the negative.
    """
    table, turns = store.derived(_coarse_details), list(ORIENTATIONS.values())
    own = table[row].reshape(_THUMBNAIL_SIZE)
    scores = table @ np.column_stack([warped(own, turn, _THUMBNAIL_SIZE)[0].ravel() for turn in turns])
    scores[list(store.hidden)] = 0
    close = np.flatnonzero(np.abs(scores) > _LEAST_THUMBNAIL_CORRELATION)
    best = close[np.argsort(-np.abs(scores.flat[close]), kind="stable")][:_MOST_REJECTED]
    return [(each // len(turns), turns[each % len(turns)], scores.flat[each] < 0) for each in best.tolist()]


def _coarse_details(store: PictureStore) -> Array:
    """Return the detail of each picture's thumbnail, as a unit vector."""
    greys = (resized(store.small_grey(row), _THUMBNAIL_SIZE) for row in range(len(store)))
    return np.array([detail_vector(View.whole(grey)) for grey in greys])
