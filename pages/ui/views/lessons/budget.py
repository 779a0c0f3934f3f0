"""Lesson 10: spending a budget is a knapsack, and the index samples pixels in proportion to their cost."""

from functools import partial

import numpy as np
import streamlit as st

import robust_core as rc
from robust_core._support.types import Bools, Floats
from robust_core.teaching import price_tags
from robust_core.teaching.grades import behind_fence, found_behind_fences
from robust_core.teaching.price_tags import BUDGET, CHANCES, COSTS, GAPS

from ...display.text import show_table
from ...figures import frames, html, pseudocode
from ...inputs.bundled import bundled
from ...inputs.queries import Query
from ...shell import links, memo, schema, settings
from ...shell.tour import FENCE
from .. import plain
from ..certainty_views import box_code
from .lesson import Lesson

_EPSILONS = (0.1, 0.5)
_MANY_SAMPLES = 10_000
_SHARE, _NOISES, _N_GARMENTS = FENCE["size"] / 100, (14, 20, FENCE["noise"]), 80
_CODE = """gallery = rc.Gallery.bundled("fashion")
{box}
{plain}
rows = np.random.default_rng(0).choice(len(gallery), {count}, replace=False).tolist()
for noise, best_k, best_budget in {best}:
    searches, found = [(best_k, None), (0, certainty >= 0.5), (best_budget, certainty)], []
    for row in rows:
        query = rc.occlude(gallery.pixels[row], "fence", {share}, centre=(0.5, 1), noise=noise, seed=row)
        found.append([gallery.search(query.pixels, *each, **plain).best.row == row for each in searches])
    print(*(f"{{rate:.0%}}" for rate in np.mean(found, axis=0)))"""


def _small() -> None:
    drawings = [_spent(step) for step in range(schema.SETTINGS["solver"].most + 1)]
    frames.show("knapsack", drawings, "solver", button="Next step", flips="bought")


def _spent(step: int) -> str:
    own = np.array([settings.get("bought") >> pixel & 1 for pixel in range(len(GAPS))], bool)
    greedy, least = (int(GAPS[~bought].sum()) for bought in (price_tags.greedy(), price_tags.best()))
    tags = (
        f'<button class="price" data-bit="{pixel}" aria-label="Buy pixel {pixel + 1}" '
        f'aria-pressed="{str(own[pixel]).lower()}">{cost}</button>'
        for pixel, cost in enumerate(COSTS)
    )
    rows = [
        html.cells("Price", tags, "click to buy") + html.headings(f"Spent,<br>of {BUDGET}", "Sum<br>left")
    ]
    rows.append(
        html.cells("Differs by", (f"<b>{gap}</b>" for gap in GAPS)) + html.results("", f"{GAPS.sum()}")
    )
    buyers = {"You": own, "Greedy": price_tags.greedy(), "The best": price_tags.best()}
    buyers |= {f"ε = {eps}": price_tags.within(eps) for eps in _EPSILONS}
    rows += [_purchase(name, bought, least) for name, bought in list(buyers.items())[: (1, 2, 3, 5)[step]]]
    allowed = " and ".join(f"{(1 + eps) * least:g}" for eps in _EPSILONS)
    told = (
        "You have overspent."
        if COSTS[own].sum() > BUDGET
        else f"You have {BUDGET - COSTS[own].sum()} to spend.",
        f"Greedy buys the most difference for its price first, and leaves {greedy}. {_judged(own, greedy)}",
        f"Greedy loses: of all {2 ** len(GAPS)} sets, the best leaves {least}. This is a <i>knapsack</i> "
        "problem, and each further pixel doubles the sets.",
        f"So the search settles for at most 1 + ε times the best (here {allowed}), which it can find "
        "quickly. A larger ε buys speed.",
    )
    return html.table(rows) + html.verdict(told[step])


def _purchase(name: str, bought: Bools, least: int) -> str:
    spent, left = COSTS[bought].sum(), GAPS[~bought].sum()
    gaps = (f"<s>{gap}</s>" if is_bought else gap for gap, is_bought in zip(GAPS, bought, strict=True))
    if spent > BUDGET:
        return html.cells(name, gaps) + html.results(html.mark(f"{spent} ✗", False), "")
    shown = html.mark(f"{left} ✓", True) if left == least else str(left)
    return html.cells(name, gaps) + html.results(str(spent), shown)


