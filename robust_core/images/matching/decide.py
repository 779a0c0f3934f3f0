"""Decide from a candidate's measurements whether the query is a copy of it."""

from dataclasses import dataclass
from enum import IntEnum

from ..._support.types import Bools
from . import tuning
from .geometry import area_of
from .measure import Measurements
from .query import Candidate


class Evidence(IntEnum):
    """Why a candidate is believed, from weakest to strongest."""

    NONE = 0
    PARTIAL = 1
    WHOLE_PICTURE = 2
    PATCHES = 3


@dataclass(frozen=True, eq=False)
class Finding:
    """A candidate with its verdict."""

    measured: Measurements
    evidence: Evidence
    agreeing: Bools | None = None
    """Where the query agrees with the picture, as a mask of any size. None if there is no evidence."""

    @property
    def candidate(self) -> Candidate:
        return self.measured.candidate

    @property
    def is_copy(self) -> bool:
        return self.evidence >= Evidence.WHOLE_PICTURE

    def strength(self, discount: float = 1) -> tuple[Evidence, float]:
        """Return the evidence, and then the share of the query that it explains, for comparing findings."""
        share = 0 if self.agreeing is None else self.agreeing.sum() / max(self.agreeing.size, 1)
        return self.evidence, discount * float(share / area_of(self.candidate.transform))


def decide(measured: Measurements) -> Finding:
    """Judge by patches or, where too few of them can be read, by the whole picture."""
    is_small = measured.n_detailed < tuning.ENOUGH_PATCHES
    score, agreeing = measured.own_patches() if max(measured.scores) >= tuning.PARTIAL else (0, None)
    # Pictures that only overlap at an edge have little to disagree about.
    overlaps = measured.overlap >= 1 / 2 or not measured.candidate.is_moved
    if overlaps and measured.correlation_of_subject() >= tuning.CORRELATION:
        if score >= _patches_needed(measured):
            return Finding(measured, Evidence.PATCHES, agreeing)
        if (is_small or _is_degraded(measured)) and (whole := _as_a_whole(measured)) is not None:
            return Finding(measured, Evidence.WHOLE_PICTURE, whole)
    if score >= tuning.PARTIAL and not is_small:
        return Finding(measured, Evidence.PARTIAL, agreeing)
    return Finding(measured, Evidence.NONE)


def _patches_needed(measured: Measurements) -> float:
    if not measured.reference.is_large:
        return tuning.COPY + tuning.PARTIAL
    is_only_blanked = measured.contradicting < measured.agreeing[0].sum() / 5
    return tuning.COPY_UNDER_A_FLAT_COVER if is_only_blanked else tuning.COPY


def _is_degraded(measured: Measurements) -> bool:
    """If even some fine patches agree, as a shared frame's do, the query is sharp and the rest differs."""
    return bool(measured.readable < 1 / 2 and measured.scores[0] < tuning.PARTIAL / 2)


def _as_a_whole(measured: Measurements) -> Bools | None:
    """Return where the query agrees, if its correlation, its single pixels or its values make it a copy."""
    reference, candidate = measured.reference, measured.candidate
    needed = tuning.CORRELATION_IF_MOVED if candidate.is_moved else tuning.CORRELATION
    if reference.is_large and measured.is_noisy:
        needed *= tuning.LEFT_BY_NOISE
    # At half size noise and blur do less harm, but a small picture would have only its outline left.
    for factor in (1, 2) if reference.is_large and _is_degraded(measured) else (1,):
        # Alone, the correlation is quick and turns most candidates down.
        alone = measured.correlation(factor, given_others=False)
        if alone.score >= needed and (own := measured.correlation(factor, given_others=True)).score >= needed:
            return own.where
    if candidate.is_moved or candidate.query.is_negative or reference.store.has_transparency(reference.row):
        return None
    if measured.is_noisy and (pixels := measured.own_pixels()).score >= tuning.COPY:
        return pixels.where
    # A tiny or smooth picture has next to no detail, and only its values can tell.
    share, equal = measured.equal_values
    is_plain = measured.n_detailed < tuning.PATCH
    if equal.all() or (is_plain and share > 1 / 2 and measured.equal_values_by_chance() <= 1 / 2):
        return equal
    return None
