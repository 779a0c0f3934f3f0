"""Decide from a candidate's measurements whether the query is a copy of it."""

from dataclasses import dataclass
from enum import IntEnum

from ..._support.types import Bools
from . import tuning
from .geometry import area_ratio
from .measure import Measurements
from .query import Candidate


class Evidence(IntEnum):
    """The kind of evidence that the query is a copy of a candidate, from weakest to strongest."""

    NONE = 0
    PARTIAL = 1
    """Some patches agree, but that does not make a copy."""
    WHOLE_PICTURE = 2
    """The patches cannot tell, but the picture's correlation or its single pixels make it a copy."""
    PATCHES = 3
    """Enough patches agree to make a copy."""


@dataclass(frozen=True, eq=False)
class Finding:
    """A candidate with its verdict."""

    measured: Measurements
    evidence: Evidence
    agreeing: Bools | None = None
    """A mask of any size over the picture, of where the query agrees with it. None without evidence."""

    @property
    def candidate(self) -> Candidate:
        return self.measured.candidate

    @property
    def is_copy(self) -> bool:
        return self.evidence >= Evidence.WHOLE_PICTURE

    def strength(self, discount: float = 1) -> tuple[Evidence, float]:
        """Return a sort key: the evidence, then the share of the query that agrees, times ``discount``."""
        agreeing_share = 0 if self.agreeing is None else self.agreeing.sum() / max(self.agreeing.size, 1)
        return self.evidence, discount * float(agreeing_share / area_ratio(self.candidate.transform))


def decide(measured: Measurements) -> Finding:
    """Judge a candidate by its patches or, if it has few or the query is degraded, as a whole."""
    has_few_patches = measured.n_detailed < tuning.ENOUGH_PATCHES
    score, agreeing = (
        measured.distinctive_patches() if max(measured.scores) >= tuning.PARTIAL_SHARE else (0, None)
    )
    # Two pictures that overlap only at an edge could agree there by chance.
    overlaps = measured.overlap >= 1 / 2 or not measured.candidate.is_moved
    if overlaps and measured.correlation_of_subject() >= tuning.COPY_CORRELATION:
        if score >= _patch_share_needed(measured):
            return Finding(measured, Evidence.PATCHES, agreeing)
        if (has_few_patches or _is_degraded(measured)) and (
            whole := _agreement_as_a_whole(measured)
        ) is not None:
            return Finding(measured, Evidence.WHOLE_PICTURE, whole)
    if score >= tuning.PARTIAL_SHARE and not has_few_patches:
        return Finding(measured, Evidence.PARTIAL, agreeing)
    return Finding(measured, Evidence.NONE)


def _patch_share_needed(measured: Measurements) -> float:
    """Return the share of the patches that must agree to make a copy. A small picture needs more."""
    if not measured.reference.is_large:
        return tuning.COPY_SHARE + tuning.PARTIAL_SHARE
    is_under_flat_cover = measured.n_contradicting < measured.agreeing[0].sum() / 5
    return tuning.COPY_SHARE_UNDER_FLAT_COVER if is_under_flat_cover else tuning.COPY_SHARE


def _is_degraded(measured: Measurements) -> bool:
    """Tell whether the query is too blurred or noisy for its patches to be compared.

    If even a few of the finest patches agree, as those of a common border do, the query is sharp. Its other
    patches then disagree because it is another picture.
    """
    return bool(measured.readable_share < 1 / 2 and measured.scores[0] < tuning.PARTIAL_SHARE / 2)


def _agreement_as_a_whole(measured: Measurements) -> Bools | None:
    """Return a mask of where the query agrees if it is a copy when judged as a whole, or else None.

    Three tests are tried in turn: the correlation of all the detail, single pixels under noise, and equal
    values. The last two compare pixel with pixel, so they need a query that lines up.
    """
    reference, candidate = measured.reference, measured.candidate
    needed = tuning.COPY_CORRELATION_IF_MOVED if candidate.is_moved else tuning.COPY_CORRELATION
    if reference.is_large and measured.is_noisy:
        needed *= tuning.NOISY_CORRELATION_FACTOR
    # Noise and blur do less harm at half size, but halving a small picture would leave only its outline.
    for factor in (1, 2) if reference.is_large and _is_degraded(measured) else (1,):
        # The plain correlation is quick and rejects most candidates, so it goes before the partial one.
        plain = measured.correlation(factor, given_others=False)
        if (
            plain.score >= needed
            and (partial := measured.correlation(factor, given_others=True)).score >= needed
        ):
            return partial.where
    if candidate.is_moved or candidate.query.is_negative or reference.store.has_transparency(reference.row):
        return None
    if measured.is_noisy and (pixels := measured.distinctive_pixels()).score >= tuning.COPY_SHARE:
        return pixels.where
    # A tiny or smooth picture has next to no detail, so only its values can identify it.
    equal_share, equal = measured.equal_values
    lacks_detail = measured.n_detailed < tuning.PATCH
    if equal.all() or (lacks_detail and equal_share > 1 / 2 and measured.equal_values_by_chance() <= 1 / 2):
        return equal
    return None
