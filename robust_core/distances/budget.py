"""The budgeted distance, where each coordinate has its own cost of being ignored.

References
----------
Har-Peled and Mahabadi, "Proximity in the Age of Distraction: Robust Approximate Nearest Neighbor
Search", section 4.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support.checks import as_costs, as_number, as_query_and_rows
from .._support.dataframes import shared_columns
from .knapsack import least_remainders

__all__ = ["budgeted_distance"]


def budgeted_distance(
    x: ArrayLike,
    y: ArrayLike,
    costs: ArrayLike,
    budget: float = 1.0,
    eps: float = 0.1,
    *,
    return_dropped: bool = False,
) -> Any:
    """Return the L1 distance that remains after dropping coordinates whose costs fit the budget.

    Finding the least remainder is a minimum knapsack, which is NP-hard. The result is what really
    remains for one affordable set, and is at most ``1 + eps`` times the least.

    Parameters
    ----------
    x : array of shape (d,)
        The query. NaN is an unknown value: it is left out, at no cost. Infinity must be paid for.
    y : array of shape (d,) or (n, d)
        The stored point or points. NaN is an infinite difference, which must be paid for.
    costs : array of shape (d,)
        How certain each coordinate is, from 0 up. Cost 0 is always dropped, and a cost over the
        budget never is. Costs of 1 / k give exactly `robust_distance`.
    budget : float
        The most that the dropped costs may sum to.
    eps : float
        The allowed excess, above 0.
    return_dropped : bool
        Also return the set that was dropped.

    Returns
    -------
    distance : float, or array of shape (n,)
    dropped : bool array shaped like ``y``
        Only with ``return_dropped``. Unknown coordinates are not marked.

    Examples
    --------
    >>> distance, dropped = budgeted_distance([0, 0, 0], [2, 90, 5], [0.01, 1, 3], return_dropped=True)
    >>> distance, dropped.tolist()
    (7.0, [False, True, False])
    """
    query, rows, single = as_query_and_rows(x, y)
    settings = (
        as_costs(costs, len(query), shared_columns(x, y)),
        as_number("budget", budget, least=0),
        as_number("eps", eps, above=0),
    )
    distances, dropped = np.empty(len(rows)), np.empty(rows.shape, bool)
    least_remainders(rows, query, *settings, distances, dropped)
    dropped &= ~np.isnan(query)
    if single:
        return (float(distances[0]), dropped[0]) if return_dropped else float(distances[0])
    return (distances, dropped) if return_dropped else distances
