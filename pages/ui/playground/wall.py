"""The wall of projections: the gallery's real index, asked about the query that is on screen."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

import robust_core as rc
from robust_core._support.types import Bools, Floats, Ints
from robust_core.images.drawing import as_rgb
from robust_core.indexes.projections.plans import VOTES
from robust_core.teaching.votes import Election, hold_election

from ..inputs.galleries import gallery_key
from ..inputs.queries import Query
from ..shell import memo, settings
from .truth import Truth

_SECONDS_WORTH_WAITING = 1.0
_LEAST_DAMAGE = 40
"""In a real picture, a pixel counts as damaged if it is this many grey levels from the match's."""
_LEADERS, _SHOWN_OF_A_BUCKET, _MOST_LIT = 5, 7, 2_000


@dataclass(frozen=True, eq=False)
class Wall:
    """One search of the index. Its colouring comes from ``damage``, of which the index knows nothing."""

    step: int
    query: Floats
    damage: Bools
    election: Election
    n_pictures: int

    @cached_property
    def _leaders(self) -> list[int]:
        """The pictures with the most votes, and always the index's answer."""
        votes, winner = self.election.votes, self.election.winner
        voted = np.flatnonzero(votes)
        leaders = voted[np.argsort(-votes[voted], kind="stable")[:_LEADERS]].tolist()
        return leaders if winner in leaders else [*leaders[: _LEADERS - 1], winner]

    def _bucket(self, number: int | None) -> Ints:
        """Return a projection's pictures, those with the most votes first."""
        if number is None or not 0 <= number < len(self.election.lookups):
            return np.empty(0, np.int64)
        rows = self.election.lookups[number].bucket
        return rows[np.argsort(-self.election.votes[rows], kind="stable")]

    def rows_shown(self, pointed: int | None) -> list[int]:
        return [*self._leaders, *self._bucket(pointed)[:_SHOWN_OF_A_BUCKET].tolist()]

    @cached_property
    def _projections(self) -> list[dict[str, Any]]:
        colours = as_rgb(self.query).reshape(-1, 3).astype(int) @ [1 << 16, 1 << 8, 1]
        return [
            {
                "pixels": each.pixels.tolist(),
                "colours": colours[each.pixels].tolist(),
                "damaged": self.damage.flat[each.pixels].astype(int).tolist(),
                "used": each.is_used.astype(int).tolist(),
                "size": len(each.bucket),
                "votes": self.election.winner in each.bucket,
            }
            for each in self.election.lookups
        ]

    def payload(self, pointed: int | None) -> dict[str, Any]:
        election, bucket = self.election, self._bucket(pointed)
        return {
            "step": self.step,
            "projections": self._projections,
            "leaders": [(row, int(election.votes[row])) for row in self._leaders],
            "votesNeeded": VOTES,
            "nPictures": self.n_pictures,
            "nCompared": len(election.candidates),
            "candidates": election.candidates.tolist() if len(election.candidates) <= _MOST_LIT else None,
            "winner": election.winner,
            "distance": election.distance,
            "recall": election.recall,
            "bucket": {"of": pointed, "rows": bucket[:_MOST_LIT].tolist(), "nShown": _SHOWN_OF_A_BUCKET},
        }


def wall_for(gallery: rc.Gallery, query: Query, truth: Truth) -> Wall | None:
    """Return the wall at the slider's k. While the index is being built, the page goes on without it."""
    facts = query, truth, settings.get("ignore")
    job = memo.job("wall", facts, partial(build_wall, gallery, *facts), queue=("wall", gallery_key()))
    return memo.wait(job, "") if job.finishes_within(_SECONDS_WORTH_WAITING) else None


def build_wall(gallery: rc.Gallery, query: Query, truth: Truth, step: int) -> Wall:
    fitted = gallery.fit(query.image)
    election, damage = hold_election(gallery, fitted, step / 100, truth.held_out), query.painted
    if query.picture.is_real:
        match = gallery.comparable_to(fitted).pixels[
            election.winner if query.source is None else query.source
        ]
        damage = damage | (np.abs(fitted - match).max(axis=-1) > _LEAST_DAMAGE)
    return Wall(step, fitted, damage | np.isnan(fitted[..., 0]), election, len(gallery) - len(truth.held_out))
