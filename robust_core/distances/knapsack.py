"""The minimum knapsack problem behind the budgeted distance.

Each coordinate is an item: its value is the row's difference from the query, and its weight is its cost.
The task is to drop items within the budget so that the *remainder*, the sum of the other values, is least.
"""

import math

import numpy as np

from .._support.compiling import kernel
from .._support.types import Array, Bools, Floats, Ints
from .differences import careful_sum, fill_differences
from .tail_kernels import ROUNDING_MARGIN


@kernel
def least_remainder(
    gaps: Floats, costs: Floats, budget: float, eps: float, dropped: Bools
) -> tuple[float, float]:
    """Mark in ``dropped`` an affordable set whose remainder is at most (1 + eps) times the least.

    Returns that remainder and a *price*: the value per weight of the first item that the greedy choice cannot
    afford. That price makes the bound of `remainder_must_exceed` tightest for this row.
    """
    room = budget * (1 + ROUNDING_MARGIN)  # k copies of 1 / k may sum to just over 1
    optional, scratch = np.empty(len(gaps), np.int64), np.empty(len(gaps))
    count, fixed = 0, 0.0  # the number of optional items, and the sum of those that cannot be dropped
    for column in range(len(gaps)):
        gap, cost = gaps[column], costs[column]
        dropped[column] = cost == 0 or (gap == math.inf and cost <= min(budget, room))
        if dropped[column]:
            room -= cost
        elif cost > budget or gap == math.inf:
            fixed += gap
        elif gap > 0:
            optional[count], scratch[count] = column, -gap / cost
            count += 1
    if fixed == math.inf:
        return math.inf, 0.0

    # ``scratch`` holds each optional item's negated value per weight, so the best to drop come first.
    order = np.argsort(scratch[:count])
    values, weights, drops = np.empty(count), np.empty(count), np.empty(count, np.bool_)
    for item in range(count):
        values[item], weights[item] = gaps[optional[order[item]]], costs[optional[order[item]]]
    greedy, bound, price = _greedy(values, weights, room, drops)
    if fixed + greedy > (1 + eps) * (fixed + bound):
        _dynamic_programme(values, weights, room, eps, fixed, fixed + greedy, drops)
    for item in range(count):
        dropped[optional[order[item]]] = drops[item]
    for column in range(len(gaps)):
        scratch[column] = 0.0 if dropped[column] else gaps[column]
    return careful_sum(scratch), price


@kernel
def _greedy(values: Floats, weights: Floats, room: float, drops: Bools) -> tuple[float, float, float]:
    """Drop each item that still fits. The items come in falling order of value per weight.

    Returns the remainder, a lower bound on the least remainder, and the price. The bound is that of the
    fractional knapsack, which splits the first item that does not fit. The price is that item's value per
    weight.
    """
    remainder = bound = price = 0.0
    for item in range(len(values)):
        drops[item] = weights[item] <= room
        if remainder > 0:
            bound += values[item]
        elif not drops[item]:
            bound, price = values[item] * (1 - room / weights[item]), values[item] / weights[item]
        if drops[item]:
            room -= weights[item]
        else:
            remainder += values[item]
    return remainder, bound, price


