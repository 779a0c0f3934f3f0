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
_LABELS_STAND_FOR = {"faces": "person", "fashion": "kind", "tiles": "photo"}


@dataclass(frozen=True, eq=False)
class Truth:
    """The rows that are right, and those that are not searched."""

    right: Ints
    held_out: Ints
    lacks_copy: bool
    """Whether the searched pictures are known to hold no copy of the query."""

    def payload(self, ranked: Collection[int]) -> dict[str, Any]:
        return {
            "right": np.intersect1d(self.right, list(ranked)).tolist(),
            "isKnown": bool(self.right.size),
            "isHeldOut": bool(self.held_out.size),
            "lacksCopy": self.lacks_copy,
            "noun": _LABELS_STAND_FOR.get(settings.get("gallery"), "folder"),
        }


def truth_of(
    gallery: rc.Gallery, source: int | None, holds_out: bool = False, was_sought: bool = False
) -> Truth:
    """``was_sought`` says that the full search has run, so without a ``source`` there is no copy."""
    facts = gallery, source, holds_out, was_sought
    return memo.latest("truth", facts, partial(_truth, *facts))


def _truth(gallery: rc.Gallery, source: int | None, holds_out: bool, was_sought: bool) -> Truth:
    if source is None:
        return Truth(_NO_ROWS, _NO_ROWS, was_sought)
    copies = copies_of(gallery, source)
    if not holds_out or len(copies) == len(gallery):
        return Truth(copies, _NO_ROWS, False)
    labels = labels_of(gallery)
    alike = [row for row, label in enumerate(labels) if label is not None and label == labels[source]]
    return Truth(np.setdiff1d(np.array(alike, np.int64), copies), copies, True)
