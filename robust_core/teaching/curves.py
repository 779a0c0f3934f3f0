"""How the leading pictures' distances fall as more of a query is ignored."""

from dataclasses import dataclass

import numpy as np

from .._support.types import Floats, Ints
from ..images.files.reading import PictureSource
from ..images.gallery import Gallery
from ..images.matching.scan import k_for
from .rankings import rank_at

__all__ = ["DistanceCurves", "distance_curves"]


@dataclass(frozen=True, eq=False)
class DistanceCurves:
    """L1 robust distances against the share ignored.

    Attributes
    ----------
    shares : array of shape (m,)
    rows : int array of shape (n,)
        The pictures that come first or second at some share.
    distances : array of shape (n, m)
        Each one's distance divided by the number of values kept, so in grey levels a pixel.
    """

    shares: Floats
    rows: Ints
    distances: Floats


def distance_curves(gallery: Gallery, image: PictureSource, *, also: int | None = None) -> DistanceCurves:
    """Follow the leading pictures, and the one in row ``also``, from 0 to 90% ignored."""
    shares = np.arange(91) / 100
    found = rank_at(gallery, image, shares.tolist(), count=2)
    rows = np.union1d(found.rows, found.rows[0] if also is None else [also])
    known = np.count_nonzero(~np.isnan(found.query))
    kept = [known - k_for(found.query, share) for share in shares]
    return DistanceCurves(shares, rows, np.array([found.distances_of(row) for row in rows]) / kept)
