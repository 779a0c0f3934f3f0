"""The parts of an index as named arrays, and back.

Kernels do not check their offsets, so every number that becomes one is checked here, whatever the
file's checksum says.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._support.checks import as_count, as_number
from ..._support.types import Array
from ...storage.file_format import Saved, require
from ...storage.pieces import bounds_of, restore_slices, runs_up_to
from ..buckets import count_row_bits, count_starts
from ..rows import Rows
from ._table_kernels import Buckets, Grids
from ._tables import Tables
from .plans import VOTES, Plan, Projection
from .promises import Promise


def _are_sizes(numbers: Array) -> bool:
    return bool((numbers >= 0).all())


def plan_parts(plan: Plan) -> tuple[dict[str, Any], dict[str, Array]]:
    names = ("name", "n_rows", "n_projections", "rounds", "recall", "approximation")
    settings, arrays = (
        {name: getattr(plan, name) for name in names},
        {"keep": plan.keep, "scales": plan.scales},
    )
    if plan.promise:
        settings["factor"], arrays["caps"] = plan.promise.factor, plan.promise.caps
    return settings, arrays


def restore_plan(saved: Saved, width: int, p: float, k: int | None, shares: Array) -> Plan:
    settings = saved.settings["plan"]
    keep, scales = (saved.array(name, np.float64, width) for name in ("keep", "scales"))
    # Only a tuned plan may give all its chance to one coordinate.
    are_chances = keep < 1 if settings["recall"] is None else keep <= 1
    require(
        _are_sizes(keep) and are_chances.all() and _are_sizes(scales), "the plan's sampling makes no sense"
    )
    n_rows, n_projections, rounds = (
        as_count(name, settings[name]) for name in ("n_rows", "n_projections", "rounds")
    )
    recall = approximation = promise = None
    if settings["recall"] is not None:
        recall = as_number("recall", settings["recall"], above=0, below=1)
    else:
        approximation = as_number("approximation", settings["approximation"], least=1)
    if "factor" in settings:
        caps, factor = (
            saved.array("caps", np.float64, width),
            as_number("factor", settings["factor"], least=1),
        )
        require(_are_sizes(caps), "the promise makes no sense")
        promise = Promise(caps, factor, p, k, shares if k is None else None)
    return Plan(
        str(settings["name"]), n_rows, n_projections, rounds, keep, scales, recall, approximation, promise
    )


def projections_arrays(projections: Sequence[Projection]) -> dict[str, Array]:
    return {
        "projection_bounds": bounds_of([each.coordinates for each in projections]),
        "coordinates": np.concatenate([each.coordinates for each in projections], dtype=np.int64),
        "counts": np.concatenate([each.counts for each in projections], dtype=np.int64),
    }


def restore_projections(saved: Saved, plan: Plan) -> tuple[Projection, ...]:
    coordinates = saved.numbers_below("coordinates", len(plan.keep), None)
    counts = saved.array("counts", np.int64, len(coordinates))
    require((counts > 0).all(), "a projection makes no sense")
    slices = restore_slices(saved, "projection_bounds", len(coordinates))
    require(0 < len(slices) <= plan.n_projections, "its projections do not match its plan")
    return tuple(
        Projection(coordinates[part], counts[part], plan.scales[coordinates[part]]) for part in slices
    )


def tables_arrays(tables: Tables) -> dict[str, Array]:
    grids, buckets = tables.grids, tables.buckets
    return {
        "draws": grids.coordinates,
        "offsets": grids.offsets,
        "cell": np.array([grids.cell]),
        "starts": buckets.starts,
        "entries": buckets.entries,
    }


def restore_tables(saved: Saved, rows: Rows, plan: Plan) -> Tables:
    shape, row_bits = (plan.n_projections, plan.rounds), count_row_bits(len(rows))
    draws, offsets = (
        saved.numbers_below("draws", rows.width, *shape),
        saved.array("offsets", np.float64, *shape),
    )
    cell = as_number("cell", saved.array("cell", np.float64, 1)[0], least=1e-300)
    starts = saved.array("starts", np.uint32, len(draws), count_starts(len(rows)))
    entries = saved.array("entries", np.uint32, len(draws), None)
    n_held = entries.shape[1]
    require(n_held <= len(rows) and count_row_bits(n_held) == row_bits, "its tables do not match its points")
    require(len(draws) >= VOTES, "it has too few tables")
    require(plan.keep.any(), "a projection makes no sense")
    require(all(runs_up_to(each, n_held) for each in starts), "a table's slots are out of order")
    require(
        all(((each & (1 << row_bits) - 1) < n_held).all() for each in entries),
        "a table holds a row that does not exist",
    )
    return Tables(plan, Grids(draws, offsets, rows.origin, cell), Buckets(starts, entries, row_bits))
