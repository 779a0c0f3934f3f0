"""A gallery's index at work on one query: what each projection read, the votes, and what was compared."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._support.types import Bools, Floats, Ints
from ..images.gallery import Gallery
from ..images.matching.scan import k_for


@dataclass(frozen=True, eq=False)
class Lookup:
    """One projection's part in a search.

    Attributes
    ----------
    pixels : int array
        The pixels that it reads, numbered line by line.
    is_used : bool array
        Which of them the bucket agrees on. The index widens a bucket by leaving pixels out.
    bucket : int array
        The pictures that get its vote.
    """

    pixels: Ints
    is_used: Bools
    bucket: Ints


@dataclass(frozen=True, eq=False)
class Election:
    """A search by the index: its `Lookup`s, each picture's votes, the pictures compared, and the nearest."""

    lookups: list[Lookup]
    votes: Ints
    candidates: Ints
    winner: int
    distance: float
    recall: float


def hold_election(gallery: Gallery, query: Floats, ignore: float, held_out: ArrayLike = ()) -> Election:
    """Ask the gallery's index for the picture nearest to a fitted query, apart from the rows ``held_out``.

    Examples
    --------
    >>> gallery = Gallery.bundled("faces")
    >>> election = hold_election(gallery, gallery.fit(gallery.picture(7)), 0.3)
    >>> election.winner, int(election.votes[7]) == len(election.lookups)
    (7, True)
    """
    index, is_in = gallery.comparable_to(query).index, np.ones(len(gallery), bool)
    is_in[np.asarray(held_out, int)] = False
    # With one more neighbour than is held out, the recall covers the nearest of the rest.
    found = index.explain(query.ravel(), 1 + int(np.sum(~is_in)), k=k_for(query, ignore))
    lookups = []
    for projection, proposal in zip(index.projections, found.proposals, strict=True):
        assert proposal.bucket is not None
        is_used = (projection.coordinates[:, None] == proposal.consulted).any(axis=1)
        bucket = proposal.bucket[is_in[proposal.bucket]]
        lookups.append(Lookup(projection.coordinates // query.shape[-1], is_used, bucket))
    votes = np.bincount(np.concatenate([each.bucket for each in lookups]), minlength=len(gallery))
    place, candidates = is_in[found.indices].argmax(), found.candidates[is_in[found.candidates]]
    winner, distance = int(found.indices[place]), float(found.distances[place])
    return Election(lookups, votes, candidates, winner, distance, index.recall)
