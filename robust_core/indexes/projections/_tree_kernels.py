"""Growing and descending k-d trees on byte codes.

A tree is complete and laid out as a heap: node 1 is the root, and node i has children 2i and
2i + 1. A node is one uint32, ``coordinate << 8 | threshold``; codes above the threshold go right.
``members`` lists the rows leaf by leaf, and ``starts`` says where each leaf begins, so any node's
rows are one slice.
"""

import numpy as np

from ..._support.compiling import kernel
from ..._support.types import Array, Bytes, Ints
from ...distances.vector import prefetch

_SPLIT_SAMPLE = 48
_ROWS_AHEAD = 32
_MOST_NODES_PER_TREE = 64


@kernel
def gather(codes: Array, coordinates: Ints, bounds: Ints, out: Bytes) -> None:
    """Copy the columns of several projections in one pass over the rows, each into its own block."""
    for row in range(len(codes)):
        for column in range(0, codes.shape[1], 64):
            prefetch(codes, (row + 4) * codes.shape[1] + column)
        for tree in range(len(bounds) - 1):
            first, width = bounds[tree], bounds[tree + 1] - bounds[tree]
            offset = np.uint64(first * len(codes) + row * width)
            for column in range(width):
                out[offset + np.uint64(column)] = codes[
                    row, np.uint64(coordinates[np.uint64(first + column)])
                ]


@kernel
def _choose_split(points: Bytes, rows: Array, sums: Array, squares: Array) -> tuple[int, int]:
    """Return the column of most variance in a sample of ``rows``, and its mean there."""
    sums.fill(0)
    squares.fill(0)
    size = min(len(rows), _SPLIT_SAMPLE)
    stride = len(rows) / size
    for number in range(size):
        row = rows[int(number * stride)]
        for column in range(points.shape[1]):
            value = np.int32(points[row, column])
            sums[column] += value
            squares[column] += value * value
    best, most = 0, -1
    for column in range(points.shape[1]):
        spread = size * squares[column] - sums[column] * sums[column]
        if spread > most:
            best, most = column, spread
    return best, sums[best] // size


@kernel
def grow(points: Bytes, coordinates: Ints, nodes: Array, starts: Array, members: Array) -> None:
    """Fill in one tree over ``points``, the codes' columns at ``coordinates``."""
    n_leaves = len(nodes)
    for row in range(len(members)):
        members[row] = row
    spare = np.empty(len(members), np.int32)
    sums, squares = np.empty(len(coordinates), np.int32), np.empty(len(coordinates), np.int32)
    nodes[0], starts[0], starts[n_leaves] = 0, 0, len(members)
    # Depth first, so that a subtree's rows are still in the cache when its lower levels need them.
    for leaf in range(0, n_leaves, 2):
        span = leaf & -leaf if leaf else n_leaves
        while span > 1:
            rows = members[starts[leaf] : starts[leaf + span]]
            column, threshold = _choose_split(points, rows, sums, squares) if len(rows) else (0, 255)
            nodes[(n_leaves + leaf) // span] = coordinates[column] << 8 | threshold
            span //= 2
            starts[leaf + span] = starts[leaf] + _partition(points, column, threshold, rows, spare)


@kernel
def _partition(points: Bytes, column: int, threshold: int, rows: Array, spare: Array) -> int:
    """Move the rows at or under the threshold to the front, keeping their order, and return their number."""
    n_left = n_right = np.uint64(0)
    for place in range(len(rows)):
        prefetch(points, rows[min(place + _ROWS_AHEAD, len(rows) - 1)] * points.shape[1] + column)
        # Writing each row to both sides, and advancing one, leaves no branch to mispredict.
        row = rows[place]
        rows[n_left] = spare[n_right] = row
        goes_right = np.uint64(points[np.uint64(row), np.uint64(column)] > threshold)
        n_left += np.uint64(1) - goes_right
        n_right += goes_right
    right = rows[n_left:]
    for place in range(len(right)):
        right[place] = spare[place]
    return len(rows) - len(right)


@kernel
def descend(nodes: Array, depths: Ints, low: Bytes, high: Bytes) -> Ints:
    """Return where a query ends in each tree, at most ``depths`` down, as ``tree << 32 | node``.

    A query takes both branches where its interval spans the threshold, as an unknown value does.
    The trees go down together, level by level, so that their cache misses overlap.
    """
    most = len(nodes) * _MOST_NODES_PER_TREE
    reached, below = np.empty(most, np.int64), np.empty(most, np.int64)
    count, deepest = len(nodes), 0
    for tree in range(count):
        reached[tree], deepest = tree << 32 | 1, max(deepest, depths[tree])
    for level in range(deepest):
        if 2 * count > most:
            break
        n_below = 0
        for entry in reached[:count]:
            tree, node = entry >> 32, entry & 0xFFFFFFFF
            if level >= depths[tree]:
                below[n_below] = entry
                n_below += 1
                continue
            coordinate, threshold = nodes[tree, node] >> 8, nodes[tree, node] & 255
            below[n_below] = entry + node
            n_below += low[coordinate] <= threshold
            below[n_below] = entry + node + 1
            n_below += high[coordinate] > threshold
            prefetch(nodes, tree * nodes.shape[1] + 2 * node)
        reached, below, count = below, reached, n_below
    return reached[:count]


@kernel
def extent(starts: Array, entry: int) -> tuple[int, int, int]:
    """Return the tree of a node that was reached, and the node's slice of that tree's members."""
    tree, first, n_leaves = entry >> 32, entry & 0xFFFFFFFF, starts.shape[1] - 1
    last = first + 1
    while first < n_leaves:
        first, last = 2 * first, 2 * last
    return tree, starts[tree, first - n_leaves], starts[tree, last - n_leaves]


@kernel
def propose(nodes: Array, starts: Array, members: Array, depths: Ints, low: Bytes, high: Bytes) -> Ints:
    """Return the distinct rows under the nodes that a query reaches, those of several trees first.

    The likely winner then sets a tight bound for all the others.
    """
    reached, n_rows, total = descend(nodes, depths, low, high), members.shape[1], 0
    for entry in reached:
        tree, start, stop = extent(starts, entry)
        total += stop - start
        prefetch(members, tree * n_rows + start)
    rows = np.empty(min(total, n_rows), np.int64)
    votes = np.empty((n_rows + 3) // 4, np.uint8)  # two bits for each row
    votes.fill(0)
    count = 0
    for entry in reached:
        tree, start, stop = extent(starts, entry)
        for row in members[tree, start:stop]:
            shift = 2 * (row & 3)
            so_far = votes[row >> 2] >> shift & 3
            if so_far == 0:
                rows[count] = row
                count += 1
            if so_far < 3:
                votes[row >> 2] += 1 << shift
    front = 0
    for wanted in range(3, 1, -1):
        for place in range(front, count):
            row = rows[place]
            if votes[row >> 2] >> 2 * (row & 3) & 3 == wanted:
                rows[place], rows[front] = rows[front], row
                front += 1
    return rows[:count]
