"""The k-robust distance, and the truncated norm in which the theorems speak of it.

References
----------
Har-Peled and Mahabadi, "Proximity in the Age of Distraction: Robust Approximate Nearest Neighbor
Search", sections 2 and 3.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support.checks import as_k, as_number, as_query_and_rows, as_real_array
from .._support.types import Bools, Floats
from .differences import differences
from .tail_kernels import as_byte_interval, byte_tails, float_tails

__all__ = ["ignored_coordinates", "is_light", "robust_distance", "tail_curve", "truncated_norm"]


def robust_distance(x: ArrayLike, y: ArrayLike, k: int, p: float = 1) -> Any:
    """Return the Lp distance that remains when the ``k`` largest differences are ignored.

    Parameters
    ----------
    x : array of shape (d,)
        The query. NaN is an unknown value: it is left out and does not count against ``k``.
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
    distances = np.empty(len(rows))
    if interval := as_byte_interval(rows, query):
        byte_tails(rows, *interval, k, p, distances)
    else:
        float_tails(rows, query, k, p, distances)
    return float(distances[0]) if single else distances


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
    vectors = as_real_array("x", x)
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
