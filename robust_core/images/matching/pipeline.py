"""The whole of a picture search: propose until the verifier finds a copy, then explain it."""

from collections.abc import Callable, Iterable

import numpy as np
from PIL import Image

from ..results import SearchResult
from .collection import Collection
from .explain import Explainer
from .geometry import IDENTITY
from .options import SearchOptions
from .proposals import most_similar, registered, rounds, similarity
from .query import Proposal, Query
from .scan import Scan
from .verify import Finding, verify

_GAIN_FROM_ALIGNING = 0.1
"""What a wrong picture's similarity gains from moving the query until it fits."""
_MISALIGNED = 0.1
"""A `Finding.blur` from which a more exact transform is worth finding."""


def search(
    pictures: Collection,
    names: tuple[str, ...],
    query: Query,
    options: SearchOptions,
    sharper: Callable[[], Image.Image],
) -> SearchResult:
    """Search for a query. ``sharper`` reads it again at a higher resolution, should it need keypoints."""
    scan = Scan(pictures, query.fitted, query.certainty(pictures.size) if query.certainty else None, options)
    explainer, findings = Explainer(pictures, names, options), []
    if options.lighting is not False or options.align is not False:
        findings = _verified(pictures, rounds(pictures, query, scan, options, sharper))
        best = max(findings, key=Finding.strength)
        if best.is_copy and best.blur > _MISALIGNED and options.align is not False:
            exact = verify(pictures, registered(pictures, best.proposal))
            best = exact if exact.evidence >= best.evidence and exact.blur < best.blur - _MISALIGNED else best
        if best.evidence and (result := explainer.with_first(best)):
            return result

    # The paper's answer stands, unless another light or frame shows a picture that is likelier.
    [nearest] = most_similar(pictures, [Proposal(query, row) for row in scan.shortlist(1)], 1)
    if findings:
        guesses = [nearest, *(each.proposal for each in findings)]
        handicaps = [_GAIN_FROM_ALIGNING * (each.transform is not IDENTITY) for each in guesses]
        place = int(np.argmax(similarity(pictures, guesses) - handicaps))
        if guesses[place].row != nearest.row and (result := explainer.with_first(findings[place - 1])):
            return result
    return explainer.unaligned(nearest, scan)


def _verified(pictures: Collection, proposers: Iterable[list[Proposal]]) -> list[Finding]:
    """Verify each round of proposals, and stop after the first that holds a copy."""
    findings: dict[tuple[int, int], Finding] = {}
    for proposals in proposers:
        for proposal in proposals:
            if (key := (proposal.row, id(proposal.transform))) not in findings:
                findings[key] = verify(pictures, proposal)
        if any(each.is_copy for each in findings.values()):
            break
    return list(findings.values())
