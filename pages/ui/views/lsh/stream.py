"""A stream of queries, each landing on its level, with a slider that crowds the data."""

from typing import Any

import numpy as np
import streamlit as st

from robust_core.teaching.bit_sets import climbs

from ...figures import figure
from ...shell import limits, memo, schema
from .data import Experiment, colour_of
from .one_query import start_running


def show(experiment: Experiment) -> None:
    with st.spinner("Running the queries. The very first run also compiles the search…", show_time=True):
        data = described(experiment)
    figure.mount("stream", "stream", data, ["crowding", "lsh_view", "lsh_query", "point"], _replay)


def _replay(choices: dict[str, Any]) -> None:
    if "point" in choices:
        start_running()


def described(experiment: Experiment) -> dict[str, Any]:
    """Return the queries' levels at every step of the slider."""
    key = (experiment.key, experiment.r, experiment.eps, experiment.seed)
    return memo.for_gallery(
        experiment.key, ("stream", key), lambda: _run(experiment) | {"identity": str(key)}
    )


@limits.building()
def _run(experiment: Experiment) -> dict[str, Any]:
    codes, runs = experiment.uncrowded, []
    for crowding in schema.SETTINGS["crowding"].options:
        crowded = experiment.crowded(crowding)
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
    colours = [colour_of(level) for level in range(1, lsh.schedule.n_levels + 1)]
    return {
        "runs": runs,
        "points": codes.sample.tolist(),
        "places": places.round(3).tolist(),
        "colours": colours,
    }
