"""Ranking a gallery for many ignored shares at once, so that moving the slider needs no further search."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .._support.types import Bools, Floats, Ints
from ..distances.budget import budgeted_distance
from ..distances.tail import tail_curve
from ..images.files.reading import PictureSource
from ..images.gallery import Gallery, store_of
from ..images.matching.scan import measure_for, whole_pixels
from ..indexes.scan.budget_scan import BudgetMeasure
from ..indexes.scan.scanning import Measure
from ..indexes.scan.sweep import sweep
from ..indexes.scan.tail_scan import TailMeasure


@dataclass(frozen=True, eq=False)
class Rankings:
    """What ``gallery.search(image, share, certainty, lighting=False, align=False)`` gives at each share.

    Attributes
    ----------
    rows, distances : arrays of shape (shares, count)
        The nearest pictures, nearest first.
    query : float array of shape (height, width, channels)
        The fitted query.
    measures : sequence
        The distance that each share stands for: a k, or costs and a budget.
    rivals : array of shape (2, shares)
        The distances of the nearest right picture and of the nearest wrong one. If none is right, or all
        are, these are the distances of the first and the second. A gallery of one picture has no second row.
    """

    rows: Ints
    distances: Floats
    query: Floats
    measures: Sequence[Measure]
    rivals: Floats
    _gallery: Gallery

    @cached_property
    def dropped(self) -> Bools:
        """The coordinates that are ignored for the first picture, of shape (shares, coordinates)."""
        vector, originals = self.query.ravel(), self._gallery.pixels
        places: dict[int, Ints] = {}
        masks = []
        for measure, row in zip(self.measures, self.rows[:, 0].tolist(), strict=True):
            if isinstance(measure, TailMeasure):
                if row not in places:  # One sort serves every k.
                    gaps = np.nan_to_num(np.abs(vector - originals[row].ravel()), nan=-1).astype(np.int16)
                    places[row] = np.argsort(np.argsort(-gaps, kind="stable"))
                masks.append(places[row] < measure.k)
            else:
                masks.append(measure.ignored(vector, originals[row].ravel()))
        return np.array(masks)

    def ignored_pixels(self) -> Bools:
        """Return `dropped` as whole pixels, of shape (shares, height, width)."""
        steps = zip(self.rows[:, 0], self.dropped, strict=True)
        return np.array([whole_pixels(self.query, self._gallery.pixels[row], each) for row, each in steps])

    def differing_pixels(self) -> Bools:
        """Return where the query differs at all from the first picture, of shape (shares, height, width)."""
        rows, places = np.unique(self.rows[:, 0], return_inverse=True)
        return (np.abs(self.query - self._gallery.pixels[rows]).max(axis=-1) > 0)[places]

    def distances_of(self, row: int) -> Floats:
        """Return one picture's distance at each share, whether or not it is among the nearest."""
        vector, original = self.query.ravel(), self._gallery.vectors[row]
        tails = tail_curve(vector, original)

        def measured(measure: Measure) -> float:
            if isinstance(measure, BudgetMeasure):
                return float(budgeted_distance(vector, original, measure.costs, measure.budget, measure.eps))
            return tails[measure.k]

        steps = zip(self.measures, self.rows == row, self.distances, strict=True)
        return np.array([known[own][0] if own.any() else measured(measure) for measure, own, known in steps])


def rank_at(
    gallery: Gallery,
    image: PictureSource,
    shares: Sequence[float],
    certainty: Floats | None = None,
    count: int = 5,
    right: ArrayLike = (),
    held_out: ArrayLike = (),
) -> Rankings:
    """Find the ``count`` nearest pictures for each of the ignored ``shares``, which must ascend.

    With a ``certainty`` map, of the gallery's size, the shares are budgets. The result then stops before the
    first budget that would buy the whole query. If even the smallest would, this raises a ValueError.
    ``right`` lists the rows that count as a right answer, and ``held_out`` the rows to leave out.

    Examples
    --------
    >>> import numpy as np
    >>> from robust_core import Gallery
    >>> from robust_core.teaching.rankings import rank_at
    >>> gallery = Gallery(["dark", "light"], np.uint8([[[0, 0, 0, 0]], [[200, 200, 200, 200]]]))
    >>> rank_at(gallery, np.uint8([[255, 255, 90, 0]]), [0, 0.75]).rows.tolist()
    [[1, 0], [0, 1]]
    """
    query = gallery.fit(image)
    gallery = gallery.comparable_to(query)
    measures = [measure_for(query, shares[0], certainty)]
    with suppress(ValueError):
        for share in shares[1:]:
            measures.append(measure_for(query, share, certainty))
    group_of = np.ones(len(gallery), np.int8)
    group_of[np.asarray(right, int)] = 0
    group_of[np.asarray(held_out, int)] = -1
    groups = (np.flatnonzero(group_of == group) for group in (0, 1))
    found = [
        sweep(store_of(gallery).rows, query.ravel(), measures, count, among) for among in groups if len(among)
    ]
    rows, distances = (
        np.hstack([each.indices for each in found]),
        np.hstack([each.distances for each in found]),
    )
    rivals = distances.T[:2] if len(found) == 1 else np.array([each.distances[:, 0] for each in found])
    order = np.arange(len(measures))[:, None], np.lexsort((rows, distances))[:, :count]
    return Rankings(rows[order], distances[order], query, measures, rivals, gallery)
