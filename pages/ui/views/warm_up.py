"""Running the searches of the tour's stops ahead of the class, so that they are compiled and remembered."""

import threading
from contextlib import suppress
from typing import Any

import streamlit as st

import robust_core as rc
from robust_core.teaching import price_tags, race, small_cases
from robust_core.teaching.bit_sets import climbs
from robust_core.teaching.grades import doubt_around
from robust_core.teaching.rankings import rank_at
from robust_core.teaching.votes import hold_budgeted_election, hold_election

from ..inputs.bundled import bundled
from ..inputs.queries import scene_query
from ..server.memory import MemoryFull
from ..shell import schema, settings
from ..shell.tour import ROUTE, STOPS, Stop
from . import relay
from .lessons import LESSONS
from .lsh import data, ladder

_FIRST_QUERIES = 50
_THREADS: list[threading.Thread] = []
_STARTING = threading.Lock()


def prepare_ahead() -> None:
    """Once the tour or the presenter view is on, prepare all stops in the background, from this one on."""
    number = settings.get("tour")
    if not number and not settings.get("present"):
        return
    with _STARTING:
        if not _THREADS:
            place = ROUTE.index(number) if number in ROUTE else 0
            stops = tuple(STOPS[each - 1] for each in ROUTE[place:] + ROUTE[:place])
            # The thread is a daemon, so that Ctrl+C need not wait for it.
            _THREADS.append(threading.Thread(target=_warm_up_all, args=(stops,), daemon=True))
            _THREADS[0].start()
    if _THREADS[0].is_alive():
        st.container(key="preparing").caption("Preparing the next stops…")


def _warm_up_all(stops: tuple[Stop, ...]) -> None:
    for stop in stops:
        with suppress(MemoryFull):  # The stop will show the error when it is opened.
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
        rank_at(gallery, query.image, shares).ignored_pixels()
        if stop.page == "find":
            hold_election(gallery, gallery.fit(query.image), scene["ignore"] / 100)
        else:
            certainty = doubt_around(query.painted)
            rank_at(gallery, query.image, shares, certainty).ignored_pixels()
            hold_budgeted_election(gallery, query.image, certainty, scene["budget"] / 100, len(gallery) // 2)
    elif stop.page == "levels":
        experiment = data.bundled_experiment(scene["gallery"], scene)
        lsh = data.cached_index(experiment.parameters, experiment)
        ladder.ladder_of(lsh, experiment.codes.encoder.encode(query.image), experiment.codes.shape)
        climbs(lsh, experiment.queries([0, 1]))
    elif stop.case == "small":
        rc.robust_distance(small_cases.spoilt([]), small_cases.PICTURES, scene["k"])
        price_tags.within(0.1)
    elif stop.case == "full":
        rc.robust_distance(gallery.fit(query.image).ravel(), gallery.vectors[[0]], 1)
