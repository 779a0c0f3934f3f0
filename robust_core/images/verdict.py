"""Whether the nearest picture is the query's original, or only looks like it.

A copy repeats its original's fine detail wherever it is not covered. A look-alike shares the outline,
and only such detail as the other look-alikes have too.
"""

import math
from typing import NamedTuple

import numpy as np

from .._support.types import Array, Bools, Floats
from .detail import as_greys, box_sums, correlations, fine_detail, halved

__all__ = ["N_COMPARED", "Verdict", "judge", "trusted"]

N_COMPARED = 8
"""The nearest picture and its rivals: enough that a few duplicates still leave some rivals."""

_LEAST_AGREEMENT = 0.1
"""What a copy must show even among pictures that have nothing in common."""
_MOST_RESEMBLANCE = 0.3
"""Rivals that resemble each other more than this are versions of one picture, and set no standard."""
_USUAL_RESEMBLANCE = 0.15
"""That of portraits, assumed when there are too few rivals to measure it."""
_FEW_RIVALS = 3
_DUPLICATE = 0.75
"""The correlation of detail from which two gallery pictures count as one."""
_STANDARD_ERRORS = 2
"""Taken off a correlation, because a small picture can reach a high one by chance."""
_DETAILED = 1.25
"""The strength of detail, which is 1 where a picture is flat, that rounding alone does not reach."""
_LEAST_DETAILED_PIXELS = 100
"""With fewer, a correlation says nothing, and values are compared instead."""
_LEAST_SIDE = 20
"""Of a halved picture. A smaller one holds only the outline."""
_HALF_SIZE_CAUTION = 0.15
"""Look-alikes share more of their coarser detail."""
_SLIDES = [(down, right) for down in range(-2, 3) for right in range(-2, 3) if 2 in (abs(down), abs(right))]
_LEAST_PEAK = 0.15
"""By how much an aligned copy's correlation must fall when it slides two pixels in any direction."""
_OUTLINE_CAUTION = 0.5
"""Portraits' outlines correlate at 0.75, and an aligned second shot reaches a margin of about 0.45."""
_SHADE_CAUTION = 0.3
"""The same for a query in other shades than its match: a second shot reaches about 0.2 as it is."""
_SAME_SHADE = 1
"""In grey levels. JPEG and resizing change single pixels by more, but not local means."""
_LEAST_SAME_SHADE = 0.4
"""Of the clear part of a query. A second shot from the same sitting has about 0.25."""
_GRAINY = 0.5
"""The mean clarity under which grain has moved the local means too."""
_USUAL_OUTLINE = 0.5
"""Between that of holiday photos and that of portraits, for a picture without rivals."""
_PATCH_PASSES = 8
"""Averages of 3×3 that make a patch about nine pixels wide."""
_IDENTICAL_PATCH, _IDENTICAL_HALVED_PATCH = 0.85, 0.92
"""Correlations that a quarter of a clean copy's patches reach, and a second shot's almost never do."""
_SAME_VALUE = 3
"""In grey levels: what saving a plain picture as JPEG may change."""
_MOST_OF_THE_PICTURE = 0.55
"""Leaves room for a cover of 40% and its blurred edge."""


class Verdict(NamedTuple):
    """How a query compares with the nearest picture."""

    margin: float
    """By how much its detail agrees better than a look-alike's usually does; about 1 at most."""
    confident: bool
    """Whether that is enough to call it a copy. It takes a margin above 0, and more where there is doubt."""


def trusted(query: Floats, certainty: Floats | None) -> Floats:
    """Return a query with NaN wherever its map has under half of the highest certainty that it shows."""
    if certainty is None:
        return query
    highest = certainty[~np.isnan(query[..., 0])].max()
    return np.where(certainty[..., None] >= highest / 2, query, np.nan)


def judge(query: Floats, nearest: Array, *, moved: bool = False, relit: Floats | None = None) -> Verdict:
    """Tell whether a query is a copy of ``nearest[0]``.

    Parameters
    ----------
    query : float array of shape (height, width, channels)
        In grey levels, with NaN where it is unknown.
    nearest : uint8 array of shape (n, height, width, channels)
        The gallery's nearest pictures, nearest first. One is enough, and duplicates do no harm.
    moved : bool
        Whether the query was aligned. The best of thousands of placements flatters a look-alike, so
        more is then demanded.
    relit : float array of the shape of ``query``, optional
        The query with its light taken off, whose shades are then compared in place of its own.

    Examples
    --------
    >>> pictures = np.random.default_rng(0).integers(256, size=(3, 32, 32, 1), dtype=np.uint8)
    >>> darker = pictures[0] / 2
    >>> judge(darker, pictures).confident, judge(darker, pictures[1:]).confident
    (True, False)
    """
    known = ~np.isnan(query[..., 0])
    if np.abs(query - nearest[0])[known].max() <= _SAME_VALUE:
        return Verdict(1.0, True)

    greys = as_greys(query, nearest)
    scales = [fine_detail(greys, known)]
    # Half size is for a query that is blurred, grainy or a fraction of a pixel off.
    half_known = halved(known.astype(np.float32)) == 1
    if min(known.shape) >= 2 * _LEAST_SIDE and half_known.any():
        scales.append(fine_detail(halved(greys), half_known))

    _, strengths = scales[0]
    plain = np.count_nonzero(strengths[1] > _DETAILED) < _LEAST_DETAILED_PIXELS
    if plain and not moved and _same_values(query[known], nearest[:, known]):
        return Verdict(1.0, True)
    likeness = np.max([correlations(detail[1:]) for detail, _ in scales], axis=0)
    rows = [0, *(1 + row for row in _distinct(likeness))]
    margin = max(
        _margin(detail[rows], strength[rows]) - halvings * _HALF_SIZE_CAUTION
        for halvings, (detail, strength) in enumerate(scales)
    )
    if margin <= 0 or (moved and not _is_pinned(*scales[0], known)):
        return Verdict(margin, False)

    # Where pictures share their outline, as portraits do, a look-alike comes very close.
    outline = _shared_outline(greys[rows[1:]])
    shades = greys if relit is None else as_greys(relit, nearest[:1])
    needed = _SHADE_CAUTION * outline if _other_shades(shades, strengths, known) else 0.0
    if moved:
        # JPEG and resampling take the finest detail from a large picture, so there half size counts too.
        large = len(scales) > 1 and min(known.shape) >= 4 * _LEAST_SIDE
        identical = _best_patches(scales[0][0], known) > _IDENTICAL_PATCH or (
            large and _best_patches(scales[1][0], half_known) > _IDENTICAL_HALVED_PATCH
        )
        needed += _OUTLINE_CAUTION * outline + (0 if identical else _LEAST_AGREEMENT)
    return Verdict(margin, margin > needed)


