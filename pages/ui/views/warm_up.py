"""Running the searches of the tour's stops ahead of the class, so that they are compiled and remembered."""

import threading
from contextlib import suppress
from typing import Any

import numpy as np
import streamlit as st

import robust_core as rc
from robust_core.teaching import race, small_cases, stages
from robust_core.teaching.rankings import rank_at
from robust_core.teaching.votes import hold_election

from ..inputs.bundled import bundled
from ..inputs.queries import scene_query
from ..server.memory import MemoryFull
from ..shell import schema, settings
from ..shell.tour import STOPS, Stop
from . import relay
from .lessons import LESSONS, accuracy, failures, full_search
from .lsh import data, stream

_FIRST_QUERIES = 50
_THREADS: list[threading.Thread] = []
_STARTING = threading.Lock()


def prepare_ahead() -> None:
    """Once a teacher is about, prepare every stop in the background, starting with the next."""
    number = settings.get("tour")
    if not number and not settings.get("present"):
        return
    with _STARTING:
        if not _THREADS:
            # A daemon, so that Ctrl+C need not wait for it.
            stops = STOPS[number:] + STOPS[:number]
            _THREADS.append(threading.Thread(target=_warm_up_all, args=(stops,), daemon=True))
            _THREADS[0].start()
    if _THREADS[0].is_alive():
        st.container(key="preparing").caption("Preparing the next stops…")


def _warm_up_all(stops: tuple[Stop, ...]) -> None:
    for stop in stops:
        with suppress(MemoryFull):  # The stop itself will say so.
            _warm_up(stop)


def _warm_up(stop: Stop) -> None:
    example = LESSONS[stop.settings["lesson"]].example if stop.page == "how" else {}
    scene: dict[str, Any] = schema.completed(example | stop.settings | stop.revealed)
    gallery = bundled(scene["gallery"])
    query = scene_query(gallery, scene)
    if stop.page == "race":
        list(race.relay(bundled("tiles"), relay.queries().result()[:_FIRST_QUERIES], relay.IGNORED))
    elif stop.page in ("find", "certainty"):
        shares = [step / 100 for step in range(schema.SETTINGS["budget"].most + 1)]
        certainty = 1.0 - np.asarray(query.damage, float) if stop.page == "certainty" else None
        found = rank_at(gallery, query.image, shares, certainty)
        found.ignored_pixels()
        hold_election(gallery, found.query, scene["ignore"] / 100)
    elif stop.page == "levels":
        stream.described(data.shared_experiment(scene["gallery"], scene)).result()
    elif stop.case == "small":
        rc.robust_distance(small_cases.spoilt([]), small_cases.PICTURES, scene["k"])
    elif LESSONS[scene["lesson"]] is failures.LESSON:
        failures.prepare()
    elif LESSONS[scene["lesson"]] is accuracy.LESSON:
        accuracy.measured(gallery, scene["gallery"], scene).result()
    elif LESSONS[scene["lesson"]] is full_search.LESSON:
        gallery, query = full_search.example(scene["move"])
        stages.stages(gallery, query.image)
