"""The speed of `rc.Table` on 100,000 rows, beside a NumPy loop over a plain capped sum."""

import tracemalloc

import numpy as np
import pandas as pd

import robust_core as rc
from robust_core._support.threads import map_threads
from robust_core._support.types import Array

from ..harness import print_table, race, spread, times
from .slips import numbers_in, with_gaps, with_slips
from .sources import from_r

_ROWS, _QUERIES = 100_000, 1_000


def _houses(count: int, random: np.random.Generator) -> pd.DataFrame:
    """Make up records by sampling 20 numeric and 10 other columns of the Ames houses independently."""
    ames = from_r("modeldata", "ames")
    numbers = numbers_in(ames)
    labels = [*numbers[:20], *ames.columns.drop(numbers)[:10]]
    return pd.DataFrame({label: random.choice(ames[label].to_numpy(), count) for label in labels})


def _as_array(table: pd.DataFrame) -> Array:
    """Return a table as floats for the NumPy loop: scaled numbers, category codes, and NaN for gaps."""
    numbers = table[numbers_in(table)]
    codes = (
        table.drop(columns=numbers.columns).apply(lambda column: pd.factorize(column)[0]).replace(-1, np.nan)
    )
    return np.hstack([numbers / (0.3 * (numbers - numbers.mean()).abs().mean()), codes]).astype(np.float32)


def _megabytes_for_duplicates(records: pd.DataFrame) -> str:
    tracemalloc.start()
    rc.Table(records).duplicates()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{peak / 1e6:.0f}"


def run() -> None:
    random = np.random.default_rng(0)
    clean = _houses(_ROWS, random)
    stored, queries = with_gaps(clean, random), with_gaps(with_slips(clean[:_QUERIES], clean, random), random)
    table, points = rc.Table(stored), _as_array(pd.concat([stored, queries]))
    columns = np.ascontiguousarray(points[:_ROWS].T)

    def nearest(query: Array) -> Array:
        total, costs = np.zeros((2, _ROWS), np.float32)
        for column, value in zip(columns, query, strict=True):
            if not np.isnan(value):
                total += np.fmin(np.abs(np.subtract(column, value, out=costs), out=costs), 1, out=costs)
        return np.argpartition(total, 5)[:5]

    seconds = race(
        {
            "Building": (rc.Table, [stored]),
            "1,000 queries": (table.search, [queries]),
            "Duplicates": (rc.Table.duplicates, [table]),
            "loop": (lambda batch: map_threads(nearest, batch, None), [points[_ROWS:]]),
        },
        n_rounds=3,
    )
    loop = seconds.pop("loop")
    peers = {"1,000 queries": loop, "Duplicates": loop * _ROWS / _QUERIES}
    print_table(
        "100,000 rows of 30 columns",
        ["Task", "Seconds", "NumPy loop", "Faster by"],
        (
            [
                task,
                spread(own, 2),
                *((spread(peers[task]), times(peers[task] / own)) if task in peers else "––"),
            ]
            for task, own in seconds.items()
        ),
    )
    sizes = (25_000, 50_000, _ROWS)
    peaks = [_megabytes_for_duplicates(stored[:size]) for size in sizes]
    print_table("Peak MB of duplicates", [f"{size:,} rows" for size in sizes], [peaks])
