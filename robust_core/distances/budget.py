"""The budgeted distance, where each coordinate has its own cost of being ignored.

References
----------
Har-Peled and Mahabadi, "Proximity in the Age of Distraction: Robust Approximate Nearest Neighbor
Search", section 4.
"""

from typing import Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from .._support.checks import as_costs, as_number, as_query_and_rows
from .._support.dataframes import common_columns
from .._support.types import Bools, Floats
from .knapsack import least_remainders

__all__ = ["budgeted_distance"]


@overload
def budgeted_distance(
    x: ArrayLike,
    y: ArrayLike,
    costs: ArrayLike,
    budget: float = 1.0,
    eps: float = 0.1,
    *,
    return_dropped: Literal[False] = False,
) -> float | Floats: ...


@overload
def budgeted_distance(
    x: ArrayLike,
    y: ArrayLike,
    costs: ArrayLike,
    budget: float = 1.0,
    eps: float = 0.1,
    *,
    return_dropped: Literal[True],
) -> tuple[float | Floats, Bools]: ...


@overload
def budgeted_distance(
    x: ArrayLike,
    y: ArrayLike,
    costs: ArrayLike,
    budget: float = 1.0,
    eps: float = 0.1,
    *,
    return_dropped: bool,
) -> float | Floats | tuple[float | Floats, Bools]: ...


def budgeted_distance(
    x: ArrayLike,
    y: ArrayLike,
    costs: ArrayLike,
    budget: float = 1.0,
    eps: float = 0.1,
    *,
    return_dropped: bool = False,
) -> float | Floats | tuple[float | Floats, Bools]:
    """Return the L1 distance that remains after dropping coordinates whose costs fit the budget.

    Choosing the best coordinates to drop is a minimum knapsack problem, which is NP-hard, so the choice is
    approximate. The result is the exact distance without the chosen coordinates. It is at most ``1 + eps``
    times the distance that the best choice would leave.

    Parameters
    ----------
    x : array of shape (d,)
        The query. NaN is an unknown value, which is left out at no cost. Infinity makes the distance
        infinite unless that coordinate is dropped, at its usual cost.
    y : array of shape (d,) or (n, d)
        The stored point or points. NaN counts as an infinite difference.
    costs : array of shape (d,)
        The cost of dropping each coordinate, from 0 up. Give a higher cost to a more certain coordinate.
        A cost of 0 is always dropped, and a cost over the budget never is. With the default budget, costs
        of 1 / k give exactly `robust_distance`.
    budget : float
        The most that the costs of the dropped coordinates may add up to.
    eps : float
        The relative error that is allowed, above 0.
    return_dropped : bool
        Whether to also return which coordinates were dropped.

    Returns
    -------
    distance : float, or array of shape (n,)
        The distance from ``x`` to ``y``, or to each row of ``y``.
    dropped : bool array shaped like ``y``
        True for each dropped coordinate, but not for the query's unknown ones. It is returned only with
        ``return_dropped``.

    Examples
    --------
    A budget of 1 can pay for the first coordinate or for the second, which differs more.

    >>> import robust_core as rc
    >>> distance, dropped = rc.budgeted_distance([0, 0, 0], [2, 90, 5], [0.01, 1, 3], return_dropped=True)
    >>> distance, dropped.tolist()
    (7.0, [False, True, False])
    """
    query, rows, single = as_query_and_rows(x, y)
    settings = (
        as_costs(costs, len(query), common_columns(x, y)),
        as_number("budget", budget, least=0),
        as_number("eps", eps, above=0),
    )
    distances, dropped = np.empty(len(rows)), np.empty(rows.shape, bool)
    least_remainders(rows, query, *settings, distances, dropped)
    dropped &= ~np.isnan(query)
    if single:
        return (float(distances[0]), dropped[0]) if return_dropped else float(distances[0])
    return (distances, dropped) if return_dropped else distances
