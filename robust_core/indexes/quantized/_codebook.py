"""Product quantization (Jégou, Douze and Schmid, 2011): a row gets one code for each *run* of coordinates.

A run is two or four adjacent coordinates (a subvector), and its code names the nearest of 16 centroids. The
data is not rotated first, since that would spread one wrong value over all runs. Arrays have the run as their
last axis, so that loops over the runs use vector instructions.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._support.compiling import kernel
from ..._support.types import Array, Bytes, Floats, Ints, frozen
from ...distances.shuffles import BLOCK_ROWS, N_CODES, TABLES_AT_ONCE
from ..byte_codes import quartered_ranges

LONG_RUN, SHORT_RUN = 4, 2
_MOST_LOST_VARIANCE = 0.15
"""If the codes of long runs lose more than this share of the variance, short runs are used.

Long runs suit pictures, whose neighbouring columns are alike.
"""
_SAMPLE_VALUES = 1 << 22
_LEAST_SAMPLE, _MOST_SAMPLE = 256, 4096
_K_MEANS_ROUNDS = 10
_GOLDEN_RATIO = (1 + 5**0.5) / 2


class Codebook(NamedTuple):
    """The centroids of all runs, and the scaling under which they were learnt.

    A value's *position* is ``(value - origin) / scale``, which is from -1/2 to 1/2 for most values.
    """

    origin: Floats
    scale: float
    columns: Ints
    """Shape (run length, runs): each run's coordinates. Those from d up are padding, and count as 0."""
    centroids: Array
    """Shape (16, run length, runs): the centroids, as positions in float32."""
    error: float
    """The root mean square difference between a value and its centroid, in the data's units."""


def columns_in_runs(width: int, run_length: int) -> Ints:
    """Return `Codebook.columns` for data of this width.

    The runs are ordered by the golden ratio, so that the first few, which the early stages of a search read,
    are spread evenly over the coordinates.
    """
    n_runs = math.ceil(width / (run_length * TABLES_AT_ONCE)) * TABLES_AT_ONCE
    runs = np.argsort(np.argsort(np.arange(n_runs) * _GOLDEN_RATIO % 1))
    return frozen(run_length * runs + np.arange(run_length)[:, None])


def train(values: Array, numbers: Ints, random: np.random.Generator) -> Codebook:
    """Find each run's centroids by k-means, on a sample of the rows ``numbers``."""
    width = values.shape[1]
    size = min(max(_SAMPLE_VALUES // width, _LEAST_SAMPLE), _MOST_SAMPLE, len(numbers))
    sample = frozen(values[random.choice(numbers, size, replace=False)] if size else np.zeros((1, width)))
    lowest, highest = quartered_ranges(sample)
    origin, widest = frozen(2 * (lowest + highest)), float((highest - lowest).max())
    scale = 4 * min(widest, 1e300) if widest > 1e-300 else 1.0
    for run_length in (LONG_RUN, SHORT_RUN):
        columns = columns_in_runs(width, run_length)
        positions = _positions(sample, np.arange(len(sample)), origin, scale, columns)
        centroids, squared_error = _k_means(positions, random)
        if squared_error <= _MOST_LOST_VARIANCE * len(sample) * positions.var(axis=0).sum():
            break
    return Codebook(
        origin, scale, columns, centroids, max(math.sqrt(squared_error / sample.size), 1e-6) * scale
    )


def encoded(book: Codebook, values: Array, numbers: Ints) -> Bytes:
    """Return the codes of some rows in blocks of 64, as (blocks, runs / 2, 64) with two runs in each byte."""
    positions = _positions(values, numbers.copy(), book.origin, book.scale, book.columns)
    codes = np.zeros((math.ceil(len(numbers) / BLOCK_ROWS) * BLOCK_ROWS, positions.shape[2]), np.uint8)
    codes[: len(numbers)] = _nearest_codes(positions, book.centroids)
    packed = codes[:, ::2] | codes[:, 1::2] << 4
    return np.ascontiguousarray(packed.reshape(-1, BLOCK_ROWS, packed.shape[1]).transpose(0, 2, 1))


def _k_means(positions: Array, random: np.random.Generator) -> tuple[Array, float]:
    """Return each run's centroids, and the rows' total squared distance from their nearest centroids."""
    centroids = _first_centroids(positions, random)
    for _ in range(_K_MEANS_ROUNDS):
        counts, sums, squared_error = _sums_by_code(positions, centroids)
        centroids = frozen(np.where(counts > 0, sums / np.maximum(counts, 1), centroids).astype(np.float32))
    return centroids, squared_error


def _first_centroids(positions: Array, random: np.random.Generator) -> Array:
    """Choose starting centroids by k-means++: a row far from the earlier centroids is likelier next."""
    runs, centroids = np.arange(positions.shape[2]), list[Array]()
    weights = np.ones((len(positions), len(runs)), np.float32)
    for number in range(N_CODES):
        totals = weights.cumsum(axis=0)
        drawn = np.count_nonzero(totals[:-1] < totals[-1] * random.random(len(runs)), axis=0)
        centroids.append(positions[drawn, :, runs].T)
        distances = np.square(positions - centroids[-1]).sum(axis=1)
        weights = np.minimum(weights, distances) if number else distances
    return frozen(np.array(centroids))


@kernel
def _positions(values: Array, numbers: Ints, origin: Floats, scale: float, columns: Ints) -> Array:
    """Return some rows' positions as (rows, run length, runs). Outliers are clipped, and NaN becomes 0."""
    (run_length, n_runs), per_scale = columns.shape, 1 / scale
    positions, padded = (
        np.empty((len(numbers), run_length, n_runs), np.float32),
        np.zeros(columns.size, np.float32),
    )
    for place, row in enumerate(numbers):
        for column in range(values.shape[1]):
            position = (values[row, column] - origin[column]) * per_scale
            padded[column] = 0.0 if math.isnan(position) else min(max(position, -1.0), 1.0)
        for member in range(run_length):
            for run in range(n_runs):
                positions[place, member, run] = padded[np.uint64(columns[member, run])]
    return positions


@kernel
def _nearest_codes(positions: Array, centroids: Array) -> Array:
    """Return the codes of some rows, as (rows, runs)."""
    n_rows, run_length, n_runs = positions.shape
    codes, least = np.zeros((n_rows, n_runs), np.int32), np.empty(n_runs, np.float32)
    for row in range(n_rows):
        least.fill(np.inf)
        for code in range(N_CODES):
            for run in range(n_runs):
                distance = np.float32(0)
                for member in range(LONG_RUN):  # a fixed number, so that this loop is unrolled
                    if member < SHORT_RUN or run_length == LONG_RUN:
                        difference = positions[row, member, run] - centroids[code, member, run]
                        distance += difference * difference
                codes[row, run] += (code - codes[row, run]) * (distance < least[run])
                least[run] = min(least[run], distance)
    return codes


@kernel
def _sums_by_code(positions: Array, centroids: Array) -> tuple[Floats, Floats, float]:
    """Return the count and the sum of the rows nearest to each centroid, and their total squared error."""
    codes = _nearest_codes(positions, centroids)
    counts, sums, squared_error = np.zeros(centroids.shape), np.zeros(centroids.shape), 0.0
    for row in range(len(positions)):
        for member in range(positions.shape[1]):
            for run in range(positions.shape[2]):
                code, position = np.uint32(codes[row, run]), positions[row, member, run]
                counts[code, member, run] += 1
                sums[code, member, run] += position
                squared_error += (position - centroids[code, member, run]) ** 2
    return counts, sums, squared_error
