"""A stream of queries, each landing on its level, with a slider that crowds the data."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from robust_core.teaching.bit_sets import climbs

from ...figures import figure
from ...server.jobs import Job, report
from ...shell import memo, schema
from .data import Experiment, colour_of
from .one_query import start_running


def show(experiment: Experiment) -> None:
    data = memo.wait(
        described(experiment), "Running the queries. The very first run also compiles the search…"
    )
    figure.mount("stream", "stream", data, ["crowding", "lsh_view", "lsh_query", "point"], _replay)


def _replay(choices: dict[str, Any]) -> None:
    if "point" in choices:
        start_running()


def described(experiment: Experiment) -> Job[dict[str, Any]]:
    """Return the job that finds the queries' levels at every step of the slider."""
    key = replace(experiment, crowding=0).parameters
    return memo.job_on(
        experiment.key, "stream", key, partial(_run, experiment), megabytes=experiment.megabytes
    )


def _run(experiment: Experiment) -> dict[str, Any]:
    codes, crowdings = experiment.codes, schema.SETTINGS["crowding"].options
    runs: list[dict[str, Any]] = []
    for crowding in crowdings:
        report("Running the queries at crowding", len(runs) + 1, len(crowdings))
        crowded = replace(experiment, crowding=crowding)
        lsh = crowded.built(False)
        levels, alike = climbs(lsh, crowded.queries(codes.sample))
        note = f"Look-alikes differ in at most {2 * experiment.r} of {codes.bits.shape[1]:,} pixels"
        note += "; others can fill a bucket too."
        if lsh.query(crowded.queries([codes.sample[levels.argmax()]])[0]).fell_back:
            note += f" Level {levels.max()} would pass the app's memory cap, so queries scan there."
        arrays = {"levels": levels, "alike": alike, "counts": np.bincount(levels)}
        runs.append(
            {"crowding": crowding, "note": note} | {name: each.tolist() for name, each in arrays.items()}
        )
    low, high = codes.places.min(axis=0), codes.places.max(axis=0)
    places = (2 * codes.places - low - high) / np.maximum(high - low, 1e-9)
    colours = [colour_of(level) for level in range(1, experiment.schedule.n_levels + 1)]
    return {
        "identity": str(replace(experiment, crowding=0).parameters),
        "runs": runs,
        "points": codes.sample.tolist(),
        "places": places.round(3).tolist(),
        "colours": colours,
    }
