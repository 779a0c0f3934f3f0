"""The interactive part of the page: the user's query climbs the real index, beside a stream of others."""

from functools import partial
from typing import Any

import numpy as np
import streamlit as st
from PIL import Image

import robust_core as rc
from robust_core._support.types import Bools
from robust_core.teaching.bit_sets import climbs

from ...brought.files import content_of
from ...figures import pseudocode
from ...inputs import scene
from ...inputs.queries import Picture, Query
from ...playground.instrument import Canvas, Exchange
from ...server import turns
from ...server.memory import MemoryFull
from ...shell import memo, schema, settings
from .data import Experiment, colour_of
from .ladder import ladder_of

_SCRIPTS = ("ladder", "stream", "levels")


@st.fragment
@turns.turn()
def show(experiment: Experiment, picture: Picture) -> Query:
    """Show the component, and return the query. This runs again for every move of the pen."""
    codes, row = experiment.codes, _point(experiment)
    exchange = Exchange("levels", codes.gallery, experiment.key)
    if row is not None:
        key = experiment.parameters, row
        picture = memo.latest("point", key, partial(_picture_of_point, experiment, row))
    query = scene.current_query(codes.gallery, picture)
    if row is None:
        own = codes.encoder.encode(query.image)
        bits = experiment.crowded(own)
    else:
        own = bits = np.asarray(query.image).ravel() > 127
    st.session_state.pop("is_moving", None)
    try:
        lsh = experiment.index(exchange.news)
    except MemoryFull as error:  # Streamlit would show a fragment's error as a traceback.
        st.error(str(error))
        return query
    ladder, streamed = ladder_of(lsh, bits, codes.shape), run_stream(experiment, lsh, exchange.request.stream)
    exchange.add_pictures(row for rung in ladder["rungs"] for row in rung.get("rows", ()))
    exchange.add_pictures(each["row"] for each in streamed)
    exchange.add_pictures([ladder["answer"]["row"]], is_large=True)
    # The map is of uncrowded codes. A point's near copy is already crowded, so it takes the point's place.
    place = codes.places(own if row is None or not experiment.crowding else codes.bits[row])
    data = {
        **ladder,
        "view": settings.get("lsh_view"),
        "step": settings.get("step"),
        "picksPoints": settings.get("data") != "gallery",
        "code": pseudocode.LSH,
        "colours": [colour_of(level) for level in range(1, lsh.schedule.n_levels + 1)],
        "stream": {
            "identity": str(experiment.parameters[:-1]),
            "slide": settings.key_for("", "answer"),
            "crowding": experiment.crowding,
            "crowdings": schema.SETTINGS["crowding"].options,
            "queries": streamed,
            "own": place.tolist(),
            "note": f"Look-alikes differ in at most {2 * experiment.r} of {len(bits):,} bits.",
        },
    }
    exchange.answer(Canvas(query, "bits"), _SCRIPTS, data)
    return query


def _point(experiment: Experiment) -> int | None:
    """Return the stored point whose near copy is the query, or None if a picture is."""
    source, n_points = settings.get("lsh_query"), len(experiment.codes.bits)
    if scene.upload() or (source == "picture" and settings.get("data") == "gallery"):
        return None
    if source == "random":
        return int(np.random.default_rng([experiment.seed, settings.get("draw")]).integers(n_points))
    return settings.get("point") % n_points


def _picture_of_point(experiment: Experiment, row: int) -> Picture:
    """Return one of the stream's queries as a picture, in black and white."""
    shape, flips = experiment.codes.shape, experiment.flips
    image = Image.fromarray(np.uint8(255) * experiment.queries([row])[0].reshape(shape))
    copy = f"rc.near_copies(bits, [{row}], flips={flips}, seed={experiment.seed})"
    code = f"{experiment.code}\npicture = np.uint8(255) * {copy}.reshape({shape})"
    name = f"{experiment.codes.gallery.names[row]}, {flips} flipped" + ", crowded" * bool(experiment.crowding)
    return Picture(image, name, code, content_of(image), row, takes_cover=False)


def run_stream(experiment: Experiment, lsh: rc.DataSensitiveLSH, numbers: range) -> list[dict[str, Any]]:
    """Run the stream's queries with these numbers. After a near copy of each point, the stream repeats."""
    if not numbers:
        return []
    codes = experiment.codes
    rows = codes.order[np.array(numbers) % len(codes.order)]
    queries: Bools = experiment.queries(rows)
    facts = (rows, *climbs(lsh, queries), codes.places(codes.bits[rows]))
    return [
        {"number": number, "row": row, "level": level, "alike": alike, "place": place}
        for number, row, level, alike, place in zip(numbers, *(each.tolist() for each in facts), strict=True)
    ]


def climb_code(experiment: Experiment, query: Query) -> list[str]:
    """Return the lines that give the query's climb."""
    if _point(experiment) is not None:
        lines = [query.code, "q = query.ravel() > 127"]
    else:
        lines = [query.code, experiment.code, "q = codes.encode(query)"]
        lines += [f"q = squeezed(q, {experiment.crowding / 100})"] * bool(experiment.crowding)
    return [*lines, "for step in lsh.trace(q):\n    print(step)"]
