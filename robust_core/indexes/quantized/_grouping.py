"""Putting similar rows into the same block, so that a search can skip most blocks."""

import numpy as np

from ..._support.compiling import kernel_with_rough_sums
from ..._support.types import Array, Ints
from ...distances.shuffles import BLOCK_ROWS

_SAMPLE = 128
_POWER_ITERATIONS = 4


def grouped(codes: Array, numbers: Ints, random: np.random.Generator) -> Ints:
    """Reorder the row ``numbers`` so that each block of 64 holds similar rows.

    The rows are split in two along their first principal component, and so on until each part is one block.
    """
    order, parts = numbers.copy(), [(0, len(numbers))]
    while parts:
        first, last = parts.pop()
        if last - first <= BLOCK_ROWS:
            continue
        part = order[first:last]
        direction = _main_direction(codes, random.choice(part, min(_SAMPLE, len(part)), replace=False))
        products = _dot_products(codes, part, direction)
        part[:] = part[np.argsort(products, kind="stable")]
        # The mean cuts fewer clusters than the median does. Clipping keeps the two parts roughly balanced.
        left_share = np.clip(np.mean(products < products.mean()), 1 / 4, 3 / 4)
        split = first + BLOCK_ROWS * min(
            max(round(left_share * len(part) / BLOCK_ROWS), 1), (len(part) - 1) // BLOCK_ROWS
        )
        parts += [(first, split), (split, last)]
    return order


@kernel_with_rough_sums
def _dot_products(codes: Array, rows: Ints, direction: Array) -> Array:
    """Return the dot product of each row's byte codes with ``direction``."""
    products = np.empty(len(rows), np.float32)
    for place, row in enumerate(rows):
        product = np.float32(0)
        for column in range(len(direction)):
            product += np.float32(codes[row, column]) * direction[column]
        products[place] = product
    return products


@kernel_with_rough_sums
def _main_direction(codes: Array, rows: Ints) -> Array:
    """Return roughly the rows' first principal component, by the power method."""
    direction, weights = np.empty(codes.shape[1], np.float32), np.arange(len(rows)).astype(np.float32)
    for _ in range(_POWER_ITERATIONS + 1):
        mean = size = np.float32(0)
        for weight in weights:
            mean += weight / np.float32(len(rows))
        for weight in weights:
            size += abs(weight - mean)
        direction.fill(0)
        for place, row in enumerate(rows):
            weight = (weights[place] - mean) / max(size, np.float32(1e-9))
            for column in range(len(direction)):
                direction[column] += weight * np.float32(codes[row, column])
        weights = _dot_products(codes, rows, direction)
    return direction
