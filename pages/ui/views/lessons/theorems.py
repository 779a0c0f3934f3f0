"""Lesson 5: what the theorems promise, how the work grows, and where a promise says something."""

from functools import partial

import numpy as np
import streamlit as st

import robust_core as rc
from robust_core.images.matching.scan import k_for
from robust_core.teaching import guarantees, small_cases
from robust_core.teaching.experiments import sample_rows
from robust_core.teaching.guarantees import THEOREMS, Promised

from ...display import charts
from ...display.text import counted, show_table
from ...figures import frames, html
from ...inputs.bundled import bundled
from ...inputs.galleries import index_megabytes
from ...inputs.queries import Query
from ...shell import memo, settings, widgets
from . import eight_pixels
from .lesson import Lesson

_SPOILT, _FACTOR = (6, 7), 3
_TITLES = ("Ignore k values (§3)", "Ignore by a budget (§4)", "Nearly exact (appendix A)")
_SIZES = (100, 300, 1_000, 3_000, 10_000, 30_000, 100_000)
_CODE = """from robust_core.teaching import guarantees

trials = [
    (60, 2_000, rc.RobustIndex, 1, rc.robust_plan(60, 2_000, 1, delta={delta})),
    (60, 2_000, rc.BudgetedIndex, np.ones(2_000), rc.budgeted_plan(60, np.ones(2_000), delta={delta})),
    (6, 200_000, rc.RobustIndex, 1, rc.epsilon_plan(6, 200_000, 1, eps=0.99, delta=0.99)),
]
for n, d, Index, k_or_costs, plan in trials:
    random = np.random.default_rng(0)
    data = random.normal(size=(n, d))
    queries = data[random.integers(n, size=20)] + random.normal(0, 1e-3, (20, d))
    queries[np.arange(20), random.integers(d, size=20)] = 1e6  # one spike in each
    index, promise = Index(data, k_or_costs, plan=plan, seed=0), plan.promise
    n_keeping = sum(promise.check(data, queries[0], row).holds for row in range(n))
    n_kept = sum(promise.check(data, q, index.query(q).indices[0]).holds for q in queries)
    print(round(promise.most_ignored), n_keeping, n_kept)
print(round(guarantees.work_by_size(rc.Gallery.bundled("tiles"), [{size:_}])[0]))"""


def _state_promises() -> None:
    """Say what each theorem promises, with the constants of its own plan at the chosen δ."""
    delta, n = settings.get("delta"), _SIZES[-1]
    plans = (
        rc.robust_plan(n, 2, 1, delta=delta),
        rc.budgeted_plan(n, [1, 1], delta=delta),
        rc.epsilon_plan(n, 2, 1, delta=delta),
    )
    rows = [("Theorem", "The answer is within", "once you ignore", f"Look-ups among {n:,} pictures")]
    for title, plan, unit in zip(_TITLES, plans, ("k values", "the budget", "k values"), strict=True):
        assert plan.promise is not None
        ignored = f"{plan.promise.most_ignored:,.0f} × {unit}"
        rows.append((f"**{title}**", f"{plan.promise.factor:.3g} × r", ignored, f"{plan.n_projections:,}"))
    tables = rc.LevelSchedule(n, 40, 1).tables
    look_ups = f"{tables(1):,} for a query in no crowd"
    rows.append(("**LSH levels (§5)**", "(1 + ε) × r", "nothing", look_ups))
    show_table(rows)


def _show_small_promise() -> None:
    query, pictures = small_cases.spoilt(_SPOILT), small_cases.PICTURES
    r = np.min(rc.robust_distance(query, pictures, len(_SPOILT)))

    def promising(most: int) -> str:
        distances = np.asarray(rc.robust_distance(query, pictures, most))
        keeping = np.flatnonzero(distances <= _FACTOR * r)
        rows = [
            eight_pixels.query_row(query, _SPOILT) + html.headings("Distance", f"At most {_FACTOR * r:.0f}?")
        ]
        for row, (picture, distance) in enumerate(zip(pictures, distances, strict=True)):
            kept = html.mark("yes", not row) if row in keeping else "no"
            rows.append(
                eight_pixels.picture_row(row, picture, query, most) + html.results(f"{distance:.0f}", kept)
            )
        if len(keeping) == len(pictures):
            told = f"Every picture would keep it: {html.mark('the promise is empty', False)}"
        elif len(keeping):
            told = f"Only {eight_pixels.named(keeping)} would keep it: {html.mark('it says something', True)}"
        else:
            told = "No picture could keep it, so no theorem promises this."
        promise = (
            f"With k = {len(_SPOILT)}, the best distance is r = {r:.0f}. The promise: “the answer is at most "
        )
        promise += f"{_FACTOR} × r away, if you ignore {most} of its pixels”."
        return f"<p>{promise}</p>{html.table(rows)}{html.verdict(told)}"

    drawings = [promising(most) for most in range(len(query))]
    frames.show("promise", drawings, "promised", slider="Pixels that the promise ignores")


