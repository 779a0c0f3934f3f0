"""Rank the gallery by the paper's distance, after aligning the query to a finding and matching its light."""

from dataclasses import replace

import numpy as np
from PIL import Image

from ..._support.types import Array, Floats
from ...indexes.results import Neighbors
from ..fitting import to_grey
from .alignment import alignment_of, hide_outside
from .decide import Finding
from .light import fit_light
from .options import SearchOptions
from .proposers import most_similar
from .query import Candidate, QueryImage
from .scan import PictureRanking, Scan
from .store import PictureStore
from .tuning import NOISE


def led_by(
    finding: Finding, scan: Scan, options: SearchOptions, by_resemblance: Neighbors | None
) -> PictureRanking | None:
    """Return a ranking that begins with a finding's picture, or None if the options allow no such ranking.

    ``by_resemblance`` is the order of resemblance, which is used if the finding has no evidence.
    """
    row = finding.candidate.row
    scans = _scans_by_lighting(scan, row, options.lighting)
    # With a fixed share, or with lighting off, the distance alone must pick the first match.
    if options.ignored_share is not None or options.lighting is False:
        return next(
            filter(None, (each.ranking_with_first(row, each.shares_for(row)) for each in scans)), None
        )
    if by_resemblance and not finding.evidence and scan.is_automatic and options.method == "exact":
        return scans[0].ranking_by_resemblance(by_resemblance)
    unforced = filter(None, (each.ranking_with_first(row, each.shares_for(row)[:1]) for each in scans))
    if finding.evidence or finding.candidate.is_moved:
        return next(unforced, None) or scans[0].ranking_forced_first(
            row, finding.measured.reference.is_version
        )
    return next(unforced, None)


def by_distance(store: PictureStore, query: QueryImage, options: SearchOptions) -> PictureRanking:
    """Rank by the paper's distance, without moving the query.

    If the ignored share is left to the search, it is chosen to suit the likeliest original.
    """
    scan = Scan(store, query.fitted, query.certainty(store.size) if query.certainty else None, options)
    [likeliest] = most_similar(store, [Candidate(query, row) for row in scan.nearest_at_any_share()], 1)
    if options.lighting:
        [scan] = _scans_by_lighting(scan, likeliest.row, True)
    shares = scan.shares_for(likeliest.row)
    return scan.ranking_with_first(likeliest.row, shares) or scan.ranking(shares[0])


def _scans_by_lighting(scan: Scan, row: int, lighting: bool | None) -> list[Scan]:
    """Return the scans to try, in order: with the light corrected to match a picture, without that, or both.

    ``lighting`` is the search's option. If it is None, both are returned, and the corrected scan comes first
    if it halves the typical difference from the picture.
    """
    if lighting is False:
        return [scan]
    relit = scan.in_light(fit_light(scan.fitted, scan.pictures.pixels[row]))
    before, after = (each.typical_difference(row) + NOISE for each in (scan, relit))
    return [relit] if lighting else [relit, scan] if after < before / 2 else [scan, relit]


def scan_in_frame_of(finding: Finding, options: SearchOptions) -> Scan | None:
    """Return a scan of the query and its certainty map, warped into the frame of a finding's picture.

    Returns None if too little of the query is known or trusted in that frame.
    """
    store, (query, row, transform, _) = finding.measured.reference.store, finding.candidate
    alignment, original = alignment_of(transform), store.comparable_to(query.fitted).pixels[row]
    fitted, certainty = query.fitted, query.certainty(store.size) if query.certainty else None
    if alignment.is_identity:
        return Scan(store, fitted, certainty, options, finding.agreeing)
    fitted = alignment.apply(query.image, store.size)
    if original.shape[-1] == 1:
        fitted = to_grey(fitted)
    alignment = replace(alignment, content=_content(255 - fitted if query.is_negative else fitted, original))
    hide_outside(fitted, alignment.content)
    if np.isnan(fitted).all():
        return None
    if query.certainty:
        greys = Image.fromarray(np.rint(255 * query.certainty(query.image.size)).astype(np.uint8))
        certainty = np.nan_to_num(alignment.apply(greys, store.size)[..., 0]) / 255
    try:
        return Scan(store, fitted, certainty, options, finding.agreeing, alignment)
    except ValueError:  # The budget would ignore everything that the map trusts in this frame.
        return None


def _content(fitted: Floats, original: Array) -> tuple[float, float, float, float]:
    """Return the box that is left when padding is trimmed from the sides of an aligned query.

    Padding is a run of rows or columns at a side, each of which is flat and differs from the original's.
    """
    insets = []
    for turns in (-1, 0, 1, 2):
        lines, own = (np.ma.masked_invalid(np.rot90(each, turns)) for each in (fitted, original))
        is_padding = (lines.std(axis=1).max(axis=-1) < NOISE) & (
            np.abs(lines - own).mean(axis=(1, 2)) > 3 * NOISE
        )
        depth = int(np.argmin(is_padding.filled(True)))
        insets.append(depth / len(lines) if is_padding.filled(False)[:depth].any() else 0.0)
    return insets[0], insets[1], 1 - insets[2], 1 - insets[3]
