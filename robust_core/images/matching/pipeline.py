"""The whole of a picture search: the proposers in order of cost, until the verifier finds a copy."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from PIL import Image

from ..._support.types import Array
from ..results import SearchResult
from . import boxes
from .collection import Collection
from .detail import detail, unit
from .explain import as_result, explain
from .geometry import IDENTITY, ORIENTATIONS, resized, shrunk
from .options import SearchOptions
from .query import Query
from .refine import refined
from .scan import Scan
from .verify import Finding, verify

_SHORTLIST = 8
_VERIFIED = 2
LOG=[]
_Proposal = tuple[int, Array]


def search(pictures, names, query, options, sharper) -> SearchResult:
    LOG.clear()
    scan = Scan(pictures, query.fitted, query.certainty and query.certainty(pictures.size), options)
    if not scan.is_automatic and options.lighting is False and options.align is False:
        ranking = scan.ranking(scan.shares[0], options.n_results)
        finding = verify(pictures, query, int(ranking.found.indices[0]), IDENTITY)
        return as_result(names, query.fitted, scan, ranking, finding)

    def likeliest(proposals, count=_VERIFIED):
        scores = _likeness(pictures, query, proposals)
        return [proposals[each] for each in np.argsort(-scores, kind="stable")[:count]]

    def stages():
        yield "scan", query, likeliest([(row, IDENTITY) for row in scan.leaders(2)])
        if options.lighting is not False:
            yield "det", query, likeliest([(row, IDENTITY) for row in boxes.lying_on(pictures, query, IDENTITY, 2*_SHORTLIST)])
        if options.align is False:
            return
        turns = list(ORIENTATIONS.values())[1:]
        yield "turn", query, likeliest([(row, turn) for turn in turns for row in boxes.lying_on(pictures, query, turn, 2)])
        if pictures.keypoints:
            sharp = replace(query, image=sharper())
            yield "kp", sharp, list(pictures.keypoints.propose(sharp.grey, 4))
        def fine(proposals):
            return [(row, refined(query, pictures.small_grey(row), rough, upright=True)) for row, rough in proposals]
        best = likeliest(fine(boxes.placements(pictures, query, 3 * _SHORTLIST)), 2)
        again = [(row, t) for t in [*(t for _, t in best), *turns] for row in boxes.lying_on(pictures, query, t, _SHORTLIST)]
        yield "box", query, likeliest(best + again + fine(likeliest(again, _SHORTLIST)))

    findings, seen = [], set()
    for name, version, proposals in stages():
        for row, transform in proposals:
            if (key := (row, id(transform))) in seen: continue
            seen.add(key)
            finding = verify(pictures, version, row, transform)
            if name == "kp" and finding.verdict != "copy":
                other = verify(pictures, version, row, refined(version, resized(pictures.grey(row), shrunk(pictures.grey(row).shape[::-1], max(pictures.grey(row).shape)/192)), transform, upright=False))
                finding = max(finding, other, key=lambda each: each.strength)
            findings.append((finding, version)); LOG.append((name, finding))
        finding, version = max(findings, key=lambda each: each[0].strength)
        if finding.verdict == "copy":
            break
    plain = findings[0][0]
    if finding.verdict == "none":
        scores = _likeness(pictures, query, [(f.row, f.transform) for f, _ in findings])
        scores -= [0 if f.transform is IDENTITY else 0.1 for f, _ in findings]
        finding, version = findings[int(scores.argmax())]
    result = explain(pictures, names, version, options, replace(finding, stands_out=finding is not plain or finding.verdict != "none"))
    return result or explain(pictures, names, query, replace(options, lighting=False), plain) or _fallback(pictures, names, query, options, scan)


def _fallback(pictures, names, query, options, scan):
    ranking = scan.ranking(scan.shares[0], options.n_results)
    finding = verify(pictures, query, int(ranking.found.indices[0]), IDENTITY)
    return as_result(names, query.fitted, scan, ranking, finding)


def _likeness(pictures, query, proposals):
    views = {id(t): query.view(t, pictures.small_size) for _, t in proposals}
    for factor, sigma in ((1, 1), (2, 1.5)):
        size = shrunk(pictures.small_size, factor)
        known = {key: resized(view.known.astype("f4"), size) > 0.99 for key, view in views.items()}
        seen = {key: unit(detail(resized(view.grey, size), sigma, known[key])[0].ravel()) for key, view in views.items()}
        scores = np.array([seen[id(t)] @ unit(detail(resized(pictures.small_grey(row), size), sigma, known[id(t)])[0].ravel()) * known[id(t)].mean() ** .5 for row, t in proposals])
        if scores.max() > 0.2:
            break
    return scores
