"""Write the result of a search: the matches, what was ignored, and the repair. Nothing is decided here."""

from collections.abc import Sequence

import numpy as np

from ..results import Match, Original, SearchResult
from .alignment import alignment_of
from .decide import Finding
from .options import SearchOptions
from .scan import PictureRanking, whole_pixels

_MOST_SHOWN = 5
"""A result keeps the pictures of this many matches, so that it can display them without the gallery."""


def explain(
    names: Sequence[str],
    options: SearchOptions,
    ranking: PictureRanking,
    best: Finding,
    copies: Sequence[Finding] = (),
) -> SearchResult:
    """Build the result of a search from its ranking.

    ``best`` is the finding for the first match. ``copies`` has a finding for each picture that the query
    holds a copy of, and becomes the result's ``originals``.
    """
    scan, store = ranking.scan, best.measured.reference.store
    ignored = whole_pixels(scan.compared, scan.pictures.pixels[ranking.first], ranking.dropped)
    unknown = np.isnan(scan.fitted[..., 0])
    replaced = unknown | ignored if best.is_copy else unknown
    remedies = {
        "lighting": scan.light and options.lighting is None,
        "alignment": scan.alignment and options.align is None,
    }
    alignments = {ranking.first: scan.alignment} if best.is_copy else {}
    for each in copies:
        alignment = scan.alignment if each is best else alignment_of(each.candidate.transform)
        for row in sorted({*store.twins(each.candidate.row)} - store.hidden):
            alignments.setdefault(row, alignment if alignment and not alignment.is_identity else None)
    found = zip(ranking.found.indices.tolist(), ranking.found.distances.tolist(), strict=True)
    return SearchResult(
        matches=tuple(Match(names[row], distance, row) for row, distance in found),
        confident=best.is_copy,
        ignored=ranking.ignored_share,
        k=int(ranking.dropped.sum()),
        budget=ranking.budget,
        spent=ranking.spent,
        query=scan.fitted,
        ignored_pixels=ignored,
        unknown_pixels=unknown,
        repaired=np.where(replaced[..., None], scan.expected(ranking.first), scan.fitted).astype(np.uint8),
        n_candidates=ranking.n_candidates,
        seconds=ranking.seconds,
        lighting=scan.light is not None,
        alignment=scan.alignment,
        remedy=" and ".join(name for name in remedies if remedies[name]) or None,
        originals=tuple(Original(names[row], row, alignment) for row, alignment in alignments.items()),
        _agreeing=best.agreeing,
        _shown=tuple(map(store.copy_of, ranking.found.indices[:_MOST_SHOWN])),
    )
