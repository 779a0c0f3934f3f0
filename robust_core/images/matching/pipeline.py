"""The whole of a picture search: propose, measure and decide until a copy is found; then rank and explain."""

from collections.abc import Sequence
from functools import cache, partial

from ..._support.threads import stop_if_cancelled
from ..results import SearchResult
from . import proposers, ranking, resemblance
from .decide import Finding, decide
from .explain import explain
from .geometry import area_of
from .measure import Measurements
from .options import SearchOptions
from .query import Candidate, QueryImage
from .reference import Reference
from .refine import registered
from .scan import Scan
from .store import PictureStore
from .tuning import COPY, MISALIGNED


def search(
    store: PictureStore, names: Sequence[str], query: QueryImage, options: SearchOptions
) -> SearchResult:
    examiner = Examiner(store, may_move=options.align is not False)
    findings = examiner.findings(query) if options.allows_corrections else []
    best, alike = findings[0] if findings else None, None
    if best and not best.evidence:
        refused = [each.candidate for each in findings]
        guess, alike = resemblance.most_alike(store, names, refused, options.n_results)
        best = examiner.judge(guess)
    if best and (scan := ranking.scan_in_frame_of(best, options)):
        best = _nearest_version(examiner, best, scan)
        if ranked := ranking.led_by(best, scan, options, alike):
            return explain(names, options, ranked, best, examiner.copies([best, *findings]))
    ranked = ranking.by_distance(store, query, options)
    best = examiner.judge(Candidate(query, ranked.first))
    return explain(names, options, ranked, best, examiner.copies([best]))


class Examiner:
    """Turns the candidates of one search into findings."""

    def __init__(self, store: PictureStore, *, may_move: bool = True) -> None:
        self._store, self._may_move = store, may_move
        self._reference = cache(partial(Reference, store))

    def judge(self, candidate: Candidate) -> Finding:
        """Measure a candidate as it lies, and decide."""
        return decide(Measurements(self._reference(candidate.row), candidate))

    def examine(self, candidate: Candidate) -> Finding:
        """Judge a candidate and, if its transform seems a bit off, judge it again with a refined one."""
        rough = self.judge(candidate)
        scores = rough.measured.scores
        is_off = max(*scores, COPY) - scores[0] > MISALIGNED if rough.is_copy else candidate.is_rough
        if not (is_off and self._may_move):
            return rough
        exact = self.judge(registered(candidate, rough.measured.reference.grey))
        is_better = (exact.evidence, exact.measured.scores[0]) > (rough.evidence, scores[0] + MISALIGNED)
        return exact if is_better else rough

    def findings(self, query: QueryImage) -> list[Finding]:
        """Ask one proposer after another until there is a copy. Return all findings, the strongest first."""
        findings: list[Finding] = []
        for propose in proposers.FOR_LINED_UP + proposers.FOR_MOVED * self._may_move:
            stop_if_cancelled()
            findings += map(self.examine, propose(self._store, query))
            if any(each.is_copy for each in findings):
                break
        return sorted(findings + self._rest_of_a_collage(query, findings), key=Finding.strength, reverse=True)

    def copies(self, findings: Sequence[Finding]) -> list[Finding]:
        """Return the findings that are copies, and those of their pictures' other versions in the gallery."""
        copies = [each for each in findings if each.is_copy]
        versions = {row: each.candidate for each in copies for row in each.measured.reference.versions}
        unseen = versions.keys() - {each.candidate.row for each in copies}
        more = (self.judge(versions[row]._replace(row=row)) for row in sorted(unseen))
        return copies + [each for each in more if each.is_copy]

    def _rest_of_a_collage(self, query: QueryImage, findings: list[Finding]) -> list[Finding]:
        """Keypoints propose only a few pictures at a time, so ask again while they find small ones."""
        more: list[Finding] = []
        seen, latest = set(self._store.hidden), findings
        while sum(each.is_copy and area_of(each.candidate.transform) > 2 for each in latest) > 1:
            seen |= {each.candidate.row for each in latest}
            if len(seen) >= len(self._store):
                break
            latest = [*map(self.examine, proposers.by_keypoints(self._store.hiding(frozenset(seen)), query))]
            more += latest
        return more


def _nearest_version(examiner: Examiner, finding: Finding, scan: Scan) -> Finding:
    """Choose by distance among versions of one picture, which may differ only in colour or light."""
    own = finding.candidate.row
    if not finding.is_copy or (row := scan.ranking(scan.shares_for(own)[0]).first) == own:
        return finding
    nearer = examiner.judge(finding.candidate._replace(row=row))
    return nearer if nearer.strength() >= finding.strength(0.9) else finding
