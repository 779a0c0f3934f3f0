"""A race to watch: the index and the scan answer the same long series of queries."""

import threading
import time
from typing import Any

import numpy as np
import streamlit as st
from PIL import Image

from robust_core._support.types import Array
from robust_core.teaching.experiments import covered_copies
from robust_core.teaching.race import RelayProgress, relay

from ..display import cards
from ..display.text import show_code
from ..inputs.bundled import bundled
from ..server.jobs import Job
from ..shell import memo, settings

N_QUERIES = 10_000
_COVERED, IGNORED = 0.25, 0.3
_SHOWN = 12
_LEAST_LEAD = 1.1
"""A smaller ratio of speeds counts as a tie, since two runs of one search can differ by as much."""
_SECONDS_BETWEEN_NEWS = 0.05
_RACING = threading.Lock()
"""One race at a time, so that a whole class racing takes only one core."""


def queries() -> Job[Array]:
    def made() -> Array:
        copies = covered_copies(bundled("tiles").pixels, "block", _COVERED, N_QUERIES, seed=0)
        return np.array([copy.pixels for _, copy in copies])

    return memo.server_job("relay", made)


def show() -> None:
    covered, gallery = memo.wait(queries(), "Covering the queries…"), bundled("tiles")
    heading = f"{N_QUERIES:,} queries like these, among {len(gallery):,} pieces of photographs"
    with st.container(key="small-pictures"):
        cards.card(
            heading, cards.sheet([Image.fromarray(each[..., 0]) for each in covered[:_SHOWN]], (_SHOWN, 1))
        )
    with st.container(key="race-bars"):
        bars = {name: st.empty() for name in ("scan", "index")}
    verdict = st.container(key="finish").empty()
    _show_progress(bars, {name: RelayProgress() for name in bars})
    if settings.is_asking():
        memo.forget("relay")
        return
    progress = memo.latest("relay", None, lambda: _run(covered, bars, verdict))
    _show_progress(bars, progress)
    verdict.markdown(outcome(progress))
    st.button("Race again", on_click=memo.forget, args=("relay",), icon=":material/replay:")
    show_code(
        "from robust_core.teaching.experiments import covered_copies",
        "from robust_core.teaching.race import relay\n",
        'gallery = rc.Gallery.bundled("tiles")',
        f'copies = covered_copies(gallery.pixels, "block", {_COVERED}, {N_QUERIES}, seed=0)',
        f"*_, progress = relay(gallery, np.array([copy.pixels for _, copy in copies]), {IGNORED})",
        "print({name: len(each.distances) for name, each in progress.items()})",
    )


def outcome(progress: dict[str, RelayProgress]) -> str:
    """Say which search was faster, and how often the two gave the same answer."""
    (winner, fastest), (_, slowest) = sorted(progress.items(), key=lambda item: -len(item[1].distances))
    both = len(slowest.distances)
    lead, same = len(fastest.distances) / both, np.isclose(fastest.distances[:both], slowest.distances).sum()
    result = f"The {winner} wins: {lead:.1f} times as fast." if lead >= _LEAST_LEAD else "It is a tie."
    return (
        f"**{result}** "
        f"The scan is exact, and the index matched it on {same:,} of the {both:,} queries that both answered."
    )


def _run(covered: Array, bars: dict[str, Any], news: Any) -> dict[str, RelayProgress]:
    news.markdown("On your marks…")
    with _RACING:
        told = None
        for progress in relay(bundled("tiles"), covered, IGNORED):
            if told is None:
                news.empty()
            if told is None or time.monotonic() - told > _SECONDS_BETWEEN_NEWS:
                _show_progress(bars, progress)
                told = time.monotonic()
    return progress


def _show_progress(bars: dict[str, Any], progress: dict[str, RelayProgress]) -> None:
    for name, each in progress.items():
        done = len(each.distances)
        bars[name].progress(done / N_QUERIES, f"**The {name}:** {done:,} answered in {each.seconds:.2f} s")
