"""The full search of a moved copy, stopped after each of its steps: propose, align and verify."""

from dataclasses import dataclass

from .._support.types import Bools, Floats
from ..images.files.reading import PictureSource, read_for_matching, rereadable
from ..images.gallery import Gallery, store_of
from ..images.loading import SHARP_SIDE
from ..images.matching.pipeline import Examiner
from ..images.matching.proposers import from_fits
from ..images.matching.query import QueryImage


@dataclass(frozen=True, eq=False)
class Stages:
    """What each step made of the picture that the query's keypoints fit best.

    Attributes
    ----------
    votes : dict
        The keypoints' support for the leading pictures, by row, strongest first.
    row : int
        The picture that the keypoints fit best.
    pairs : array of shape (m, 2, 2)
        Keypoints that look alike: (x, y) in the query and in the picture, from 0 to 1.
    is_inlier : bool array of shape (m,)
        The pairs that agree with the fitted homography.
    counted, agreeing : bool arrays
        The picture's patches that were compared, and those that the query repeats.
    is_copy : bool
        The verifier's verdict.
    """

    votes: dict[int, float]
    row: int
    pairs: Floats
    is_inlier: Bools
    counted: Bools
    agreeing: Bools
    is_copy: bool


def stages(gallery: Gallery, image: PictureSource) -> Stages | None:
    """Search by keypoints alone, and keep each step's result. Returns None if they propose no picture."""
    store, image = store_of(gallery), rereadable(image)
    query = QueryImage(read_for_matching(image, longest=SHARP_SIDE), gallery.fit(image))
    fits = store.keypoints.fits(query.grey) if store.keypoints else []
    best = max((fit for fit in fits if fit.is_plausible), key=lambda fit: fit.support, default=None)
    if best is None:
        return None
    votes: dict[int, float] = {}
    for fit in fits:  # A picture may come again, for the mirrored query or its negative.
        votes.setdefault(fit.row, fit.votes)
    finding = Examiner(store).examine(*from_fits(query, [best]))
    counted, agreeing = finding.measured.counted[0], finding.measured.agreeing[0]
    return Stages(votes, best.row, best.pairs, best.is_inlier, counted, agreeing, finding.is_copy)
