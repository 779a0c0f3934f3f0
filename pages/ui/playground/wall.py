"""The wall of projections: a real index of the gallery, asked about the query that is on screen.

The wall shows one ``explain`` of the gallery's index, at the slider's k. That runs as a job beside the
ranking, for each move of the pen. With a certainty map, each move also builds a budgeted index. While an
index is being built or compiled, the page shows the ranking alone, and the browser asks again.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

import robust_core as rc
from robust_core._support.types import Floats, Ints
from robust_core.images.drawing import as_rgb
from robust_core.indexes.projections.plans import VOTES
from robust_core.teaching.votes import Election, hold_budgeted_election, hold_election

from ..inputs.galleries import gallery_key, index_megabytes
from ..inputs.queries import Query
from ..server.jobs import Job
from ..shell import memo, settings
from .truth import Truth

_LEAST_COMPARISON_LIMIT = 100
_SURE = 0.95
"""A pixel whose certainty is below this counts as doubted."""
_LEAST_DAMAGE = 40
"""In a real picture, a pixel counts as damaged if it is this many grey levels from the match's."""
_LEADERS, _SHOWN_OF_A_BUCKET, _MOST_HIGHLIGHTED = 5, 7, 2_000
"""How many pictures are shown with their votes, shown of a bucket, and at most highlighted in the grid."""


@dataclass(frozen=True, eq=False)
class Wall:
    """One search of the index, each picture's number of votes, and the ``facts`` that the browser draws."""

    election: Election
    votes: Ints
    facts: dict[str, Any]

    def bucket(self, number: int | None) -> list[int]:
        """Return the pictures in a projection's bucket, those with the most votes first."""
        if number is None:
            return []
        return _by_votes(self.election.voted[self.election.voters == number], self.votes)[
            :_MOST_HIGHLIGHTED
        ].tolist()

    def rows_shown(self, pointed: int | None) -> list[int]:
        """Return the rows whose thumbnails the wall needs while the projection ``pointed`` is pointed at."""
        return [*(row for row, _ in self.facts["leaders"]), *self.bucket(pointed)[:_SHOWN_OF_A_BUCKET]]

    def payload(self, pointed: int | None) -> dict[str, Any]:
        return self.facts | {
            "bucket": {"of": pointed, "rows": self.bucket(pointed), "nShown": _SHOWN_OF_A_BUCKET}
        }


def start_wall(gallery: rc.Gallery, query: Query, truth: Truth, certainty: Floats | None) -> Job[Wall | None]:
    """Return the job that asks the index at the slider's value. It is started unless the session has it.

    With a map, the job first builds an index for that map and budget. Its result is None if the budget would
    pay for the whole query.
    """
    step = settings.get("ignore" if certainty is None else "budget")
    key = query, truth, step, None if certainty is None else certainty.tobytes()
    work = partial(_wall, gallery, query, truth, step, certainty)
    megabytes = 0 if certainty is None else index_megabytes(gallery)
    return memo.job("wall", key, work, queue=("wall", gallery_key()), megabytes=megabytes)


def most_compared(gallery: rc.Gallery) -> int:
    """Return how many pictures the budgeted index may compare in full.

    Graded certainty matters most on noisy copies, and without a limit those would make the index compare
    every picture.
    """
    return max(_LEAST_COMPARISON_LIMIT, len(gallery) // 10)


def _by_votes(rows: Ints, votes: Ints) -> Ints:
    return rows[np.argsort(-votes[rows], kind="stable")]


def _wall(
    gallery: rc.Gallery, query: Query, truth: Truth, step: int, certainty: Floats | None
) -> Wall | None:
    fitted = gallery.fit(query.image)
    if certainty is None:
        election = hold_election(gallery, fitted, step / 100, truth.held_out)
    else:
        try:
            election = hold_budgeted_election(
                gallery, query.image, certainty, step / 100, most_compared(gallery)
            )
        except ValueError:  # The budget would buy the whole query.
            return None
    winner, votes = election.winner, np.bincount(election.voted, minlength=len(gallery))
    leaders = _by_votes(np.flatnonzero(votes), votes)[:_LEADERS].tolist()
    leaders = leaders if winner in leaders else [*leaders[: _LEADERS - 1], winner]
    # The damage only colours the wall. The index knows nothing of it.
    damage = query.painted | np.isnan(fitted[..., 0])
    if query.picture.is_real:
        match = gallery.comparable_to(fitted).pixels[winner if query.source is None else query.source]
        damage |= np.abs(fitted - match).max(axis=-1) > _LEAST_DAMAGE
    widths = np.bincount(election.readers)
    facts = {
        "step": step,
        "widths": widths.tolist(),
        "pixels": election.pixels.tolist(),
        "colours": as_rgb(fitted).reshape(-1, 3)[election.pixels].tobytes().hex(),
        "damaged": "".join(np.where(damage.flat[election.pixels], "1", "0").tolist()),
        "used": "".join(np.where(election.is_used, "1", "0").tolist()),
        "sizes": np.bincount(election.voters, minlength=len(widths)).tolist(),
        "backers": election.voters[election.voted == winner].tolist(),
        "leaders": [(row, int(votes[row])) for row in leaders],
        "votesNeeded": VOTES,
        "nPictures": len(gallery) - len(truth.held_out),
        "nCompared": len(election.candidates),
        "candidates": election.candidates.tolist() if len(election.candidates) <= _MOST_HIGHLIGHTED else None,
        "winner": winner,
        "distance": election.distance,
        "recall": election.recall,
    }
    if certainty is not None:
        is_doubted = certainty < _SURE
        facts["doubted"] = [is_doubted.mean(), is_doubted.flat[election.pixels].mean()]
    return Wall(election, votes, facts)
