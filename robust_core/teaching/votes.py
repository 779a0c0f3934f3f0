"""A gallery's index at work on one query: what each projection read, the votes, and what was compared."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._support.types import Bools, Floats, Ints
from ..images.files.reading import PictureSource
from ..images.gallery import Gallery
from ..images.matching.scan import k_for
from ..indexes.projections.plans import Projection
from ..indexes.results import Explanation


@dataclass(frozen=True, eq=False)
class Election:
    """One search by the index, in which each projection votes for the pictures in the query's bucket.

    Attributes
    ----------
    pixels, readers : int arrays
        Every pixel that a projection reads, numbered in reading order, and the number of that projection.
    is_used : bool array
        Which of those pixels the bucket's key uses. The index widens a bucket by leaving pixels out.
    voted, voters : int arrays
        For each vote, the picture that got it and the projection whose bucket holds that picture.
    candidates : int array
        The pictures that were compared in full: all, if the index gave up on the votes.
    winner, distance : int, float
        The row of the nearest candidate, and its distance.
    recall : float or None
        A lower bound on the chance that the winner is the nearest picture. None if the search was cut short.
    """

    pixels: Ints
    readers: Ints
    is_used: Bools
    voted: Ints
    voters: Ints
    candidates: Ints
    winner: int
    distance: float
    recall: float | None


def hold_election(gallery: Gallery, query: Floats, ignore: float, held_out: ArrayLike = ()) -> Election:
    """Ask the gallery's index for the picture nearest to a fitted query, apart from the rows ``held_out``.

    Examples
    --------
    >>> import numpy as np
    >>> from robust_core import Gallery
    >>> from robust_core.teaching.votes import hold_election
    >>> gallery = Gallery.bundled("faces")
    >>> election = hold_election(gallery, gallery.fit(gallery.picture(7)), 0.3)
    >>> election.winner, int(np.sum(election.voted == 7)) == len(gallery.index.projections)
    (7, True)
    """
    index, is_in = gallery.comparable_to(query).index, np.ones(len(gallery), bool)
    is_in[np.asarray(held_out, int)] = False
    # Among one more neighbour than there are held-out rows, at least one is not held out.
    found = index.explain(query.ravel(), n_neighbors=1 + int(np.sum(~is_in)), k=k_for(query, ignore))
    return _election(found, index.projections, query, is_in, index.recall)


def hold_budgeted_election(
    gallery: Gallery, image: PictureSource, certainty: Floats, budget: float, most: int
) -> Election:
    """Build the index for a certainty map, and ask it. It compares at most ``most`` pictures in full."""
    index, query = gallery.budgeted_index(image, certainty, budget), gallery.fit(image)
    found = index.explain(query.ravel(), max_candidates=most)
    recall = None if most <= len(found.candidates) < len(gallery) else index.recall
    return _election(found, index.projections, query, np.ones(len(gallery), bool), recall)


def _election(
    found: Explanation, projections: Sequence[Projection], query: Floats, is_in: Bools, recall: float | None
) -> Election:
    read, readers = _joined([each.coordinates for each in projections])
    used, users = _joined([each.consulted for each in found.proposals])
    voted, voters = _joined([np.asarray(each.bucket) for each in found.proposals])
    # The index records a scan as a bucket that agrees on no pixel. That is no vote.
    is_vote = is_in[voted] & np.isin(voters, users)
    place = is_in[found.indices].argmax()
    return Election(
        pixels=read // query.shape[-1],
        readers=readers,
        is_used=np.isin(readers * query.size + read, users * query.size + used, assume_unique=True),
        voted=voted[is_vote],
        voters=voters[is_vote],
        candidates=found.candidates[is_in[found.candidates]],
        winner=int(found.indices[place]),
        distance=float(found.distances[place]),
        recall=recall,
    )


def _joined(parts: list[Ints]) -> tuple[Ints, Ints]:
    """Return all entries in one array, and the number of the part that each came from."""
    return np.concatenate(parts), np.repeat(np.arange(len(parts)), [len(each) for each in parts])
