"""The proposers, in order of cost. Each need only be generous, since the verifier decides."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from PIL import Image

from ..._support.types import Array, Floats
from . import boxes
from .collection import PREVIEW_SIDE, SHORTLIST, Collection
from .detail import LEAST_HALVED, NOISE_FLOOR, detail_vector
from .geometry import CORNERS, IDENTITY, ORIENTATIONS, shrunk, through
from .options import SearchOptions
from .query import Proposal, Query
from .ransac import Fit
from .refine import refined
from .scan import SHARES, Scan

_LEAST_CORRELATION = 0.2
"""If no picture's fine detail correlates this well, noise hides it, and coarser detail says more."""


def rounds(
    pictures: Collection, query: Query, scan: Scan, options: SearchOptions, sharper: Callable[[], Image.Image]
) -> Iterator[list[Proposal]]:
    """Yield a few proposals from each proposer that the options allow."""

    def under(transforms: list[Array], count: int) -> list[Proposal]:
        found = ((each, boxes.most_correlated(pictures, query, each, count)) for each in transforms)
        return [Proposal(query, row, transform) for transform, rows in found for row in rows]

    def exact(proposals: list[Proposal]) -> list[Proposal]:
        size = pictures.small_size
        return [
            Proposal(query, row, refined(query, pictures.small_grey(row), rough, size, upright=True))
            for _, row, rough in proposals
        ]

    rows = _nearest_thumbnails(pictures.thumbnails, query) if scan.is_automatic else scan.shortlist(2)
    yield most_similar(pictures, [Proposal(query, row) for row in rows], 2)
    if options.lighting is not False:
        yield most_similar(pictures, under([IDENTITY], 4 * SHORTLIST), 1)
    if options.align is False:
        return
    turns = [turn for turn in ORIENTATIONS.values() if turn is not IDENTITY]
    yield most_similar(pictures, under(turns, 2), 1)
    if pictures.keypoints:
        sharp = replace(query, image=sharper())
        fits_of = partial(pictures.keypoints.propose, hidden=pictures.hidden)
        for propose in (_by_keypoints, _by_asift):
            fitted = propose(fits_of, sharp)
            yield fitted
            yield [registered(pictures, each) for each in fitted[:2]]
    rough = [Proposal(query, *each) for each in boxes.placements(pictures, query, 3 * SHORTLIST)]
    placed = most_similar(pictures, exact(rough), 2)
    # A look-alike often gives away the right frame, in which the original then stands out.
    others = under([*(each.transform for each in placed), *turns], SHORTLIST)
    yield most_similar(pictures, placed + others + exact(most_similar(pictures, others, SHORTLIST)), 2)


def _nearest_thumbnails(thumbnails: Collection, query: Query) -> list[int]:
    """Return the two nearest pictures at every share."""
    vector = query.view(IDENTITY, thumbnails.size).grey.round().ravel()
    return np.unique([thumbnails.nearest(vector, int(share * len(vector)), 2) for share in SHARES]).tolist()


def _by_keypoints(fits_of: Callable[[Array], list[Fit]], query: Query) -> list[Proposal]:
    return [Proposal(query, fit.row, fit.transform) for fit in fits_of(query.grey)]


def _by_asift(fits_of: Callable[[Array], list[Fit]], query: Query) -> list[Proposal]:
    """Undo a steep angle, which SIFT does not survive, by squeezing the query in four directions (ASIFT)."""
    fits = []
    for angle in np.arange(4) * np.pi / 4:
        turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        corners = (CORNERS * shrunk(query.image.size, max(query.image.size) / PREVIEW_SIDE)) @ turn * [1, 0.5]
        extent = np.ptp(corners, axis=0)
        squeeze = through(CORNERS, (corners - corners.min(axis=0)) / extent)
        grey, known = query.view(squeeze, tuple(np.ceil(extent).astype(int).tolist()), is_shape=True)
        fits += [(fit.support, fit.row, fit.transform @ squeeze) for fit in fits_of(grey * known)]
    return [Proposal(query, *fit[1:]) for fit in sorted(fits, key=lambda fit: -fit[0])[:2]]


def registered(pictures: Collection, proposal: Proposal) -> Proposal:
    """Refine a transform at half the preview's size, allowing for perspective."""
    query, row, rough = proposal
    grey = pictures.grey(row)
    size = shrunk(grey.shape[::-1], 2 * max(grey.shape) / PREVIEW_SIDE)
    return Proposal(query, row, refined(query, grey, rough, size, upright=False))


def most_similar(pictures: Collection, proposals: list[Proposal], count: int) -> list[Proposal]:
    order = np.argsort(-similarity(pictures, proposals), kind="stable") if len(proposals) > 1 else [0]
    return [proposals[each] for each in order[:count]]


def similarity(pictures: Collection, proposals: Sequence[Proposal]) -> Floats:
    """Return each proposal's correlation of detail with the query, plus its share of equal grey levels.

    Detail survives another light, and grey levels survive another pose.
    """
    size, (correlations, equal) = pictures.small_size, np.zeros((2, len(proposals)))
    distinct = {id(each.transform): each for each in proposals}
    views = {key: each.query.view(each.transform, size) for key, each in distinct.items()}
    for factor, sigma in ((1, 1), (2, 1.5)) if min(size) >= LEAST_HALVED else ((1, 1),):
        views = {key: view.at(shrunk(size, factor)) for key, view in views.items()}
        seen = {key: detail_vector(view, sigma) * np.sqrt(view.known.mean()) for key, view in views.items()}
        for place, (_, row, transform) in enumerate(proposals):
            view = views[id(transform)]
            own = view.of(pictures.small_grey(row))
            correlations[place] = seen[id(transform)] @ detail_vector(own, sigma)
            if factor == 1:
                equal[place] = np.mean(view.known & (np.abs(view.grey - own.grey) <= 4 * NOISE_FLOOR))
        if correlations.max() > _LEAST_CORRELATION:
            break
    return np.asarray(correlations + equal)
