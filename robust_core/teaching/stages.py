"""The full search of a moved copy, stopped after each of its steps: propose, align and verify."""

from dataclasses import dataclass

from .._support.types import Bools, Floats
from ..images.files.reading import PictureSource, read_picture, rereadable
from ..images.gallery import Gallery
from ..images.loading import SHARP_SIDE
from ..images.matching.geometry import size_of
from ..images.matching.patches import Patches
from ..images.matching.proposals import registered
from ..images.matching.query import Proposal, Query
from ..images.matching.verify import verify


@dataclass(frozen=True, eq=False)
class Stages:
    """What each step made of the picture that the query's keypoints fit best.

    Attributes
    ----------
    votes : dict
        The keypoints' support for the leading pictures, by row, strongest first.
    row : int
    pairs : array of shape (m, 2, 2)
        Keypoints that look alike: (x, y) in the query and in the picture, from 0 to 1.
    is_inlier : bool array of shape (m,)
        The pairs that agree on one way to move the query.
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
    """Follow a query through the round of keypoints. Returns None if that proposes nothing."""
    pictures, image = gallery._pictures, rereadable(image)
    query = Query(read_picture(image, longest=SHARP_SIDE), gallery.fit(image), None)
    fits = pictures.keypoints.fits(query.grey) if pictures.keypoints else []
    best = max((fit for fit in fits if fit.is_plausible), key=lambda fit: fit.support, default=None)
    if best is None:
        return None
    votes: dict[int, float] = {}
    for fit in fits:  # a picture may come twice, once for the mirrored query
        votes.setdefault(fit.row, fit.votes)
    proposal = registered(pictures, Proposal(query, best.row, best.transform))
    original = pictures.grey(best.row)
    patches = Patches(original, query.view(proposal.transform, size_of(original)))
    is_copy = verify(pictures, proposal).is_copy
    return Stages(votes, best.row, best.pairs, best.is_inlier, patches.counted, patches.agreeing, is_copy)
