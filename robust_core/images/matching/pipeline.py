"""The whole of a picture search: propose until the verifier finds a copy, then explain it."""

from collections.abc import Callable, Iterable

import numpy as np
from PIL import Image

from ..results import SearchResult
from .collection import Collection
from .explain import Explainer
from .geometry import IDENTITY
from .options import SearchOptions
from .proposals import Proposal, likeliest, likeness, rounds
from .query import Query
from .scan import Scan
from .verify import Finding, verify

_FLATTERY = 0.1
"""What a wrong picture's likeness gains from moving the query until it fits."""
LOG=[]


def search(
    pictures: Collection, names: tuple[str, ...], query: Query, options: SearchOptions, sharper: Callable[[], Image.Image]
) -> SearchResult:
    """Search for a query. ``sharper`` reads it again at a higher resolution, should it need keypoints."""
    LOG.clear()
    scan = Scan(pictures, query.fitted, query.certainty(pictures.size) if query.certainty else None, options)
    explainer, findings = Explainer(pictures, names, options), []
    if options.lighting is not False or options.align is not False:
        findings = _findings(pictures, rounds(pictures, query, scan, options, sharper))
        best = max(findings, key=lambda each: each.strength)
        if best.verdict != "none" and (result := explainer.with_first(best)):
            return result

    # The paper's answer stands, unless another light or frame shows a picture that is likelier.
    [nearest] = likeliest(pictures, [Proposal(query, row) for row in scan.leaders(1)], 1)
    guesses = [nearest, *(Proposal(each.query, each.row, each.transform) for each in findings)]
    if findings:
        handicaps = [_FLATTERY * (each.transform is not IDENTITY) for each in guesses]
        place = int(np.argmax(likeness(pictures, guesses) - handicaps))
        if place and (result := explainer.with_first(findings[place - 1])):
            return result
    return explainer.as_it_lies(query, scan, nearest.row)


def _findings(pictures: Collection, proposers: Iterable[list[Proposal]]) -> list[Finding]:
    """Verify each round of proposals, and stop after the first that holds a copy."""
    findings: list[Finding] = []
    for n, proposals in enumerate(proposers):
        for query, row, transform in proposals:
            if not any(each.row == row and each.transform is transform for each in findings):
                findings.append(verify(pictures, query, row, transform))
                LOG.append((n, findings[-1]))
        if any(each.verdict == "copy" for each in findings):
            break
    return findings
