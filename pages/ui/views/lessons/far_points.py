"""Lesson 9: why far pictures stay far in a sample, and the paper's light and heavy points."""

from dataclasses import replace
from itertools import product

import numpy as np

import robust_core as rc
from robust_core._support.types import Floats
from robust_core.images.matching.scan import k_for
from robust_core.teaching import small_cases
from robust_core.teaching.sampling import Sampler

from ...display.text import counted
from ...figures import frames, html
from ...inputs.galleries import is_original
from ...inputs.queries import Query
from ...shell import schema, settings
from . import eight_pixels
from .lesson import Lesson
from .samples import percent, sampling_of

_CAPS_IN_A_LIGHT_SUM = 3
_N_SAMPLES, _N_BINS = 4_000, 60
_TOLD_SIZE = 10


def _small() -> None:
    drawings = [_capped_at(cap) for cap in range(1, schema.SETTINGS["cap"].most + 1)]
    frames.show("cap", drawings, "cap", slider="Cap each difference at ψ", flips="spoilt")


def _capped_at(cap: int) -> str:
    query = small_cases.spoilt(spoilt := eight_pixels.spoilt())
    gaps = np.abs(small_cases.PICTURES - query)
    rows = [eight_pixels.query_row(query, spoilt, is_live=True)]
    totals = [html.headings("", "Capped sum", "It is", "Samples of two that<br>see nothing large")]
    is_light = np.asarray(rc.is_light(gaps, cap, most := _CAPS_IN_A_LIGHT_SUM * cap))
    for row, (picture, own) in enumerate(zip(small_cases.PICTURES, gaps, strict=True)):
        capped = (f"<b>{cap}</b>" if gap >= cap else f"{gap:.0f}" for gap in own)
        cells = (eight_pixels.pixel(shade) + gap for shade, gap in zip(picture, capped, strict=True))
        rows.append(html.cells(eight_pixels.name(row), cells, "capped"))
        unseen = sum(max(pair) < cap for pair in product(own, repeat=2))
        kind = html.mark("light" if is_light[row] else "heavy", is_light[row])
        results = html.results(f"{rc.truncated_norm(own, cap):.0f}", kind, f"{unseen} of {len(own) ** 2}")
        totals.append(html.cells(eight_pixels.NAMES[row], []) + results)
    light = np.flatnonzero(is_light)
    names = eight_pixels.named(light) if len(light) else "none"
    told = f"Light, with a capped sum of at most {_CAPS_IN_A_LIGHT_SUM} ψ = {most}: {names}."
    return html.beside(html.table(rows), html.table(totals) + html.verdict(told))


def _full(gallery: rc.Gallery, query: Query) -> str:
    sampling = sampling_of(gallery, query)
    sampler, compared = sampling.sampler, gallery.comparable_to(sampling.fitted)
    if sampler.damaged_share == 1:
        raise ValueError("Every pixel is damaged, so no sample is clean; cover less of the query.")
    k = k_for(sampling.fitted, sampler.damaged_share)
    distances = rc.robust_distance(sampling.fitted.ravel(), compared.vectors[sampling.rows], k)
    others = (
        row for row in sampling.rows[np.argsort(distances)] if not is_original(gallery, row, sampling.source)
    )
    if (far := next(others, None)) is None:
        raise ValueError("This lesson compares two different pictures; add another to the gallery.")
    pair = compared.pixels[[sampling.source, far]].reshape(2, *sampler.query.shape)
    widest = max(1.0, 2.5 * float(sampler.clean_distances(pair, _N_SAMPLES)[1].mean()))
    sizes = range(1, schema.SETTINGS["width"].most + 1)
    drawings = [_histograms(replace(sampler, size=size), pair, widest) for size in sizes]
    settings.answer_with(width=_TOLD_SIZE)
    frames.show("far", drawings, "width", slider="Pixels in a sample")
    return (
        f"{sampling.code}\npair = gallery.comparable_to(fitted).pixels[[{sampling.source}, {far}]]\n"
        "clean = np.flatnonzero(np.isfinite(fitted[..., 0]) & ~damage)\n"
        f"samples = np.random.default_rng({sampler.seed}).choice(clean, ({_N_SAMPLES}, {sampler.size}))\n"
        "near, far = abs(pair - fitted).mean(axis=-1).reshape(2, -1)[:, samples].mean(axis=-1)\n"
        'print(f"{np.mean(far <= near):.1%}")'
    )


def _histograms(sampler: Sampler, pair: Floats, widest: float) -> str:
    near, far = sampler.clean_distances(pair, _N_SAMPLES)
    # A sample of few pixels has few possible sums, and narrower bins would fall between them.
    width = np.ceil(widest / _N_BINS * sampler.size) / sampler.size
    edges = np.arange(0, widest + width, width)
    counts = [np.histogram(each + 1e-9, edges)[0] for each in (near, far)]
    tallest = max(1, *map(max, counts))

    def outline(heights: Floats, kind: str) -> str:
        steps = "".join(
            f"V{1 - each / tallest:.3f}H{end / widest:.3f}"
            for each, end in zip(heights, edges[1:], strict=True)
        )
        return f'<path class="{kind}" d="M0 1{steps}V1"/>'

    label = "Two histograms of the distance on a sample"
    plot = (
        f"<p>{_N_SAMPLES:,} clean samples: {html.mark('near: the original', True)} "
        f"{html.mark('far: the next best, dashed', False)}</p>"
        f'<svg class="histograms" role="img" aria-label="{label}" '
        'viewBox="0 -0.02 1 1.02" preserveAspectRatio="none">'
        f"{outline(counts[1], 'far')}{outline(counts[0], 'near')}</svg>"
        '<div class="axis"><span>0</span><span>mean difference on the sample</span>'
        f"<span>{widest:.0f}</span></div>"
    )
    fooled, needed = float(np.mean(far <= near)), sampler.needed(0.99)
    meters = (
        html.meter("The far picture looks as near", fooled, f"{fooled:.1%}", False),
        html.meter("A sample is clean", sampler.clean_chance, percent(sampler.clean_chance), True),
        f"<p>To be 99% sure of a clean one takes <b>{counted(int(needed), 'sample')}</b>.</p>",
    )
    return html.beside(plot, "".join(meters))


LESSON = Lesson(
    "Far points",
    "A far picture differs in many pixels, so it cannot hide from a sample",
    "Call a difference large if it is ψ or more, and cap it at ψ. A picture whose capped sum is small is "
    "*light*: it has just a few large differences, which a sample can miss. A *heavy* one has many, so "
    "samples notice. That is the paper's central idea.",
    _small,
    "A small sample can make a far picture look near, by luck. Enlarge it, and the histograms separate, "
    "since heavy pictures stay far. The price is that fewer samples are clean.",
    _full,
    r"\sum_i \min(|q_i - x_i|, \psi) \le r \;\text{ is light;} \qquad \ge R \;\text{ is heavy}",
    "With the cap ψ = r / k, a light picture x is within r of the query q once k pixels are ignored. The "
    "paper shows that a heavy one, with R a constant times r, is far in every sample, with high "
    "probability. So what a clean sample proposes is light.",
)
