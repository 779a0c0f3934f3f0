import numpy as np
from hypothesis import given
from hypothesis.extra.numpy import array_shapes, arrays

import robust_core as rc
from robust_core.teaching import price_tags
from robust_core.teaching.bit_sets import FlatMap
from robust_core.teaching.grades import DOUBTFUL, as_mask, doubt_around


@given(arrays(bool, array_shapes(min_dims=2, max_dims=2, max_side=12)))
def test_the_doubt_is_one_box_that_holds_all_damage(damage):
    doubted = doubt_around(damage) == DOUBTFUL
    assert doubted[damage].all() and doubted.any() == damage.any()
    assert (doubted == np.outer(doubted.any(axis=1), doubted.any(axis=0))).all()
    assert (as_mask(doubt_around(damage)) == ~doubted).all()


def test_the_best_purchase_is_the_librarys_at_a_tiny_eps_and_beats_greedy():
    left = [
        price_tags.GAPS[~each].sum()
        for each in (price_tags.best(), price_tags.within(1e-6), price_tags.greedy())
    ]
    assert left[0] == left[1] < left[2]


def test_scaled_samples_are_right_on_average():
    samples = price_tags.scaled_samples(40_000)
    np.testing.assert_allclose(np.nan_to_num(samples).mean(axis=0), price_tags.GAPS, rtol=0.03)
    np.testing.assert_allclose(np.isfinite(samples).mean(axis=0), price_tags.CHANCES, atol=0.01)


def test_a_code_from_elsewhere_lands_beside_its_near_copy_on_the_map():
    bits = rc.synthetic_bits("low-dimensional", 200)
    flat = FlatMap(bits)
    gaps = np.linalg.norm(flat.places(rc.near_copies(bits, range(200), 5)) - flat.places(bits), axis=1)
    assert gaps.max() < 0.1 * np.ptp(flat.places(bits))
