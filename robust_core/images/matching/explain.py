"""Explain a match: bring the query into its frame and light, find the cover, and measure every picture so."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from PIL import Image

from ..._support.types import Array, Floats
from ..fitting import to_grey
from ..results import Match, SearchResult
from .alignment import Alignment, alignment_of, hide_outside
from .collection import Collection
from .detail import NOISE_FLOOR
from .geometry import size_of
from .light import Light, fit_light
from .options import SearchOptions
from .query import Proposal, Query
from .scan import Ranking, Scan, whole_pixels
from .verify import Finding, duplicates_among, verify

_MOST_SHOWN = 5


@dataclass(frozen=True, eq=False)
class Explainer:
    pictures: Collection
    names: tuple[str, ...]
    options: SearchOptions

    def with_first(self, finding: Finding) -> SearchResult | None:
        """Return the result that has a finding first, or None if the options leave no way to put it there."""
        options, (query, row, transform) = self.options, finding.proposal
        original = self.pictures.comparable_to(query.fitted).pixels[row]
        alignment, fitted, certainty = _in_frame(query, transform, original)
        if np.isnan(fitted).all():
            return None
        try:
            scan = Scan(
                self.pictures, fitted, certainty, options, finding.agreeing if finding.evidence else None
            )
        except ValueError:  # what the map trusts lies outside this frame
            return None
        finding = self._nearest_copy(finding, scan)
        row = finding.proposal.row
        lit = [scan.in_light(light) for light in _lights(scan, row, options.lighting)]
        # With a fixed share, or with lighting off, the distance alone must pick the first match.
        may_insist = options.share is None and options.lighting is not False
        for each in lit:
            if ranking := each.ranking_with_first(row, each.shares_for(row)[: 1 if may_insist else None]):
                return self._result(finding, each, ranking, alignment)
        if not may_insist:
            return None
        ranking = lit[0].ranking_after(row, partial(duplicates_among, self.pictures, row))
        return self._result(finding, lit[0], ranking, alignment)

    def unaligned(self, nearest: Proposal, scan: Scan) -> SearchResult:
        """Return the scan's own ranking, at a share that puts ``nearest`` first if there is one."""
        if self.options.lighting:
            scan = scan.in_light(fit_light(scan.fitted, scan.pictures.pixels[nearest.row]))
        shares = scan.shares_for(nearest.row)
        ranking = scan.ranking_with_first(nearest.row, shares) or scan.ranking(shares[0])
        return self._result(verify(self.pictures, nearest._replace(row=ranking.first)), scan, ranking, None)

    def _nearest_copy(self, finding: Finding, scan: Scan) -> Finding:
        """Choose by distance among versions of one picture, which may differ only in colour or light."""
        own = finding.proposal.row
        if not finding.is_copy or (row := scan.ranking(scan.shares_for(own)[0]).first) == own:
            return finding
        nearer = verify(self.pictures, finding.proposal._replace(row=row))
        return nearer if nearer.strength() >= finding.strength(0.9) else finding

    def _result(
        self, finding: Finding, scan: Scan, ranking: Ranking, alignment: Alignment | None
    ) -> SearchResult:
        ignored = whole_pixels(scan.compared, scan.pictures.pixels[ranking.first], ranking.dropped)
        unknown = np.isnan(scan.fitted[..., 0])
        replaced = unknown | ignored if finding.is_copy else unknown
        unasked = {
            "lighting": scan.light and self.options.lighting is None,
            "alignment": alignment and self.options.align is None,
        }
        found = zip(ranking.found.indices.tolist(), ranking.found.distances.tolist(), strict=True)
        return SearchResult(
            matches=tuple(Match(self.names[row], distance, row) for row, distance in found),
            confident=finding.is_copy,
            ignored=ranking.share,
            k=int(ranking.dropped.sum()),
            budget=ranking.budget,
            spent=ranking.spent,
            query=scan.fitted,
            ignored_pixels=ignored,
            unknown_pixels=unknown,
            repaired=np.where(replaced[..., None], scan.expected(ranking.first), scan.fitted).astype(
                np.uint8
            ),
            n_candidates=ranking.n_candidates,
            seconds=ranking.seconds,
            lighting=scan.light is not None,
            alignment=alignment,
            remedy=" and ".join(name for name in unasked if unasked[name]) or None,
            _agreeing=finding.agreeing if finding.evidence else None,
            _shown=tuple(map(self.pictures.copy_of, ranking.found.indices[:_MOST_SHOWN])),
        )


def _in_frame(
    query: Query, transform: Array, original: Array
) -> tuple[Alignment | None, Floats, Floats | None]:
    """Return how the query lies on a picture, and the query and its certainty map in that picture's frame."""
    alignment, size = alignment_of(transform), size_of(original)
    if alignment.is_identity:
        return None, query.fitted, query.certainty(size) if query.certainty else None
    fitted = alignment.apply(query.image, size)
    if original.shape[-1] == 1:
        fitted = to_grey(fitted)
    alignment = replace(alignment, content=_content(fitted, original))
    hide_outside(fitted, alignment.content)
    if not query.certainty:
        return alignment, fitted, None
    greys = Image.fromarray(np.rint(255 * query.certainty(query.image.size)).astype(np.uint8))
    return alignment, fitted, np.nan_to_num(alignment.apply(greys, size)[..., 0]) / 255


def _content(fitted: Floats, original: Array) -> tuple[float, float, float, float]:
    """Return the part of the frame inside any bands along its sides that are flat, and not the original's."""
    insets = []
    for turns in (-1, 0, 1, 2):
        lines, own = (np.ma.masked_invalid(np.rot90(each, turns)) for each in (fitted, original))
        is_fill = (lines.std(axis=1).max(axis=-1) < NOISE_FLOOR) & (
            np.abs(lines - own).mean(axis=(1, 2)) > 3 * NOISE_FLOOR
        )
        depth = int(np.argmin(is_fill.filled(True)))
        insets.append(depth / len(lines) if is_fill.filled(False)[:depth].any() else 0.0)
    return insets[0], insets[1], 1 - insets[2], 1 - insets[3]


def _lights(scan: Scan, row: int, switch: bool | None) -> list[Light | None]:
    """Return the lights to try. Unasked, a fitted one goes first only if it halves the usual difference."""
    if switch is False:
        return [None]
    light = fit_light(scan.fitted, scan.pictures.pixels[row])
    before, after = (each.usual_gap(row) + NOISE_FLOOR for each in (scan, scan.in_light(light)))
    return [light] if switch else [light, None] if after < before / 2 else [None, light]
