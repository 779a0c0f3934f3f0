"""What counts as a right answer: the query's original or, once that is held out, a picture with its label."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

import robust_core as rc
from robust_core._support.types import Ints

from ..inputs.galleries import copies_of, labels_of
from ..shell import memo, settings

_NO_ROWS = np.empty(0, np.int64)
_ABSENCES = {"none": "No copy", "partial": "No sure copy"}
_LABELS_STAND_FOR = {"faces": "person", "fashion": "kind", "tiles": "photo"}


@dataclass(frozen=True, eq=False)
class Truth:
    """The rows that count as a right answer, and the rows that are held out of the search."""

    right: Ints
    held_out: Ints
    absence: str | None
    """The words, such as "No copy", for a search whose pictures hold no known copy of the query."""

    def payload(self, ranked: Collection[int]) -> dict[str, Any]:
        """Return what the browser needs to mark the rows ``ranked`` as right or wrong."""
        return {
            "right": np.intersect1d(self.right, list(ranked)).tolist(),
            "isKnown": bool(self.right.size),
            "isHeldOut": bool(self.held_out.size),
            "absence": self.absence,
            "noun": _LABELS_STAND_FOR.get(settings.get("gallery"), "folder"),
        }


def truth_of(gallery: rc.Gallery, source: int | None, holds_out: bool = False, verdict: str = "") -> Truth:
    """Return what is right for a query made from the row ``source``, which is None if it is not known.

    ``holds_out`` takes that row and its duplicates out of the search, unless nothing would be left.
    ``verdict`` is that of `Gallery.search` on the query, if it has run.
    """
    facts = gallery, source, holds_out, verdict
    return memo.latest("truth", facts, partial(_truth, *facts))


def _truth(gallery: rc.Gallery, source: int | None, holds_out: bool, verdict: str) -> Truth:
    if source is None:
        return Truth(_NO_ROWS, _NO_ROWS, _ABSENCES.get(verdict))
    copies = copies_of(gallery, source)
    if not holds_out or len(copies) == len(gallery):
        return Truth(copies, _NO_ROWS, None)
    labels = labels_of(gallery)
    alike = [row for row, label in enumerate(labels) if label is not None and label == labels[source]]
    return Truth(np.setdiff1d(np.array(alike, np.int64), copies), copies, _ABSENCES["none"])
