"""Which pictures of a gallery are copies of each other, and what was done to each."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._support.types import Array, Floats
from ..fitting import fit_query
from ..matching import proposers
from ..matching.detail import View
from ..matching.geometry import moved, warped
from ..matching.pipeline import Examiner
from ..matching.query import QueryImage
from ..matching.store import PictureStore
from ..matching.tuning import NOISE

_SIDE, _MARGIN = 128, 12
"""Two copies are compared at this many pixels on a side, with a margin for what lies around."""


class Link(NamedTuple):
    """How a picture compares with another that it shares its content with. Each pair has a link each way."""

    row: int
    other: int
    transform: Floats
    """From this picture's frame to the other's."""
    inside: float
    """The share of this picture that the other shows too."""
    is_frame: bool
    """Whether the other is pasted into this one, as in a screenshot, a border or a collage."""
    is_covered: bool
    """Whether something flat, such as a caption or a sticker, hides a part that the other shows."""

    @property
    def centre_of_other(self) -> Floats:
        return moved(np.array([[0.5, 0.5]]), np.linalg.inv(self.transform))


def links_of(store: PictureStore, row: int) -> Iterator[Link]:
    """Search the gallery for one of its own pictures, and yield both links for each copy."""
    store = store.hiding(frozenset(store.twins(row)))
    if len(store.hidden) == len(store):
        return
    picture, examiner = store.picture(row), Examiner(store)
    query = QueryImage(
        picture, fit_query(picture, store.size) if store.has_transparency(row) else store.pixels[row] * 1.0
    )
    candidates = proposers.for_a_stored_picture(store, query, row)
    found = {each.candidate.row: each for each in examiner.copies([*map(examiner.examine, candidates)])}
    for other, finding in found.items():
        own, theirs, transform = query.grey, finding.measured.reference.grey, finding.candidate.transform
        back = np.linalg.inv(transform)
        yield Link(row, other, transform, *_compared(own, theirs, transform))
        yield Link(other, row, back, *_compared(theirs, own, back))


def _compared(own: Array, other: Array, transform: Array) -> tuple[float, bool, bool]:
    size = (_SIDE, _SIDE)
    inside = float(warped(other, np.linalg.inv(transform), size)[1].mean())
    side = _SIDE + 2 * _MARGIN
    with_margin = np.array([[_SIDE, 0, _MARGIN], [0, _SIDE, _MARGIN], [0, 0, side]]) @ transform
    grey, reached = warped(own, with_margin, (side, side))
    around = np.where(reached > 0, grey, np.nan)
    middle = around[_MARGIN:-_MARGIN, _MARGIN:-_MARGIN]
    return inside, _has_seam(around), _is_covered(middle, View.whole(other).at(size).grey)


def _has_seam(around: Array) -> bool:
    """Tell whether a straight edge runs where the other picture ends. Where a crop ends, there is none."""
    for turns in range(4):
        strip = np.rot90(around, turns)[_MARGIN:-_MARGIN, : 2 * _MARGIN + 1]
        steps = np.ma.median(np.ma.masked_invalid(np.abs(strip[:, 2:] - strip[:, :-2])), axis=0)
        at_the_end = steps[_MARGIN - 3 : _MARGIN + 1]
        if at_the_end.count() == len(at_the_end) and at_the_end.max() > 2 * (np.ma.median(steps) + NOISE):
            return True
    return False


def _is_covered(own: Array, other: Array) -> bool:
    """Where two copies differ, the one whose shades vary far less is taken to have the cover."""
    gaps = np.abs(own - other)
    differing = gaps > 16 * NOISE
    if differing.sum() < _SIDE / 2 or np.nanquantile(gaps, 0.25) > 2 * NOISE:
        return False
    own_spread, other_spread = (
        np.subtract(*np.quantile(each[differing], (0.75, 0.25))) for each in (own, other)
    )
    return bool(own_spread < other_spread / 2)
