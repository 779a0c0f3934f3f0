"""The minimum knapsack behind the budgeted distance: drop what the budget allows, leave the least."""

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
    """Mark an affordable set to drop that leaves at most (1 + eps) times the least possible sum.

    Returns that sum, and the price per cost at which `remainder_must_exceed` is tight for this row.
    """
    room = budget * (1 + ROUNDING_MARGIN)  # k copies of 1 / k may sum to just over 1
    choices, worth = np.empty(len(gaps), np.int64), np.empty(len(gaps))
    count, fixed = 0, 0.0
    for column in range(len(gaps)):
        gap, cost = gaps[column], costs[column]
        dropped[column] = cost == 0 or (gap == math.inf and cost <= min(budget, room))
        if dropped[column]:
            room -= cost
        elif cost > budget or gap == math.inf:
            fixed += gap
        elif gap > 0:
            choices[count], worth[count] = column, -gap / cost
            count += 1
    if fixed == math.inf:
        return math.inf, 0.0

    order = np.argsort(worth[:count])
    values, weights, drops = np.empty(count), np.empty(count), np.empty(count, np.bool_)
    for item in range(count):
        values[item], weights[item] = gaps[choices[order[item]]], costs[choices[order[item]]]
    greedy, bound, price = _greedy(values, weights, room, drops)
    if fixed + greedy > (1 + eps) * (fixed + bound):
        _dynamic_programme(values, weights, room, eps, fixed, fixed + greedy, drops)
    for item in range(count):
        dropped[choices[order[item]]] = drops[item]
    for column in range(len(gaps)):
        worth[column] = 0.0 if dropped[column] else gaps[column]
    return careful_sum(worth), price


@kernel
def _greedy(values: Floats, weights: Floats, room: float, drops: Bools) -> tuple[float, float, float]:
    """Drop items, which come in falling order of value per weight, while they fit.

    Returns what remains; what would remain if the first item that does not fit could be split,
    which is a lower bound; and that item's value per weight.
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
    """Replace ``drops``, which leaves ``best``, by a set within (1 + eps) of the optimum.

    A state is a choice for the first items: the sum kept and the weight spent. Merging states whose
    sums are close costs a factor sqrt(1 + eps) in all and keeps their number polynomial. Giving up
    states that cannot beat ``best`` by that same factor costs the rest, and leaves very few.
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
            reach = weight_before[item] + (room - spent[state])
            stop = _last_within(weight_before, item, reach)
            if kept[state] + value_from[stop] < best:
                best, best_item, best_state, best_stop = kept[state] + value_from[stop], item, state, stop
            if stop < count:
                split = values[stop] * (1 - (reach - weight_before[stop]) / weights[stop])
                if (kept[state] + value_from[stop + 1] + split) * slack < best:
                    alive[n_alive] = state
                    n_alive += 1
        if n_alive == 0:
            break
        kept, spent, origins = _branch(
            kept, spent, alive[:n_alive], values[item], weights[item], room, slack ** (1 / count)
        )
        trail.append(origins)

    if best_item >= 0:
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
    """Drop or keep one more item in every live state. States rise in ``kept`` and fall in ``spent``.

    Returns the new states and where each came from, as ``2 * state + dropped``. Of states within a
    factor ``closeness``, the one that has spent least stands for all.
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
    """Tell whether sum(min(gap, price * cost)) - price * budget puts the remainder over ``distance``."""
    total = 0.0
    for column in range(len(gaps)):
        total += gaps[column] if costs[column] > budget else min(gaps[column], price * costs[column])
    return price < math.inf and total > (distance + price * budget) * (1 + 2 * ROUNDING_MARGIN)


@kernel
def least_remainders(
    rows: Array, query: Floats, costs: Floats, budget: float, eps: float, out: Floats, dropped: Bools
) -> None:
    """Write the budgeted distance of every row, and the set that it drops."""
    gaps = np.empty(len(query))
    for row in range(len(rows)):
        fill_differences(rows[row], query, gaps)
        out[row] = least_remainder(gaps, costs, budget, eps, dropped[row])[0]
