"""An inverted file (IVF), for approximate nearest neighbours among millions of short byte vectors, or codes.

K-means divides the codes into cells, one for each centroid. A search reads only the cells nearest to its
query.
"""

import numpy as np

from ..._support.compiling import kernel, kernel_with_rough_sums
from ..._support.threads import stream_threads
from ..._support.types import Array, Ints

_BLOCK = 512
"""This many vectors are compared with the centroids at a time, so that the products stay in the cache."""


def k_means(codes: Array, count: int) -> Array:
    """Return ``count`` centroids, from six rounds of Lloyd's algorithm on at most forty codes for each."""
    sample = np.random.default_rng(0).permutation(codes)[: 40 * count]
    centroids = sample[:count].astype(np.float32)
    for _ in range(6):
        cells = cells_of(sample, centroids)
        sizes = np.bincount(cells, minlength=count)[:, None]
        sums = np.column_stack([np.bincount(cells, column, count) for column in sample.T])
        np.divide(sums, sizes, out=centroids, where=sizes > 0, casting="unsafe")
    return centroids


def cells_of(codes: Array, centroids: Array) -> Array:
    """Return each code's cell, which is the index of its nearest centroid."""
    parts = np.array_split(codes, 1 + len(codes) // (16 * _BLOCK))
    return np.concatenate([*stream_threads(lambda part: _nearest_cells(part, centroids, 1)[:, 0], parts)])


class InvertedFile:
    """The codes with the given ``ids``, sorted by cell. A code's id is its row in ``codes`` and ``cells``."""

    def __init__(self, centroids: Array, codes: Array, cells: Array, ids: Ints) -> None:
        self._ids = ids[np.argsort(cells[ids], kind="stable")]
        self._starts = np.searchsorted(cells[self._ids], np.arange(len(centroids) + 1))
        self._centroids, self._codes = centroids, codes[self._ids]

    def search(self, queries: Array, count: int, n_cells: int) -> tuple[Array, Ints]:
        """Return the squared distances and ids of each query's ``count`` nearest codes, nearest first.

        Only the query's ``n_cells`` nearest cells are read. If they hold too few codes, the remaining ids are
        −1.
        """
        cells = _nearest_cells(queries, self._centroids, min(n_cells, len(self._centroids)))
        distances, places = _nearest_codes(
            queries.astype(np.float32), cells, self._starts, self._codes, count
        )
        return distances, np.where(places < 0, -1, self._ids[places])


def _nearest_cells(codes: Array, centroids: Array, count: int) -> Array:
    """Return each code's ``count`` nearest centroids. The centroid c nearest to x minimises |c|²/2 − x·c."""
    half_norms = np.sum(centroids**2, axis=1) / 2
    blocks = np.array_split(codes.astype(np.float32), 1 + len(codes) // _BLOCK)
    return np.concatenate([_least_differences(half_norms, block @ centroids.T, count) for block in blocks])


@kernel
def _least_differences(half_norms: Array, products: Array, count: int) -> Array:
    """Return, for each row of ``products``, the columns where ``half_norms − products`` is least."""
    columns = np.zeros((len(products), count), np.int32)
    for row in range(len(products)):
        least = np.full(count, np.inf, np.float32)
        for column in range(len(half_norms)):
            value = half_norms[column] - products[row, column]
            if value < least[count - 1]:
                _insert(least, columns[row], value, column)
    return columns


@kernel_with_rough_sums
def _nearest_codes(
    queries: Array, cells: Array, starts: Ints, codes: Array, count: int
) -> tuple[Array, Array]:
    """Scan each query's cells, and return the squared distances and positions of the nearest codes."""
    distances = np.full((len(queries), count), np.inf, np.float32)
    places = np.full((len(queries), count), -1, np.int32)
    for query in range(len(queries)):
        for cell in cells[query]:
            for place in range(starts[cell], starts[cell + 1]):
                distance = np.float32(0)
                for column in range(codes.shape[1]):
                    distance += (np.float32(codes[place, column]) - queries[query, column]) ** 2
                if distance < distances[query, count - 1]:
                    _insert(distances[query], places[query], distance, place)
    return distances, places


@kernel
def _insert(values: Array, ids: Array, value: np.float32, new_id: int) -> None:
    """Insert a value and its id into lists that are sorted by value. The last entry drops out."""
    place = len(values) - 1
    while place and values[place - 1] > value:
        values[place], ids[place] = values[place - 1], ids[place - 1]
        place -= 1
    values[place], ids[place] = value, new_id
