import numpy as np
import pytest

import robust_core as rc
from robust_core.teaching import small_buckets, small_cases


def winners(pictures, query, k, p=1):
    return small_cases.nearest(rc.robust_distance(query, pictures, k, p))


def test_the_original_wins_once_k_covers_the_spoilt_pixels():
    query = small_cases.spoilt([6, 7])
    assert [winners(small_cases.PICTURES, query, k) for k in range(4)] == [[1], [1], [0], [0]]


def test_the_hidden_object_loses_at_every_k():
    assert all(winners(small_cases.OBJECTS, small_cases.HALF_HIDDEN, k) != [0] for k in range(2, 8))


@pytest.mark.parametrize("slide", range(-3, 4))
@pytest.mark.parametrize("row", [0, 1])
def test_the_small_search_finds_any_slide_despite_a_spot(row, slide):
    query = np.roll(small_cases.SCENES[row], -slide)
    query[3] = small_cases.SCENES[1 - row, 0]
    found = small_cases.search_moved(small_cases.SCENES, query)
    assert (found.row, found.slide, found.agrees.sum()) == (row, slide, 7 - abs(slide))


@pytest.mark.parametrize(
    ("query", "sizes"), [(small_buckets.LONELY, [1]), (small_buckets.CROWDED, [7, 5, 2])]
)
def test_a_climb_ends_at_a_small_bucket_that_holds_the_nearest_picture(query, sizes):
    buckets = small_buckets.climb(query)
    assert [len(bucket.rows) for bucket in buckets] == sizes
    assert (query != small_buckets.PICTURES).sum(axis=1).argmin() in buckets[-1].rows
    for bucket in buckets:
        keys = ["".join(str(int(bits[place])) for place in bucket.sampled) for bits in small_buckets.PICTURES]
        assert bucket.rows == [row for row, key in enumerate(keys) if key == bucket.key]
