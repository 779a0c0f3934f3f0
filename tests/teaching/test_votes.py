import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import robust_core as rc
from robust_core.indexes.projections.plans import VOTES
from robust_core.teaching.votes import hold_election
from tests import oracles

FACES = rc.Gallery.bundled("faces")


@settings(max_examples=15, deadline=None)
@given(st.integers(0, 397), st.sampled_from([0.1, 0.4, 0.6]), st.booleans())
def test_the_pictures_with_enough_votes_are_compared_and_the_nearest_of_them_wins(row, share, holds_out):
    query = FACES.fit(rc.occlude(FACES.pixels[row], "block", share, noise=4, seed=row).pixels)
    election = hold_election(FACES, query, share + 0.05, [row] * holds_out)
    if len(election.candidates) < len(FACES) - holds_out:
        assert election.candidates.tolist() == np.flatnonzero(np.bincount(election.voted) >= VOTES).tolist()
    k = round((share + 0.05) * query.size)
    distances = oracles.robust_distance(query.ravel(), FACES.vectors[election.candidates], k, 1)
    assert (election.winner, election.distance) == (election.candidates[np.argmin(distances)], min(distances))
    assert not holds_out or (row not in election.voted and row not in election.candidates)


def test_a_bucket_holds_every_picture_that_equals_the_query_on_the_pixels_used():
    query = FACES.fit(rc.occlude(FACES.pixels[7], "block", 0.7).pixels)
    election = hold_election(FACES, query, 0.75)
    assert not election.is_used.all()
    looked_up = np.unique(election.readers[election.is_used])
    assert {*election.voters} <= {*looked_up}
    for number in looked_up:
        used = election.pixels[election.is_used & (election.readers == number)]
        equal = np.flatnonzero((FACES.vectors[:, used] == query.ravel()[used]).all(axis=1))
        assert {*equal} <= {*election.voted[election.voters == number]}


def test_the_scan_that_the_index_falls_back_on_gives_no_votes():
    election = hold_election(FACES, FACES.fit(np.full((112, 92), 255, np.uint8)), 0.45)
    assert len(election.candidates) == len(FACES) > len({*election.voted})
