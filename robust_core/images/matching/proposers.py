"""The proposers, in order of cost. Each need only be generous, since `decide` has the last word."""

from collections.abc import Callable, Iterable

import numpy as np

from . import boxes
from .detail import detail_vector
from .geometry import CORNERS, IDENTITY, ORIENTATIONS, is_identity, shrunk, through
from .query import Candidate, QueryImage
from .ransac import Fit
from .refine import refined
from .scan import SHARES
from .store import PREVIEW_SIDE, PictureStore
from .tuning import LEAST_INLIERS, NOISE, SHORTLIST

Proposer = Callable[[PictureStore, QueryImage], list[Candidate]]
_TURNS = [turn for turn in ORIENTATIONS.values() if not is_identity(turn)]


def by_pixels(store: PictureStore, query: QueryImage) -> list[Candidate]:
    """The paper's scan at every share finds a copy that lines up, however covered, speckled or small."""
    grey, known = query.view(IDENTITY, store.thumbnails.size, is_shape=True)
    vector = np.where(known | ~known.any(), grey.round(), np.nan).ravel()
    n_known = np.count_nonzero(~np.isnan(vector))
    rows = np.unique([store.thumbnails.nearest(vector, int(share * n_known), 2) for share in SHARES])
    return most_similar(store, [Candidate(query, row) for row in rows.tolist()], 2)


def by_coarse_detail(store: PictureStore, query: QueryImage) -> list[Candidate]:
    """Coarse detail finds a copy that lines up, in another light or other colours, or as a negative."""
    return most_similar(store, boxes.under(store, query, [IDENTITY], 4 * SHORTLIST), 1)


def by_turning(store: PictureStore, query: QueryImage) -> list[Candidate]:
    """The same finds mirror images and quarter turns, so these need not wait for the gallery's keypoints."""
    return most_similar(store, boxes.under(store, query, _TURNS, 2), 1)


def by_keypoints(store: PictureStore, query: QueryImage) -> list[Candidate]:
    """Keypoints find a copy under any rotation or crop, and inside a larger picture."""
    if not store.keypoints:
        return []
    return from_fits(query.sharper, store.keypoints.fits(query.sharper.grey, store.hidden))


def by_squeezed_keypoints(store: PictureStore, query: QueryImage) -> list[Candidate]:
    """Squeezing the query in four directions undoes a steep angle, which keypoints do not survive (ASIFT)."""
    if not store.keypoints:
        return []
    query, fits = query.sharper, []
    for angle in np.arange(4) * np.pi / 4:
        turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        corners = (CORNERS * shrunk(query.image.size, max(query.image.size) / PREVIEW_SIDE)) @ turn * [1, 0.5]
        extent = np.ptp(corners, axis=0)
        squeeze = through(CORNERS, (corners - corners.min(axis=0)) / extent)
        grey, known = query.view(squeeze, tuple(np.ceil(extent).astype(int).tolist()), is_shape=True)
        found = store.keypoints.fits(grey * known, store.hidden)
        fits += [fit._replace(transform=fit.transform @ squeeze) for fit in found]
    return from_fits(query, fits)[:2]


def by_boxes(store: PictureStore, query: QueryImage) -> list[Candidate]:
    """A grid of crops, shifts and borders finds a copy that is too small or smooth to have keypoints."""

    def exact(candidates: Iterable[Candidate]) -> list[Candidate]:
        return [
            refined(each, store.small_grey(each.row), store.small_size, upright=True) for each in candidates
        ]

    placed = most_similar(store, exact(boxes.placements(store, query, 3 * SHORTLIST)), 2)
    # A look-alike often gives away the right frame, in which the original then stands out.
    others = boxes.under(store, query, [*(each.transform for each in placed), *_TURNS], SHORTLIST)
    return most_similar(store, placed + others + exact(most_similar(store, others, SHORTLIST)), 2)


FOR_LINED_UP: tuple[Proposer, ...] = (by_pixels, by_coarse_detail)
FOR_MOVED: tuple[Proposer, ...] = (by_turning, by_keypoints, by_squeezed_keypoints, by_boxes)


def from_fits(query: QueryImage, fits: Iterable[Fit]) -> list[Candidate]:
    """Return every good fit, and at least the best two: a shared caption can outvote the picture under it."""
    ranked = sorted((fit for fit in fits if fit.is_plausible), key=lambda fit: -fit.support)
    return [
        Candidate(query.negative if fit.is_negative else query, fit.row, fit.transform, is_rough=True)
        for place, fit in enumerate(ranked)
        if fit.support >= LEAST_INLIERS or (place < 2 and fit.support >= ranked[0].support / 2)
    ]


def most_similar(store: PictureStore, candidates: list[Candidate], count: int) -> list[Candidate]:
    if len(candidates) < 2:
        return candidates
    return sorted(candidates, key=lambda each: -_similarity(store, each))[:count]


def _similarity(store: PictureStore, candidate: Candidate) -> float:
    """Return a candidate's correlation of detail with the query, plus its share of equal grey levels.

    Detail survives another light, and grey levels survive another pose.
    """
    seen = candidate.query.view(candidate.transform, store.small_size)
    own = seen.of(store.small_grey(candidate.row))
    equal = np.mean(seen.known & (np.abs(seen.grey - own.grey) <= 4 * NOISE))
    return float(detail_vector(seen) @ detail_vector(own) * np.sqrt(seen.known.mean()) + equal)
