import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from robust_core.teaching.sampling import MEASURED_SAMPLES, Sampler, size_for


def sampler(n_damaged, size, seed=0, n_unknown=0):
    query = np.random.default_rng(seed).integers(4, size=(10, 2)).astype(float)
    query[10 - n_unknown :] = np.nan
    return Sampler(query, np.arange(10) < n_damaged, size, seed)


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.integers(0, 10), st.integers(1, 4), st.integers(0, 99), st.integers(0, 5))
def test_the_formula_counts_all_samples_and_the_measured_rate_agrees(n_damaged, size, seed, n_unknown):
    drawn = sampler(n_damaged, size, seed, n_unknown)
    chance = np.mean([min(sample) >= n_damaged for sample in product(range(10 - n_unknown), repeat=size)])
    assert drawn.clean_chance == pytest.approx(chance)
    assert abs(drawn.is_clean().mean() - chance) <= 4 * math.sqrt(chance * (1 - chance) / MEASURED_SAMPLES)
    assert drawn.some_clean_rate(8) == pytest.approx(drawn.some_clean_chance(np.arange(1, 9)), abs=0.1)
    assert drawn.pixels(50).max() < 10 - n_unknown


def test_drawing_more_keeps_the_earlier_samples():
    assert sampler(3, 5).pixels(1000)[:7].tolist() == sampler(3, 5).pixels(7).tolist()


def test_needed_is_the_least_count_that_is_sure_enough():
    drawn = sampler(4, 7)
    assert drawn.needed(0.99) == 163
    assert drawn.some_clean_chance(162) < 0.99 <= drawn.some_clean_chance(163)
    assert (sampler(0, 7).needed(0.99), sampler(10, 7).needed(0.99)) == (1, math.inf)


@pytest.mark.parametrize("seed", range(5))
def test_a_sample_proposes_its_nearest_and_the_true_distance_ranks_the_proposals(seed):
    drawn, pictures = sampler(3, 2, seed), np.random.default_rng(seed + 9).integers(4, size=(30, 10, 2))
    proposals, gaps = drawn.proposals(pictures, 12), np.abs(pictures - drawn.query)
    for pixels, row in zip(drawn.pixels(12), proposals, strict=True):
        assert gaps[row, pixels].sum() == gaps[:, pixels].sum(axis=(1, 2)).min()
    chosen = drawn.choose(pictures, proposals, k=4)
    assert chosen == {row: np.sort(gaps[row].ravel())[:-4].sum() for row in proposals}
    assert list(chosen.values()) == sorted(chosen.values())


def test_ties_do_not_favour_the_first_picture():
    assert len({sampler(3, 2, seed).proposals(np.zeros((9, 10, 2)), 1)[0] for seed in range(20)}) > 4


def test_the_usual_size_is_clean_with_the_papers_chance():
    assert 0.6 ** size_for(0.4, 400, 0.5) == pytest.approx(1 / 20)
