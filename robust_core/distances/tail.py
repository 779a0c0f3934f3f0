"""The k-robust distance, and the truncated norm that the paper's theorems use to bound it.

References
----------
Har-Peled and Mahabadi, "Proximity in the Age of Distraction: Robust Approximate Nearest Neighbor
Search", sections 2 and 3.
"""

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


def robust_distance(x: ArrayLike, y: ArrayLike, k: int, p: float = 1) -> float | Floats:
    """Return the Lp distance that remains when the ``k`` largest differences are ignored.

    Parameters
    ----------
    x : array of shape (d,)
        The query. NaN is an unknown value, which is left out and does not count against ``k``.
        Infinity is a wrong value like any other, and uses up one of the ``k``.
    y : array of shape (d,) or (n, d)
        The stored point or points. NaN counts as an infinite difference, so it uses up one of the ``k``.
    k : int
        How many coordinates to ignore, from 0 to d - 1.
    p : float
        Which Lp norm to use, from 1 up: 1 adds up the differences, and 2 is Euclidean.

    Returns
    -------
    float, or array of shape (n,)
        The distance from ``x`` to ``y``, or to each row of ``y``.

    Examples
    --------
    >>> import robust_core as rc
    >>> rc.robust_distance([0, 0, 0, 0], [3, 4, 0, 250], k=1, p=2)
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
        The queries. NaN is an unknown value, which is left out and does not count against ``k``.
    b : array of shape (n, d)
        The stored points. NaN uses up one of the ``k`` here, so swapping ``a`` and ``b`` can change a
        distance.
    k : int
        How many coordinates to ignore for each pair, from 0 to d - 1.
    p : float
        Which Lp norm to use, from 1 up: 1 adds up the differences, and 2 is Euclidean.
    n_threads : int, optional
        How many threads to use. By default there is one for each core.

    Returns
    -------
    array of shape (m, n)
        Entry [i, j] is the distance from ``a[i]`` to ``b[j]``.

    Examples
    --------
    >>> import robust_core as rc
    >>> rc.pairwise_distances([[0, 0, 99], [5, 5, 5]], [[0, 1, 2], [5, 5, 0], [7, 7, 7]], k=1).tolist()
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
    """Return a mask of the coordinates that `robust_distance` ignores.

    These are the ``k`` coordinates with the largest differences. In a tie, the earlier coordinate is ignored.

    Parameters
    ----------
    x : array of shape (d,)
        The query. NaN is an unknown value, and its coordinate is never marked.
    y : array of shape (d,) or (n, d)
        The stored point or points. NaN counts as an infinite difference.
    k : int
        How many coordinates to ignore, from 0 to d - 1.

    Returns
    -------
    bool array shaped like ``y``
        True for each ignored coordinate.

    Examples
    --------
    >>> import robust_core as rc
    >>> rc.ignored_coordinates([0, 0, 0, 0], [3, 4, 0, 250], k=2).tolist()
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
    """Return the L1 `robust_distance` for every k from 0 to d - 1.

    Parameters
    ----------
    x : array of shape (d,)
        The query. NaN is an unknown value, which is left out.
    y : array of shape (d,) or (n, d)
        The stored point or points. NaN counts as an infinite difference.

    Returns
    -------
    array shaped like ``y``
        Entry k of the last axis is the distance with k coordinates ignored.

    Examples
    --------
    >>> import robust_core as rc
    >>> rc.tail_curve([0, 0, 0, 0], [3, 4, 0, 250]).tolist()
    [257.0, 7.0, 3.0, 0.0]
    """
    query, rows, single = as_query_and_rows(x, y)
    curves = np.sort(differences(rows, query), axis=1).cumsum(axis=1)[:, ::-1]
    return curves[0] if single else curves


def truncated_norm(x: ArrayLike, psi: float, p: float = 1) -> float | Floats:
    """Return the Lp norm of a vector whose entries are capped at ``psi``: the norm of ``min(|x|, psi)``.

    Parameters
    ----------
    x : array of shape (d,) or (n, d)
        One vector or several, such as the differences between a query and stored points. NaN is an
        unknown value, which is left out.
    psi : float
        The cap on each entry's absolute value, from 0 up.
    p : float
        Which Lp norm to use, from 1 up: 1 adds up the capped entries, and 2 is Euclidean.

    Returns
    -------
    float, or array of shape (n,)
        The truncated norm of ``x``, or of each row of ``x``.

    Examples
    --------
    >>> import robust_core as rc
    >>> rc.truncated_norm([1, -2, 100], psi=4)
    7.0
    """
    vectors = as_real_array("x", x, may_be_infinite=True)
    if vectors.ndim not in (1, 2) or vectors.size == 0:
        raise ValueError(f"x has shape {vectors.shape}; it takes shape (d,) or (n, d), not empty.")
    truncated = np.minimum(np.abs(vectors.astype(np.float64)), as_number("psi", psi, least=0))
    return robust_distance(np.zeros(vectors.shape[-1]), np.nan_to_num(truncated), k=0, p=p)


def is_light(x: ArrayLike, psi: float, r: float, p: float = 1) -> bool | Bools:
    """Tell whether a vector is (psi, r)-light, which means that its `truncated_norm` is at most ``r``.

    The paper uses lightness to bound the robust distance. If a vector is (r / k ** (1 / p), r)-light, then
    its norm without its k largest entries is at most ``r``.

    Parameters
    ----------
    x : array of shape (d,) or (n, d)
        One vector or several, such as the differences between a query and stored points. NaN is an
        unknown value, which is left out.
    psi : float
        The cap on each entry's absolute value, from 0 up.
    r : float
        The largest truncated norm that counts as light, from 0 up.
    p : float
        Which Lp norm to use, from 1 up: 1 adds up the capped entries, and 2 is Euclidean.

    Returns
    -------
    bool, or bool array of shape (n,)
        Whether ``x``, or each row of ``x``, is light.

    Examples
    --------
    >>> import robust_core as rc
    >>> rc.is_light([1, -2, 100], psi=4, r=8)
    True
    """
    return truncated_norm(x, psi, p) <= as_number("r", r, least=0)
