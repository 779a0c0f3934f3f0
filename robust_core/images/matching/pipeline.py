"""The whole of a picture search: propose, measure and decide until a copy is found; then rank and explain."""

from collections.abc import Sequence
from functools import cache, partial

from ..._support.threads import stop_if_cancelled
from ..results import SearchResult
from . import proposers, ranking, resemblance
from .decide import Finding, decide
from .explain import explain
from .geometry import area_ratio
from .measure import Measurements
from .options import SearchOptions
from .query import Candidate, QueryImage
from .reference import Reference
from .refine import registered
from .scan import Scan
from .store import PictureStore
from .tuning import COPY_SHARE, MISALIGNMENT_GAP


def search(
    store: PictureStore, names: Sequence[str], query: QueryImage, options: SearchOptions
) -> SearchResult:
    """Search the pictures for a query's original.

    The ranking begins with the strongest finding or, if there is no evidence for any, with the picture that
    most resembles the query. If the options rule that out, the paper's distance ranks the query as it is.
    """
    examiner = Examiner(store, may_move=options.align is not False)
    findings = examiner.findings(query) if options.allows_corrections else []
    best, by_resemblance = findings[0] if findings else None, None
    if best and not best.evidence:
        rejected = [each.candidate for each in findings]
        guess, by_resemblance = resemblance.most_alike(store, names, rejected, options.n_results)
        best = examiner.judge(guess)
    if best and (scan := ranking.scan_in_frame_of(best, options)):
        best = _nearest_version(examiner, best, scan)
        if ranked := ranking.led_by(best, scan, options, by_resemblance):
            return explain(names, options, ranked, best, examiner.copies([best, *findings]))
    ranked = ranking.by_distance(store, query, options)
    best = examiner.judge(Candidate(query, ranked.first))
    return explain(names, options, ranked, best, examiner.copies([best]))


class Examiner:
    """Measures and judges the candidates of one search. It prepares each picture's `Reference` only once."""

    def __init__(self, store: PictureStore, *, may_move: bool = True) -> None:
        self._store, self._may_move = store, may_move
        self._reference = cache(partial(Reference, store))

    def judge(self, candidate: Candidate) -> Finding:
        """Measure a candidate under its transform as it is, and decide."""
        return decide(Measurements(self._reference(candidate.row), candidate))

    def examine(self, candidate: Candidate) -> Finding:
        """Judge a candidate. If its transform may be inexact, refine that, and return the better finding."""
        rough = self.judge(candidate)
        scores = rough.measured.scores
        needs_refining = (
            max(*scores, COPY_SHARE) - scores[0] > MISALIGNMENT_GAP if rough.is_copy else candidate.is_rough
        )
        if not (needs_refining and self._may_move):
            return rough
        refined = self.judge(registered(candidate, rough.measured.reference.grey))
        is_better = (refined.evidence, refined.measured.scores[0]) > (
            rough.evidence,
            scores[0] + MISALIGNMENT_GAP,
        )
        return refined if is_better else rough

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
        """Return the findings that are copies, with those for other versions of the same pictures."""
        copies = [each for each in findings if each.is_copy]
        versions = {row: each.candidate for each in copies for row in each.measured.reference.versions}
        unseen = versions.keys() - {each.candidate.row for each in copies}
        more = (self.judge(versions[row]._replace(row=row)) for row in sorted(unseen))
        return copies + [each for each in more if each.is_copy]

    def _rest_of_a_collage(self, query: QueryImage, findings: list[Finding]) -> list[Finding]:
        """Return findings for the further pictures of a collage.

        Keypoints propose only a few pictures at a time. So they are asked again, without the pictures seen so
        far, as long as a round finds several copies that each fill under half of the query.
        """
        more: list[Finding] = []
        seen, latest = set(self._store.hidden), findings
        while sum(each.is_copy and area_ratio(each.candidate.transform) > 2 for each in latest) > 1:
            seen |= {each.candidate.row for each in latest}
            if len(seen) >= len(self._store):
                break
            latest = [*map(self.examine, proposers.by_keypoints(self._store.hiding(frozenset(seen)), query))]
            more += latest
        return more


def _nearest_version(examiner: Examiner, finding: Finding, scan: Scan) -> Finding:
    """Return the finding for the picture at the least distance, if it is about as strong as the given one.

    Versions of one picture may differ only in colour or light. Patches cannot tell those apart, but the
    distance can.
    """
    own = finding.candidate.row
    if not finding.is_copy or (row := scan.ranking(scan.shares_for(own)[0]).first) == own:
        return finding
    nearer = examiner.judge(finding.candidate._replace(row=row))
    return nearer if nearer.strength() >= finding.strength(0.9) else finding
