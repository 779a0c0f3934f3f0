"""The inverted file, checked against brute force."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from robust_core.images.matching.inverted_file import InvertedFile, cells_of, k_means


def squared_distances(rows, others):
    return np.sum((rows[:, None].astype(float) - others) ** 2, axis=-1)


@given(st.integers(1, 200), st.integers(1, 6), st.integers(1, 12), st.integers(0, 99))
def test_a_search_of_all_cells_is_brute_force(n_codes, n_cells, count, seed):
    random = np.random.default_rng(seed)
    codes, queries = (random.integers(256, size=(each, 32), dtype=np.uint8) for each in (n_codes, 5))
    centroids, ids = k_means(codes, min(n_cells, n_codes)), np.arange(0, n_codes, 2)
    distances, found = InvertedFile(centroids, codes, cells_of(codes, centroids), ids).search(
        queries, count, n_cells
    )
    exact, n_found = squared_distances(queries, codes), min(count, len(ids))
    assert_array_equal(distances[:, :n_found], np.sort(exact[:, ids])[:, :n_found])
    assert_array_equal(np.take_along_axis(exact, found[:, :n_found], axis=1), distances[:, :n_found])
    assert (found[:, n_found:] == -1).all()


def test_a_code_is_filed_under_its_nearest_centroid_and_found_there():
    codes = np.random.default_rng(0).integers(256, size=(9000, 32), dtype=np.uint8)
    centroids = k_means(codes, 20)
    cells, exact = cells_of(codes, centroids), squared_distances(codes, centroids)
    assert np.all(exact[np.arange(len(codes)), cells] < exact.min(axis=1) + 1)
    index = InvertedFile(centroids, codes, cells, np.arange(len(codes)))
    assert_array_equal(index.search(codes[:50], 1, 1)[1][:, 0], np.arange(50))
