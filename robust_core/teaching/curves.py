"""How the leading pictures' distances fall as more of a query is ignored."""

from dataclasses import dataclass

import numpy as np

from .._support.types import Floats, Ints
from ..distances.tail import tail_curve
from ..images.files.reading import PictureSource
from ..images.gallery import Gallery
from ..indexes.scan.exact import ExactIndex

__all__ = ["DistanceCurves", "distance_curves"]

_SEARCHED_SHARES = (0.0, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8)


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
    query = gallery.fit(image)
    gallery, vector = gallery.comparable_to(query), query.ravel()
    known = np.count_nonzero(~np.isnan(vector))
    index = ExactIndex(gallery._rows)
    leaders = [index.query(vector, k=int(share * known), n_neighbors=2).indices for share in _SEARCHED_SHARES]
    rows = np.unique(np.concatenate(leaders if also is None else [*leaders, [also]]))
    shares = np.arange(91) / 100
    ks = np.minimum(np.rint(shares * known).astype(int), known - 1)
    return DistanceCurves(shares, rows, tail_curve(vector, gallery.vectors[rows])[:, ks] / (known - ks))