def _as_planes(detail: Array, known: Bools) -> Array:
    planes = np.zeros((len(detail), *known.shape), np.float32)
    planes[:, known] = detail
    return planes


def _is_pinned(detail: Array, strength: Array, known: Bools) -> bool:
    """Tell whether the query fits in one place only. Any straight edge fits any other, all along it."""
    query, picture = _as_planes(detail[:2] * np.sqrt(np.minimum(strength[1] / strength[0], 1)), known)
    slid = [np.roll(picture, step, (0, 1)) for step in _SLIDES]
    fits = correlations(np.reshape([query, picture, *slid], (2 + len(slid), -1)))[0]
    return bool(fits[1] - fits[2:].max() >= _LEAST_PEAK)


def _best_patches(detail: Array, known: Bools) -> float:
    """Return the correlation of query and picture that the best quarter of their patches reach."""
    query, picture = _as_planes(detail[:2], known)
    products = np.dstack([query * picture, query**2, picture**2])
    for _ in range(_PATCH_PASSES):
        products = box_sums(products) / 9
    patches = products[..., 0] / np.sqrt(products[..., 1] * products[..., 2] + 1e-4)
    return float(np.quantile(patches[known], 0.75))


def _shared_outline(pictures: Array) -> float:
    """Return how well the first of the distinct nearest pictures correlates with the rest, from 0 to 1."""
    outlines = pictures.reshape(len(pictures), -1)
    alike = correlations(outlines - outlines.mean(axis=1, keepdims=True))[0, 1:]
    return max(float(alike.mean()) if len(alike) else _USUAL_OUTLINE, 0)


def _other_shades(greys: Array, strength: Array, known: Bools) -> bool:
    """Tell whether the query's local means differ from the picture's more than a cover or grain explains."""
    clarity = np.minimum(strength[1] / strength[0], 1).mean()
    difference, weight = (
        box_sums(box_sums(plane))[known]
        for plane in ((greys[0] - greys[1]) * known, known.astype(np.float32))
    )
    same = np.mean(np.abs(difference) < _SAME_SHADE * weight)
    return bool(clarity > _GRAINY and same < _LEAST_SAME_SHADE * clarity)


def _margin(detail: Array, strength: Array) -> float:
    """Judge one scale. Row 0 is the query, row 1 the nearest picture, and the rest are its rivals."""
    # Where the query is rougher than the picture, it is covered or grainy, and even a copy agrees less.
    clarity = np.minimum(strength[1] / strength[0], 1)
    weighted = detail * np.sqrt(clarity)
    pair, rivals = weighted[:2], weighted[2:]
    ridge = 1e-3 * np.eye(len(rivals), dtype=np.float32)
    own = pair - np.linalg.solve(rivals @ rivals.T + ridge, rivals @ pair.T).T @ rivals
    energy = float(own[1] @ own[1])
    if energy < 1e-3:
        return -1.0
    attainable = float(clarity @ own[1] ** 2) / energy
    chance = _STANDARD_ERRORS / math.sqrt(len(clarity))
    agreement = (float(correlations(own)[0, 1]) - chance) / attainable
    return agreement - _LEAST_AGREEMENT - _resemblance(detail[1:])


def _resemblance(detail: Array) -> float:
    """Return the most detail that two different pictures share with each other and none of the rest."""
    precision = np.linalg.inv(correlations(detail) + 1e-3 * np.eye(len(detail)))
    spread = np.sqrt(np.diag(precision))
    partial = np.triu(-precision / np.outer(spread, spread), 1)
    least = _USUAL_RESEMBLANCE if len(detail) <= _FEW_RIVALS else 0
    return float(np.clip(partial.max(), least, _MOST_RESEMBLANCE))


def _same_values(query: Floats, nearest: Array) -> bool:
    """Judge a flat or tiny picture: most values are equal, and no different picture has half as many."""
    equal = (np.abs(query - nearest) <= _SAME_VALUE).all(axis=-1).mean(axis=-1)
    different = np.abs(nearest - nearest[0].astype(np.float32)).mean(axis=(1, 2)) > 2 * _SAME_VALUE
    return bool(equal[0] >= _MOST_OF_THE_PICTURE and equal[different].max(initial=0) <= equal[0] / 2)


def _distinct(likeness: Array) -> list[int]:
    """Return the first picture, and each later one that duplicates none of those before it."""
    rows = [0]
    for row in range(1, len(likeness)):
        if likeness[row, rows].max() < _DUPLICATE:
            rows.append(row)
    return rows