@kernel
def _dynamic_programme(
    values: Floats, weights: Floats, room: float, eps: float, fixed: float, best: float, drops: Bools
) -> None:
    """Improve ``drops``, whose remainder is ``best``, until it is within (1 + eps) of the optimum.

    A state is one choice for the first items, described by the sum kept and the weight spent. Two shortcuts
    each lose a factor of at most sqrt(1 + eps). Merging states with close sums keeps their number polynomial.
    Pruning states that cannot beat ``best`` by that factor leaves very few in practice.
    """
    count, slack = len(values), math.sqrt(1 + eps)
    weight_before, value_from = np.empty(count + 1), np.empty(count + 1)
    weight_before[0] = value_from[count] = 0.0
    for item in range(count):
        weight_before[item + 1] = weight_before[item] + weights[item]
        value_from[count - 1 - item] = value_from[count - item] + values[count - 1 - item]

    kept, spent, alive = np.empty(1), np.empty(1), np.empty(1, np.int64)
    kept[0], spent[0] = fixed, 0.0
    trail = [alive]
    best_item = best_state = best_stop = -1
    for item in range(count + 1):
        alive, n_alive = np.empty(len(kept), np.int64), 0
        for state in range(len(kept)):
            # Complete the state greedily, by dropping the items from here up to ``stop``.
            weight_limit = weight_before[item] + (room - spent[state])
            stop = _last_within(weight_before, item, weight_limit)
            if kept[state] + value_from[stop] < best:
                best, best_item, best_state, best_stop = kept[state] + value_from[stop], item, state, stop
            if stop < count:
                split = values[stop] * (1 - (weight_limit - weight_before[stop]) / weights[stop])
                if (kept[state] + value_from[stop + 1] + split) * slack < best:
                    alive[n_alive] = state
                    n_alive += 1
        if n_alive == 0:
            break
        kept, spent, origins = _branch(
            kept, spent, alive[:n_alive], values[item], weights[item], room, slack ** (1 / count)
        )
        trail.append(origins)

    if best_item >= 0:  # Trace the best state's choices back to the first item.
        for item in range(best_item, count):
            drops[item] = item < best_stop
        for item in range(best_item, 0, -1):
            drops[item - 1] = trail[item][best_state] & 1
            best_state = trail[item][best_state] >> 1


@kernel
def _last_within(ascending: Floats, first: int, limit: float) -> int:
    """Return the last position from ``first`` whose entry is at most ``limit``."""
    last = len(ascending) - 1
    while first < last:
        middle = (first + last + 1) // 2
        if ascending[middle] <= limit:
            first = middle
        else:
            last = middle - 1
    return first


@kernel
def _branch(
    kept: Floats, spent: Floats, alive: Ints, value: float, weight: float, room: float, closeness: float
) -> tuple[Floats, Floats, Ints]:
    """Extend each live state in two ways: by dropping the next item, and by keeping it.

    The states are sorted, with ``kept`` rising and ``spent`` falling. Those whose sums lie within a factor of
    ``closeness`` are merged into the one that has spent least. Returns the new ``kept`` and ``spent``, and
    each new state's origin as ``2 * state + dropped``.
    """
    most = 2 * len(alive)
    new_kept, new_spent, origins = np.empty(most), np.empty(most), np.empty(most, np.int64)
    count = dropping = keeping = 0
    anchor = 0.0
    for _ in range(most):
        if dropping < len(alive) and kept[alive[dropping]] <= kept[alive[keeping]] + value:
            state = alive[dropping]
            total, cost, origin = kept[state], spent[state] + weight, 2 * state + 1
            dropping += 1
        else:
            state = alive[keeping]
            total, cost, origin = kept[state] + value, spent[state], 2 * state
            keeping += 1
        if cost > room or (count > 0 and cost >= new_spent[count - 1]):
            continue
        if count == 0 or total > anchor * closeness:
            anchor = total
            count += 1
        new_kept[count - 1], new_spent[count - 1], origins[count - 1] = total, cost, origin
    return new_kept[:count], new_spent[:count], origins[:count]


@kernel
def remainder_must_exceed(gaps: Floats, costs: Floats, budget: float, price: float, distance: float) -> bool:
    """Tell whether a lower bound proves that the least remainder is over ``distance``.

    The bound is sum(min(gap, price * cost)) - price * budget, which holds for any price.
    """
    total = 0.0
    for column in range(len(gaps)):
        total += gaps[column] if costs[column] > budget else min(gaps[column], price * costs[column])
    return price < math.inf and total > (distance + price * budget) * (1 + 2 * ROUNDING_MARGIN)


@kernel
def least_remainders(
    rows: Array, query: Floats, costs: Floats, budget: float, eps: float, out: Floats, dropped: Bools
) -> None:
    """Write each row's budgeted distance to ``out``, and its dropped coordinates to ``dropped``."""
    gaps = np.empty(len(query))
    for row in range(len(rows)):
        fill_differences(rows[row], query, gaps)
        out[row] = least_remainder(gaps, costs, budget, eps, dropped[row])[0]
