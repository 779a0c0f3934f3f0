"""The index beside the scan, on the gallery that is large enough for an index to pay."""

import streamlit as st

import robust_core as rc
from robust_core.teaching.race import race

from ..display.text import counted, literal
from ..inputs.queries import Query
from ..shell import memo

START = {"gallery": "tiles", "picture": 10_000, "upload": None}
"""The choices that open the race."""


def show(gallery: rc.Gallery, query: Query, ignore: float) -> str:
    """Run the race and show it. Returns its code."""
    job = memo.job("race", (query, ignore), lambda: race(gallery, query.image, ignore))
    runners = memo.wait(job, "Building the index. The very first run also compiles it…")
    index, scan = runners["index"], runners["scan"]
    work = {
        "Index": (index, f"{counted(index.tables, 'table')} looked up"),
        "Scan": (scan, f"{len(gallery):,} pictures checked"),
    }
    (winner, fastest), (_, slowest) = sorted(runners.items(), key=lambda runner: runner[1].seconds)
    first, second = (literal(gallery.names[runner.row]) for runner in (index, scan))
    answers = (
        f"Both find {first}." if index.row == scan.row else f"The index finds {first}, the scan {second}."
    )
    lead = f"**The {winner} wins the race: {slowest.seconds / fastest.seconds:.1f} times as fast.**"
    st.markdown(f"{lead} {answers}")
    columns = st.container(key="race").columns(2)
    for column, (name, (runner, searched)) in zip(columns, work.items(), strict=True):
        done = f"{searched}, {runner.ranked:,} measured in full"
        column.progress(
            runner.seconds / slowest.seconds, f"**{name}: {1000 * runner.seconds:.2f} ms.** {done}"
        )
    return f"from robust_core.teaching.race import race\n\nrunners = race(gallery, query, {ignore})"
