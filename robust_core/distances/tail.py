"""The k-robust distance, and the truncated norm in which the theorems speak of it.

References
----------
Har-Peled and Mahabadi, "Proximity in the Age of Distraction: Robust Approximate Nearest Neighbor
Search", sections 2 and 3.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support.checks import as_k, as_number, as_query_and_rows, as_real_array, as_rows
from .._support.dataframes import columns_of
from .._support.threads import as_threads, map_threads
from .._support.types import Array, Bools, Floats, frozen
from .differences import differences
from .tail_kernels import as_byte_interval, byte_tails, float_tails

__all__ = [
    "ignored_coordinates",
    "is_light",
    "pairwise_distances",
    "robust_distance",
    "tail_curve",
    "truncated_norm",
]


def robust_distance(x: ArrayLike, y: ArrayLike, k: int, p: float = 1) -> Any:
    """Return the Lp distance that remains when the ``k`` largest differences are ignored.

    Parameters
    ----------
    x : array of shape (d,)
        The query. NaN is an unknown value: it is left out and does not count against ``k``.
        Infinity is a wrong value like any other, and uses up one of the ``k``.
    y : array of shape (d,) or (n, d)
        The stored point or points. NaN is an infinite difference, so it uses up one of the ``k``.
    k : int
        How many coordinates to ignore, from 0 to d - 1.
    p : float
        The norm, from 1 up.

    Returns
    -------
    float, or array of shape (n,)

    Examples
    --------
    >>> robust_distance([0, 0, 0, 0], [3, 4, 0, 250], k=1, p=2)
    5.0
    """
    query, rows, single = as_query_and_rows(x, y)
    k, p = as_k(k, len(query)), as_number("p", p, least=1)
    _fill_distances(query, rows, k, p, distances := np.empty(len(rows)))
    return float(distances[0]) if single else distances


def pairwise_distances(
    a: ArrayLike, b: ArrayLike, k: int = 0, p: float = 1, *, n_threads: int | None = None
) -> Floats:
    """Return the `robust_distance` from every row of ``a`` to every row of ``b``.

    Parameters
    ----------
    a : array of shape (m, d)
        The queries.
    b : array of shape (n, d)
        The stored points. NaN means something else here than in a query, so the two do not swap.
    k, p
        As for `robust_distance`.
    n_threads : int, optional
        All cores by default.

    Returns
    -------
    array of shape (m, n)

    Examples
    --------
    >>> pairwise_distances([[0, 0, 99], [5, 5, 5]], [[0, 1, 2], [5, 5, 0], [7, 7, 7]], k=1).tolist()
    [[1.0, 10.0, 14.0], [7.0, 0.0, 4.0]]
    """
    queries, rows = (
        as_real_array("a", a, may_be_infinite=True, columns=columns_of(b)),
        as_rows("b", b, copy=False),
    )
    if queries.ndim != 2 or queries.shape[1] != rows.shape[1]:
        raise ValueError(f"a has shape {queries.shape}; it takes shape (m, {rows.shape[1]}), to go with b.")
    k, p = as_k(k, rows.shape[1]), as_number("p", p, least=1)
    distances = np.empty((len(queries), len(rows)))

    def fill(number: int) -> None:
        _fill_distances(frozen(queries[number].astype(np.float64)), rows, k, p, distances[number])

    map_threads(fill, range(len(queries)), as_threads(n_threads))
    return distances


def _fill_distances(query: Floats, rows: Array, k: int, p: float, out: Floats) -> None:
    if (interval := as_byte_interval(rows, query)) is not None:
        byte_tails(rows, interval, k, p, out)
    else:
        float_tails(rows, query, k, p, out)


def ignored_coordinates(x: ArrayLike, y: ArrayLike, k: int) -> Bools:
    """Mark the coordinates that `robust_distance` ignores, in an array shaped like ``y``.

    Of equal differences, the earlier coordinate is ignored. Unknown coordinates are not marked.

    Examples
    --------
    >>> ignored_coordinates([0, 0, 0, 0], [3, 4, 0, 250], k=2).tolist()
    [False, True, False, True]
    """
    query, rows, single = as_query_and_rows(x, y)
    known = ~np.isnan(query)
    gaps = np.where(known, differences(rows, query), -1.0)
    worst = np.argsort(-gaps, axis=1, kind="stable")[:, : as_k(k, len(query))]
    ignored = np.zeros(rows.shape, bool)
    np.put_along_axis(ignored, worst, True, axis=1)
    ignored &= known
    return ignored[0] if single else ignored


def tail_curve(x: ArrayLike, y: ArrayLike) -> Floats:
    """Return the L1 `robust_distance` for every k at once: entry k of an array shaped like ``y``.

    Examples
    --------
    >>> tail_curve([0, 0, 0, 0], [3, 4, 0, 250]).tolist()
    [257.0, 7.0, 3.0, 0.0]
    """
    query, rows, single = as_query_and_rows(x, y)
    curves = np.sort(differences(rows, query), axis=1).cumsum(axis=1)[:, ::-1]
    return curves[0] if single else curves


def truncated_norm(x: ArrayLike, psi: float, p: float = 1) -> Any:
    """Return the Lp norm of ``min(|x|, psi)``, for one vector (d,) or for each row of (n, d).

    NaN entries are unknown, and are left out.

    Examples
    --------
    >>> truncated_norm([1, -2, 100], psi=4)
    7.0
    """
    vectors = as_real_array("x", x, may_be_infinite=True)
    if vectors.ndim not in (1, 2) or vectors.size == 0:
        raise ValueError(f"x has shape {vectors.shape}; it takes shape (d,) or (n, d), not empty.")
    truncated = np.minimum(np.abs(vectors.astype(np.float64)), as_number("psi", psi, least=0))
    return robust_distance(np.zeros(vectors.shape[-1]), np.nan_to_num(truncated), k=0, p=p)


def is_light(x: ArrayLike, psi: float, r: float, p: float = 1) -> Any:
    """Tell whether ``x`` is (psi, r)-light: whether its `truncated_norm` is at most ``r``.

    A vector that is (r / k ** (1 / p), r)-light has a k-tail of at most ``r``.

    Examples
    --------
    >>> is_light([1, -2, 100], psi=4, r=8)
    True
    """
    return truncated_norm(x, psi, p) <= as_number("r", r, least=0)