def _full(gallery: rc.Gallery, query: Query) -> str:
    fitted = gallery.fit(query.image)
    known, k = ~np.isnan(fitted.ravel()), max(1, k_for(fitted, settings.get("ignore") / 100))
    if known.sum() < 2:
        raise ValueError("The query has a single pixel, so there is nothing to ignore; use a larger one.")
    data = gallery.comparable_to(fitted).vectors[sample_rows(gallery)][:, known]
    delta, vector = settings.get("delta"), fitted.ravel()[known]
    _show_growth()
    job = memo.job(
        "promises",
        (query, k, delta),
        lambda: [guarantees.promised(each, data, vector, k, delta) for each in THEOREMS],
    )
    here = memo.wait(job, "Checking the pictures against each promise…")
    n_empty = sum(promise.is_empty for promise in here)
    st.markdown(
        f"The constants are large, so at this query's size {n_empty} of the promises are empty: every "
        "picture would count as near enough."
    )
    with st.expander("When does a promise say something?", expanded=settings.is_chosen("promised")):
        st.markdown("The more pixels a promise may ignore, the fewer pictures it rules out.")
        st.fragment(_show_small_promise)()
        _show_trials(here, k, delta)
    return _CODE.format(delta=delta, size=_SIZES[-1])


def _show_trials(here: list[Promised], k: int, delta: float) -> None:
    job = memo.server_job(("recordings", delta), partial(_on_recordings, delta))
    trials = memo.wait(job, "Building and running the theorems' indexes…")
    st.markdown(
        "So the promises need a tiny k and a great many values, as in long recordings of a sensor with one "
        "spike in each query. Appendix A runs at ε = δ = 0.99 here, where it ignores least."
    )
    rows = [("Theorem", "On random recordings, k = 1", f"On this query, k = {k:,}")]
    for title, (there, kept), own in zip(_TITLES, trials, here, strict=True):
        run = f"{_told(there, 'recording')} The theorem's index kept it {sum(kept)} times in {len(kept)}."
        rows.append((f"**{title}:** within {own.factor:.3g} × r", run, _told(own, "picture")))
    show_table(rows)


def _on_recordings(delta: float) -> list[tuple[Promised, list[bool]]]:
    return [guarantees.on_recordings(theorem, delta=delta) for theorem in THEOREMS]


def _told(promise: Promised, thing: str) -> str:
    most = "all" if promise.most_ignored >= promise.width else f"{promise.most_ignored:,.0f} of the"
    worth = ":orange-background[**Empty.**]" if promise.is_empty else ":blue-background[**Says something.**]"
    keeping = f"{promise.n_keeping:,} of {counted(promise.n_rows, thing)}"
    return f"{worth} It ignores up to {most} {promise.width:,} values; {keeping} would keep it."


def _show_growth() -> None:
    tiles = bundled("tiles")
    job = memo.server_job(
        "work", lambda: guarantees.work_by_size(tiles, _SIZES), megabytes=index_megabytes(tiles)
    )
    work = memo.wait(job, "Building an index for each size…")
    figure, words = st.columns([3, 2], vertical_alignment="center")
    with words:
        delta = widgets.steps("delta", "δ: more samples, for a tighter promise")
        plans = [rc.robust_plan(size, 2, 1, delta=delta) for size in _SIZES]
        counts, factor = [plan.n_projections for plan in plans], plans[0].promise and plans[0].promise.factor
        growth = _SIZES[-1] // _SIZES[0]
        st.markdown(
            f"With {growth:,} times the pictures, a scan does {growth:,} times the "
            f"work. The theorem takes {counts[-1] / counts[0]:,.0f} times the samples, one look-up each, "
            f"and at this δ promises {factor:.0f} × r. This library's own index, on photo tiles, does "
            f"{work[-1] / work[0]:.1f} times the work: {work[-1]:,.0f} look-ups and comparisons. The "
            "theorem's look-ups are slow, though: as built here, its index loses to a scan."
        )
    with figure:
        traces = [
            charts.line(_SIZES, _SIZES, "a scan", charts.GREY, width=5),
            charts.line(_SIZES, counts, "the theorem of §3", charts.ORANGE, dash="dash"),
            charts.line(_SIZES, work, "our index, measured", charts.BLUE, mode="lines+markers"),
        ]
        scale = {"type": "log", "dtick": 1, "tickformat": ",d"}
        x, y = charts.axis("pictures in the gallery, n", **scale), charts.axis("work for a query", **scale)
        charts.show("growth", traces, x, y, height=320)


LESSON = Lesson(
    "Theorems",
    "The theorems promise a near picture, from far fewer look-ups than there are pictures",
    "Say that the best picture is r away. Wherever the damage lies, the index will, with high probability, "
    "find one within a constant times r. With n pictures, its look-ups grow only like √n, or n to "
    "another power δ.",
    _state_promises,
    "A scan compares all n pictures. The theorems' point is that the look-ups grow much more slowly.",
    _full,
    r"\bigl\lVert \min(|q - x|, \psi) \bigr\rVert_1 \le C\, r \qquad L = n^\delta \ln n",
    "The answer x is *light*: cap each of its differences from the query q at ψ, and the sum is at most C r. "
    "Section 3 has ψ = r / k and C = 128 / δ + 1, and section 4 caps each value by its cost, with C = "
    "33 (1 + ε). Appendix A has ψ = ε⁵ δ r / (46080 k) and C = 1 + 2 ε, here with ε = δ = 0.99. L is the "
    "number of samples.",
    headings=("What they promise", "How the work grows"),
)
