import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import robust_core as rc
from robust_core.images.certainty import read_certainty
from robust_core.indexes.scan import sweep
from robust_core.teaching.race import race
from robust_core.teaching.rankings import rank_at

SHARES = [step / 100 for step in range(0, 91, 6)]


def scene(seed, channels, levels, has_hole):
    """Few levels make many ties, which the ranking must break as the search does."""
    random = np.random.default_rng(seed)
    pixels = (255 // (levels - 1) * random.integers(levels, size=(13, 5, 6, channels))).astype(np.uint8)
    alpha = np.where(has_hole & (np.arange(30).reshape(5, 6, 1) % 7 == 3), 0, 255).astype(np.uint8)
    return rc.Gallery([str(row) for row in range(12)], pixels[:12]), np.dstack([pixels[12], alpha])


@settings(max_examples=30, deadline=None)
@given(
    st.integers(0, 999), st.sampled_from([1, 3]), st.sampled_from([2, 4, 256]), st.booleans(), st.booleans()
)
def test_every_step_equals_a_search_at_that_share(seed, channels, levels, has_hole, has_map):
    gallery, query = scene(seed, channels, levels, has_hole)
    certainty = np.random.default_rng(seed).random((5, 6)) if has_map else None
    found = rank_at(gallery, query, SHARES, read_certainty(certainty, gallery.size) if has_map else None)
    masks, last = found.ignored_pixels(), found.distances_of(11)
    for step, share in enumerate(SHARES):
        if step >= len(found.rows):
            with pytest.raises(ValueError, match="whole query"):
                gallery.search(query, share, certainty, lighting=False, align=False)
            continue
        result = gallery.search(query, share, certainty, 12, lighting=False, align=False)
        assert found.rows[step].tolist() == [match.row for match in result.matches[:5]]
        assert found.distances[step].tolist() == [match.distance for match in result.matches[:5]]
        assert last[step] == next(match.distance for match in result.matches if match.row == 11)
        assert (masks[step] == result.ignored_pixels).all()


def test_a_large_gallery_gets_the_same_answer_by_bounded_scans(monkeypatch):
    gallery, query = scene(0, 1, 4, True)
    by_histogram = rank_at(gallery, query, [0, 0.4])
    monkeypatch.setattr(sweep, "_SMALL_DATA_BYTES", 0)
    monkeypatch.setattr(sweep, "_sweep_tails", None)
    by_scans = rank_at(gallery, query, [0, 0.4])
    assert (by_scans.rows == by_histogram.rows).all() and (by_scans.distances == by_histogram.distances).all()


def test_in_the_race_both_find_the_original_and_the_index_compares_few():
    gallery = rc.Gallery.bundled("fashion")
    runners = race(gallery, rc.occlude(gallery.pixels[4], "block", 0.2).pixels, 0.25)
    assert runners["index"].row == runners["scan"].row == 4
    assert (
        runners["index"].ranked < len(gallery) / 10 and runners["index"].tables > 0 == runners["scan"].tables
    )


@settings(max_examples=30, deadline=None)
@given(st.integers(0, 999), st.sets(st.integers(0, 11)), st.sets(st.integers(0, 11), max_size=9))
def test_right_rows_change_only_the_rivals_and_held_out_rows_are_not_ranked(seed, right, held_out):
    gallery, query = scene(seed, 1, 4, False)
    whole = rank_at(gallery, query, SHARES, count=12)
    found = rank_at(gallery, query, SHARES, right=[*right], held_out=[*held_out])
    for step, (rows, distances) in enumerate(zip(whole.rows, whole.distances, strict=True)):
        is_in, is_right = ~np.isin(rows, [*held_out]), np.isin(rows, [*right])
        assert found.rows[step].tolist() == rows[is_in][:5].tolist()
        rivals = [*distances[is_in & is_right][:1], *distances[is_in & ~is_right][:1]]
        assert found.rivals[:, step].tolist() == (rivals if len(rivals) == 2 else [*distances[is_in][:2]])