def _judged(own: Bools, greedy: int) -> str:
    if COSTS[own].sum() > BUDGET:
        return "You have overspent."
    return "You beat it!" if GAPS[~own].sum() < greedy else "Can you leave less?"


def _sampled(samples: Floats, count: int) -> str:
    latest, sums = samples[count - 1], np.nansum(samples, axis=1)

    def kept(line: int, values: Floats) -> list[str]:
        return [
            html.made_by(line, f"{value:.3g}") * int(scaled > 0)
            for value, scaled in zip(values, latest, strict=True)
        ]

    rows = [
        html.cells("Price", COSTS) + html.headings("Sum"),
        html.cells("Chance", (f"{chance:.0%}" for chance in CHANCES)),
        html.cells("Differs by", GAPS) + html.results(f"{GAPS.sum()}"),
        html.cells(f"Sample {count}", kept(1, GAPS)) + html.results(html.made_by(1, GAPS[latest > 0].sum())),
        html.cells("÷ chance", kept(2, latest.round(1)))
        + html.results(html.made_by(2, f"{sums[count - 1]:.0f}")),
    ]
    unscaled = np.mean((samples > 0) @ GAPS)
    told = (
        f"Over {len(samples):,} samples the scaled sum averages {sums.mean():.1f}, and the true sum is "
        f"{GAPS.sum()}. Unscaled, it averages {unscaled:.1f}."
    )
    return html.beside(html.table(rows, "sampled"), pseudocode.BUDGETED) + html.verdict(told)


def _full(gallery: rc.Gallery, query: Query) -> str:
    samples = price_tags.scaled_samples(_MANY_SAMPLES, settings.get("seed"))
    drawings = [_sampled(samples, count) for count in range(1, schema.SETTINGS["round"].most + 1)]
    frames.show("scaling", drawings, "round", button="Draw a sample")
    return _show_fences()


def _show_fences() -> str:
    """Show how often each of three searches finds a garment behind a fence, and return the code."""
    st.markdown(
        f"**At full size.** Hide {_N_GARMENTS} grainy garments behind a fence, and doubt the box around "
        "the fence. A mask throws that box away, and plain k lets wrong pictures drop sure pixels. How "
        "often does each search find the original?"
    )
    rows: list[tuple[str, ...]] = [
        ("Grain (σ)", "Plain k, at its best k", "A mask", "Graded, at its best budget")
    ]
    fashion, best = bundled("fashion"), []
    for noise in _NOISES:
        work = partial(found_behind_fences, fashion, _SHARE, noise, _N_GARMENTS)
        rates = memo.wait(memo.server_job(("fences", noise), work), "Searching behind fences…")
        rows.append((str(noise), *(f"{each.max():.0%}" for each in rates.values())))
        best.append((noise, *(int(rates[name].argmax()) / 100 for name in ("plain", "graded"))))
    show_table(rows)
    links.button("Try it on one garment", "certainty", {})
    box = box_code(behind_fence(fashion, 0, _SHARE, 0).mask)
    return _CODE.format(box=box, plain=plain.CODE, count=_N_GARMENTS, best=best, share=_SHARE)


LESSON = Lesson(
    "Budget",
    "Each pixel has a price, and a picture spends its budget where that helps most",
    f"To ignore a pixel, pay its price: a doubtful one is cheap, and a sure one costly. You have {BUDGET} "
    "to spend. Make this picture's distance from the query as small as you can.",
    _small,
    "The damage fits the budget, so it mostly lies in cheap pixels. Line 1 therefore keeps each pixel with "
    "a chance in proportion to its price. A picture could then differ freely in cheap pixels and still look "
    "near, so line 2 divides each difference by its chance. The rest is lesson 2.",
    _full,
    r"d_\xi(q, x) = \min_{\sum_{i \in B} \xi_i \le 1} \; \sum_{i \notin B} |q_i - x_i|",
    "Pixel i has the relative cost ξ: its price divided by the budget. The distance leaves out the "
    "affordable set B of pixels that helps the picture x most.",
    headings=("Small enough to check", "How the index samples"),
)
