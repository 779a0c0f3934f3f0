"""The paper's ranking of a gallery at many shares at once, for a slider that only looks its answer up."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._support.types import Bools, Floats, Ints
from ..distances.budget import budgeted_distance
from ..distances.tail import tail_curve
from ..images.files.reading import PictureSource
from ..images.gallery import Gallery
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
        What each share comes to: a k, or costs and a budget.
    """

    rows: Ints
    distances: Floats
    query: Floats
    measures: Sequence[Measure]
    _gallery: Gallery

    @cached_property
    def dropped(self) -> Bools:
        """The coordinates that are ignored for the first picture, of shape (shares, coordinates)."""
        vector, originals = self.query.ravel(), self._gallery.pixels
        places: dict[int, Ints] = {}
        masks = []
        for measure, row in zip(self.measures, self.rows[:, 0].tolist(), strict=True):
            if isinstance(measure, TailMeasure):
                if row not in places:  # one sort serves every k
                    gaps = np.nan_to_num(np.abs(vector - originals[row].ravel()), nan=-1).astype(np.int16)
                    places[row] = np.argsort(np.argsort(-gaps, kind="stable"))
                masks.append(places[row] < measure.k)
            else:
                masks.append(measure.ignored(vector, originals[row].ravel()))
        return np.array(masks)

    def ignored_pixels(self) -> Bools:
        """Return the same as whole pixels, of shape (shares, height, width)."""
        steps = zip(self.rows[:, 0], self.dropped, strict=True)
        return np.array([whole_pixels(self.query, self._gallery.pixels[row], each) for row, each in steps])

    def distances_of(self, row: int) -> Floats:
        """Return one picture's distance at each share, whether or not it is among the nearest."""
        vector, original = self.query.ravel(), self._gallery.vectors[row]
        tails = tail_curve(vector, original)

        def measured(measure: Measure) -> float:
            if isinstance(measure, BudgetMeasure):
                return budgeted_distance(vector, original, measure.costs, measure.budget, measure.eps)
            return tails[measure.k]

        steps = zip(self.measures, self.rows == row, self.distances, strict=True)
        return np.array([known[own][0] if own.any() else measured(measure) for measure, own, known in steps])


def rank_at(
    gallery: Gallery,
    image: PictureSource,
    shares: Sequence[float],
    certainty: Floats | None = None,
    count: int = 5,
) -> Rankings:
    """Rank the gallery at each of the ascending ``shares``, which with a certainty map are budgets.

    ``certainty`` has the gallery's size. The result ends before the first budget that would buy the whole
    query; if that is the very first, it is an error.

    Examples
    --------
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
    found = sweep(gallery._rows, query.ravel(), measures, count)
    return Rankings(found.indices, found.distances, query, measures, gallery)
