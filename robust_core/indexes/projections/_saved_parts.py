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
from ..rows import Rows
from ._forest import Forest
from .plans import Plan, Projection
from .promises import Promise


def _all_below(numbers: Array, limit: int) -> bool:
    return bool(numbers.min(initial=0) >= 0 and numbers.max(initial=0) < limit)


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
    require(
        _are_sizes(keep) and (keep < 1).all() and _are_sizes(scales), "the plan's sampling makes no sense"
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
    coordinates = saved.array("coordinates", np.int64, None)
    counts = saved.array("counts", np.int64, len(coordinates))
    require(_all_below(coordinates, len(plan.keep)) and (counts > 0).all(), "a projection makes no sense")
    slices = restore_slices(saved, "projection_bounds", len(coordinates))
    require(0 < len(slices) <= plan.n_projections, "its projections do not match its plan")
    return tuple(
        Projection(coordinates[part], counts[part], plan.scales[coordinates[part]]) for part in slices
    )


def forest_arrays(forest: Forest) -> dict[str, Array]:
    return {
        "nodes": forest.nodes,
        "starts": forest.starts,
        "members": forest.members,
        "depths": forest.depths,
    }


def restore_forest(saved: Saved, rows: Rows, projections: tuple[Projection, ...]) -> Forest:
    n_trees = len(projections)
    nodes = saved.array("nodes", np.uint32, n_trees, None)
    n_leaves = nodes.shape[1]
    starts = saved.array("starts", np.int32, n_trees, n_leaves + 1)
    members, depths = (
        saved.array("members", np.int32, n_trees, len(rows)),
        saved.array("depths", np.int64, n_trees),
    )
    require(
        n_leaves.bit_count() == 1 and _all_below(depths, n_leaves.bit_length()), "a tree has the wrong depth"
    )
    require(int(nodes.max()) >> 8 < rows.width, "a tree splits on a coordinate that does not exist")
    require(all(runs_up_to(tree, len(rows)) for tree in starts), "a tree's leaves are out of order")
    require(_all_below(members, len(rows)), "a tree holds a row that does not exist")
    return Forest(projections, nodes, starts, members, depths)
