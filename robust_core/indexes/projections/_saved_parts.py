"""Turning the parts of a projection index into named arrays for saving, and back.

Kernels do not check array bounds, and a file with a valid checksum can still hold nonsense. So every loaded
number that a kernel uses as an offset is checked here.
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
from ._tables import GridTables
from .plans import VOTES, Plan, Projection
from .promises import Promise


def _none_negative(numbers: Array) -> bool:
    return bool((numbers >= 0).all())


def plan_parts(plan: Plan) -> tuple[dict[str, Any], dict[str, Array]]:
    names = ("name", "n_rows", "n_projections", "rounds", "recall", "approximation")
    settings = {name: getattr(plan, name) for name in names}
    arrays = {"keep": plan.keep, "scales": plan.scales}
    if plan.promise:  # The index's measure holds the rest of the promise.
        settings["factor"], arrays["caps"] = plan.promise.factor, plan.promise.caps
    return settings, arrays


def restore_plan(saved: Saved, width: int, p: float, k: int | None, relative_costs: Array) -> Plan:
    settings = saved.settings["plan"]
    keep, scales = (saved.array(name, np.float64, width) for name in ("keep", "scales"))
    plan = Plan(
        name=str(settings["name"]),
        n_rows=as_count("n_rows", settings["n_rows"]),
        n_projections=as_count("n_projections", settings["n_projections"]),
        rounds=as_count("rounds", settings["rounds"]),
        keep=keep,
        scales=scales,
        recall=_optional_number(settings, "recall", above=0, below=1),
        approximation=_optional_number(settings, "approximation", least=1),
        promise=_restore_promise(saved, p, k, relative_costs) if "factor" in settings else None,
    )
    require(
        plan._sampling.has_valid_chances() and _none_negative(scales), "the plan's sampling makes no sense"
    )
    return plan


def _optional_number(settings: dict[str, Any], name: str, **limits: float) -> float | None:
    return None if settings[name] is None else as_number(name, settings[name], **limits)


def _restore_promise(saved: Saved, p: float, k: int | None, relative_costs: Array) -> Promise:
    caps = saved.array("caps", np.float64, len(relative_costs))
    factor = as_number("factor", saved.settings["plan"]["factor"], least=1)
    require(_none_negative(caps), "the promise makes no sense")
    return Promise(caps, factor, p, k, relative_costs if k is None else None)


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


def tables_arrays(tables: GridTables) -> dict[str, Array]:
    grids, buckets = tables.grids, tables.buckets
    return {
        "draws": grids.coordinates,
        "offsets": grids.offsets,
        "cell": np.array([grids.cell]),
        "starts": buckets.starts,
        "entries": buckets.entries,
    }


def restore_tables(saved: Saved, rows: Rows, plan: Plan) -> GridTables:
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
    return GridTables(plan, Grids(draws, offsets, rows.origin, cell), Buckets(starts, entries, row_bits))
