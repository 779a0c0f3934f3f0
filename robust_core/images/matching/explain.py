"""Explain a match: bring the query into its frame and light, find the cover, and measure every picture so."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from PIL import Image

from ..._support.types import Array, Bools, Floats
from ..fitting import to_grey
from ..results import Match, SearchResult
from .alignment import Alignment, alignment_of
from .collection import Collection
from .detail import GRAIN
from .geometry import resized, size_of
from .light import Light, fit_light
from .options import SearchOptions
from .query import Query
from .scan import Ranking, Scan
from .verify import Finding

_NOISE_REACH = 3.5
"""A difference is damage beyond this many times the mean of the smaller ones, grain included."""
_MOST_DAMAGE = 0.8


def explain(
    pictures: Collection, names: Sequence[str], query: Query, options: SearchOptions, finding: Finding
) -> SearchResult | None:
    """Return the result that has the finding first, or None if the options leave no way to put it there."""
    original = pictures.comparable_to(query.fitted).pixels[finding.row]
    alignment, fitted, certainty = _in_frame(query, finding.transform, original)
    if np.isnan(fitted).all():
        return None
    for light in _lights(fitted, original, options.lighting):
        try:
            scan = Scan(pictures, light.removed_from(fitted) if light else fitted, certainty, options)
        except ValueError:  # what the map trusts lies outside this frame
            return None
        shares = scan.shares
        if scan.is_automatic:
            damage = damaged_share(_gaps(fitted, light.cast_on(original) if light else original))
            shares = (damage, *sorted(shares, key=lambda share: abs(share - damage - 0.05)))
        if options.share is None and options.lighting is not False and finding.stands_out:
            ranking = scan.ranking(shares[0], options.n_results, finding.row)
        elif (share := next((each for each in shares if scan.nearest(each, 1).indices[0] == finding.row), None)) is None:
            continue
        else:
            ranking = scan.ranking(share, options.n_results)
        unasked = {"lighting": light and options.lighting is None, "alignment": alignment and options.align is None}
        result = as_result(names, fitted, scan, ranking, finding, light)
        return replace(result, alignment=alignment, remedy=" and ".join(filter(unasked.get, unasked)) or None)
    return None


def as_result(
    names: Sequence[str], fitted: Floats, scan: Scan, ranking: Ranking, finding: Finding, light: Light | None = None
) -> SearchResult:
    original, found = scan.pictures.pixels[finding.row], ranking.found
    ignored = _worst_pixels(scan.vector.reshape(fitted.shape), original, ranking.dropped)
    unknown = np.isnan(fitted[..., 0])
    filling = light.cast_on(original) if light else original
    return SearchResult(
        matches=tuple(
            Match(names[row], distance, row)
            for row, distance in zip(found.indices.tolist(), found.distances.tolist(), strict=True)
        ),
        confident=finding.verdict == "copy",
        ignored=ranking.share,
        k=int(ranking.dropped.sum()),
        budget=ranking.budget,
        spent=ranking.spent,
        query=fitted,
        ignored_pixels=ignored,
        unknown_pixels=unknown,
        repaired=np.where((ignored | unknown)[..., None], filling, fitted).astype(np.uint8),
        n_candidates=ranking.n_candidates,
        seconds=ranking.seconds,
        lighting=light is not None,
        _agreeing=None if finding.verdict == "none" else finding.agreeing,
    )


def _in_frame(query: Query, transform: Array, original: Array) -> tuple[Alignment | None, Floats, Floats | None]:
    """Return how the query lies on a picture, and the query and its certainty map in that picture's frame."""
    alignment, size = alignment_of(transform), size_of(original)
    if alignment.is_identity:
        return None, query.fitted, query.certainty(size) if query.certainty else None
    fitted = alignment.apply(query.image, size)
    if original.shape[-1] == 1:
        fitted = to_grey(fitted)
    alignment = replace(alignment, content=_content(fitted, original))
    fitted[np.isnan(alignment.apply(query.image, size)[..., 0])] = np.nan
    if not query.certainty:
        return alignment, fitted, None
    shades = Image.fromarray(np.rint(255 * query.certainty(query.image.size)).astype(np.uint8))
    return alignment, fitted, np.nan_to_num(alignment.apply(shades, size)[..., 0]) / 255


def _content(fitted: Floats, original: Array) -> tuple[float, float, float, float]:
    """Return the part of the frame inside any bands along its sides that are flat, and not the original's."""
    insets = []
    for turns in (-1, 0, 1, 2):
        lines, own = (np.ma.masked_invalid(np.rot90(each, turns)) for each in (fitted, original))
        is_fill = (lines.std(axis=1).max(axis=-1) < GRAIN) & (np.abs(lines - own).mean(axis=(1, 2)) > 3 * GRAIN)
        depth = int(np.argmin(is_fill.filled(True)))
        insets.append(depth / len(lines) if is_fill.filled(False)[:depth].any() else 0.0)
    return insets[0], insets[1], 1 - insets[2], 1 - insets[3]


def _lights(fitted: Floats, original: Array, switch: bool | None) -> list[Light | None]:
    """Return the lights to try, in order. Unasked, one goes first only if it halves the usual difference."""
    if switch is False:
        return [None]
    light = fit_light(fitted, original)
    before, after = (np.quantile(_gaps(fitted, each), 0.4) + GRAIN for each in (original, light.cast_on(original)))
    return [light] if switch else [light, None] if after < before / 2 else [None]


def _gaps(fitted: Floats, original: Array) -> Floats:
    return np.abs(fitted - original).max(axis=-1)[~np.isnan(fitted[..., 0])]


def damaged_share(gaps: Floats) -> float:
    """Return the share of differences that stand clear of the noise, plus a tenth for a cover's soft edge.

    Examples
    --------
    >>> damaged_share(np.array([0, 1, 2, 3, 2, 1, 90, 200.0]))
    0.28
    """
    ordered = np.sort(gaps)
    means = np.cumsum(ordered) / np.arange(1, len(ordered) + 1)
    # Growing from below stops at the noise of the uncovered part, even when most is covered.
    is_clear = ordered[1:] > _NOISE_REACH * (means[:-1] + GRAIN)
    is_clear[: int((1 - _MOST_DAMAGE) * len(ordered))] = False
    damaged = len(is_clear) - is_clear.argmax() if is_clear.any() else 0
    return min(math.ceil(110 * damaged / len(ordered)) / 100, _MOST_DAMAGE)


def _worst_pixels(query: Floats, original: Array, ignored: Bools) -> Bools:
    """Turn ignored coordinates into whole pixels that cover the same share of the picture."""
    weight = np.where(ignored.reshape(query.shape), 1 + np.abs(query - original), 0).sum(axis=-1)
    worst = np.argsort(-weight, axis=None, kind="stable")[: round(ignored.sum() / query.shape[-1])]
    pixels = np.zeros(weight.shape, bool)
    pixels.flat[worst] = True
    return pixels
