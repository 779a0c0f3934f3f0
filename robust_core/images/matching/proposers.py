"""The proposers, cheapest first. Each returns a few candidates for the query's original.

A wrong candidate costs only time, since `decide` rejects it.
"""

from collections.abc import Callable, Iterable

import numpy as np

from . import boxes
from .detail import detail_vector
from .geometry import CORNERS, IDENTITY, ORIENTATIONS, homography_between, is_identity, shrunk
from .query import Candidate, QueryImage
from .ransac import Fit
from .refine import refined
from .scan import IGNORED_SHARES
from .store import PREVIEW_SIDE, PictureStore
from .tuning import LEAST_INLIERS, NOISE, SHORTLIST

Proposer = Callable[[PictureStore, QueryImage], list[Candidate]]
_TURNS = [turn for turn in ORIENTATIONS.values() if not is_identity(turn)]


def by_pixels(store: PictureStore, query: QueryImage) -> list[Candidate]:
    """Propose by the paper's distance, on thumbnails and at each ignored share.

    This finds a copy that lines up, however covered, speckled or small it is.
    """
    grey, known = query.view(IDENTITY, store.thumbnails.size, is_shape=True)
    vector = np.where(known | ~known.any(), grey.round(), np.nan).ravel()
    n_known = np.count_nonzero(~np.isnan(vector))
    rows = np.unique([store.thumbnails.nearest(vector, int(share * n_known), 2) for share in IGNORED_SHARES])
    return most_similar(store, [Candidate(query, row) for row in rows.tolist()], 2)


def by_coarse_detail(store: PictureStore, query: QueryImage) -> list[Candidate]:
    """Propose by coarse detail. This finds a copy that lines up, but is relit, recoloured or inverted."""
    return most_similar(store, boxes.candidates_under(store, query, [IDENTITY], 4 * SHORTLIST), 1)


def by_turning(store: PictureStore, query: QueryImage) -> list[Candidate]:
    """Propose by coarse detail, with the query mirrored and turned by quarters.

    Keypoints would find these copies too, but the gallery's keypoints may still have to be computed.
    """
    return most_similar(store, boxes.candidates_under(store, query, _TURNS, 2), 1)


def by_keypoints(store: PictureStore, query: QueryImage) -> list[Candidate]:
    """Propose by keypoints. This finds a copy under any rotation or crop, and inside a larger picture."""
    if not store.keypoints:
        return []
    return from_fits(query.sharper, store.keypoints.fits(query.sharper.grey, store.hidden))


def by_squeezed_keypoints(store: PictureStore, query: QueryImage) -> list[Candidate]:
    """Propose by the keypoints of the query when it is squeezed to half, in each of four directions (ASIFT).

    SIFT descriptors do not survive a steep viewing angle, and one of the squeezes roughly undoes it.
    """
    if not store.keypoints:
        return []
    query, fits = query.sharper, []
    for angle in np.arange(4) * np.pi / 4:
        turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        corners = (CORNERS * shrunk(query.image.size, max(query.image.size) / PREVIEW_SIDE)) @ turn * [1, 0.5]
        extent = np.ptp(corners, axis=0)
        squeeze = homography_between(CORNERS, (corners - corners.min(axis=0)) / extent)
        grey, known = query.view(squeeze, tuple(np.ceil(extent).astype(int).tolist()), is_shape=True)
        found = store.keypoints.fits(grey * known, store.hidden)
        fits += [fit._replace(transform=fit.transform @ squeeze) for fit in found]
    return from_fits(query, fits)[:2]


def by_boxes(store: PictureStore, query: QueryImage) -> list[Candidate]:
    """Propose by coarse detail under a grid of crops, shifts and borders, refined by ECC registration.

    This finds a copy that is too small or too smooth to have keypoints.
    """

    def refine_all(candidates: Iterable[Candidate]) -> list[Candidate]:
        return [
            refined(each, store.small_grey(each.row), store.small_size, upright=True) for each in candidates
        ]

    placed = most_similar(store, refine_all(boxes.candidates_in_boxes(store, query, 3 * SHORTLIST)), 2)
    # Even a look-alike often yields the right transform, under which the original then scores best.
    others = boxes.candidates_under(store, query, [*(each.transform for each in placed), *_TURNS], SHORTLIST)
    return most_similar(store, placed + others + refine_all(most_similar(store, others, SHORTLIST)), 2)


FOR_LINED_UP: tuple[Proposer, ...] = (by_pixels, by_coarse_detail)
"""The proposers that leave the query where it is."""
FOR_MOVED: tuple[Proposer, ...] = (by_turning, by_keypoints, by_squeezed_keypoints, by_boxes)
"""The proposers that move the query, which ``align=False`` rules out."""


def from_fits(query: QueryImage, fits: Iterable[Fit]) -> list[Candidate]:
    """Return a candidate for each plausible fit that has enough inliers, the best first.

    The best two need only half the support of the best one. The second is kept because a caption that another
    picture has too can get more inliers than the picture under it.
    """
    ranked = sorted((fit for fit in fits if fit.is_plausible), key=lambda fit: -fit.support)
    return [
        Candidate(query.negative if fit.is_negative else query, fit.row, fit.transform, is_rough=True)
        for place, fit in enumerate(ranked)
        if fit.support >= LEAST_INLIERS or (place < 2 and fit.support >= ranked[0].support / 2)
    ]


def most_similar(store: PictureStore, candidates: list[Candidate], count: int) -> list[Candidate]:
    """Return the ``count`` best candidates by `_similarity`, which is far cheaper than measuring them."""
    if len(candidates) < 2:
        return candidates
    return sorted(candidates, key=lambda each: -_similarity(store, each))[:count]


def _similarity(store: PictureStore, candidate: Candidate) -> float:
    """Return a candidate's correlation of detail with the query, plus the share of pixels that are equal.

    The correlation survives a change of light, and the grey levels survive a small change of pose.
    """
    seen = candidate.query.view(candidate.transform, store.small_size)
    own = seen.with_picture(store.small_grey(candidate.row))
    equal_share = np.mean(seen.known & (np.abs(seen.grey - own.grey) <= 4 * NOISE))
    return float(detail_vector(seen) @ detail_vector(own) * np.sqrt(seen.known.mean()) + equal_share)
