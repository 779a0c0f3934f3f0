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
    """The L1 robust distances from a query to a few pictures, at each share of its pixels that is ignored.

    Attributes
    ----------
    shares : array of shape (m,)
        The shares ignored: 0, 0.01 and so on up to 0.9.
    rows : int array of shape (n,)
        The rows of the pictures that come first or second at some share, and the row ``also``, ascending.
    distances : array of shape (n, m)
        Each picture's distance divided by the number of values kept: its mean difference, in grey levels.
    """

    shares: Floats
    rows: Ints
    distances: Floats


def distance_curves(gallery: Gallery, image: PictureSource, *, also: int | None = None) -> DistanceCurves:
    """Measure how the nearest pictures' distances fall as 0% to 90% of a query is ignored.

    The original's curve drops sharply until all the damage is ignored, so a plot shows how much to ignore.
    The query is compared pixel by pixel, with no alignment or correction of light.

    Parameters
    ----------
    gallery : Gallery
        The pictures to search.
    image : path, bytes, binary file, PIL image or array
        The query, at any resolution.
    also : int, optional
        The row of a picture whose curve you want even if it never comes first or second.

    Returns
    -------
    DistanceCurves
        One curve for each of those pictures.

    Examples
    --------
    >>> import robust_core as rc
    >>> gallery = rc.Gallery.bundled("faces")
    >>> curves = rc.distance_curves(gallery, rc.occlude(gallery.pixels[7], "noise", 0.25).pixels)
    >>> original = curves.distances[curves.rows.tolist().index(7)]
    >>> float(curves.shares[original.argmin()])  # where its distance first falls to 0
    0.25
    """
    shares = np.arange(91) / 100
    found = rank_at(gallery, image, shares.tolist(), count=2)
    rows = np.union1d(found.rows, found.rows[0] if also is None else [also])
    known = np.count_nonzero(~np.isnan(found.query))
    kept = [known - k_for(found.query, share) for share in shares]
    return DistanceCurves(shares, rows, np.array([found.distances_of(row) for row in rows]) / kept)
