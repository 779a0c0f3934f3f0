"""The samples of pixels that lessons 2, 3 and 9 all use, and the widgets that show them."""

from dataclasses import dataclass

import numpy as np
import streamlit as st

import robust_core as rc
from robust_core._support.types import Floats, Ints
from robust_core.images.drawing import dotted
from robust_core.teaching import small_cases
from robust_core.teaching.experiments import sample_rows
from robust_core.teaching.sampling import MEASURED_SAMPLES, Sampler, size_for

from ...display import cards
from ...display.text import counted
from ...inputs.queries import Query
from ...shell import schema, settings, widgets
from . import eight_pixels
from .lesson import source_of

_CLEARLY_DAMAGED = 32
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_SMALL_SEED = 5
"""The small case opens on samples that hit the damage, so that there is a reason to draw more."""


def small_sampler() -> Sampler:
    spoilt = eight_pixels.spoilt()
    query = small_cases.spoilt(spoilt)
    return Sampler(query[:, None], np.isin(range(len(query)), spoilt), 2, settings.get("seed") + _SMALL_SEED)


@dataclass(frozen=True, eq=False)
class Sampling:
    """The sampler of the query on screen, and what the lessons need with it."""

    sampler: Sampler
    query: Query
    fitted: Floats
    source: int
    """The row of the query's original."""
    rows: Ints
    """The rows of the gallery that take part."""
    code: str
    """Lines that define ``gallery``, ``fitted`` and ``damage``."""

    def choose_size(self) -> None:
        widgets.slider("width", "Pixels in a sample", also=lambda size: {"projection": None})

    def show_sample(self, number: int) -> None:
        pixels = self.sampler.pixels(number)[-1]
        damaged = self.sampler.damage[pixels]
        places = np.column_stack(np.unravel_index(pixels, self.fitted.shape[:2]))
        state = (
            f"**spoilt:** {damaged.sum()} on the damage"
            if damaged.any()
            else "**clean:** all miss the damage"
        )
        if (n_repeats := len(pixels) - len(set(pixels.tolist()))) > 0:
            state += f"; {counted(n_repeats, 'pixel')} drawn again (×2)"
        picture = cards.unsquashed(dotted(self.fitted, places, damaged), self.query.image)
        cards.card(f"Sample {number:,}", picture, state, key="sample")

    def show_rate(self) -> None:
        sampler = self.sampler
        st.markdown(
            f"{sampler.damaged_share:.0%} of the pixels are damaged, so a sample of "
            f"{counted(sampler.size, 'pixel')} is clean with chance "
            f"{1 - sampler.damaged_share:.2f}{str(sampler.size).translate(_RAISED)} = "
            f"**{percent(sampler.clean_chance)}**. Measured on {MEASURED_SAMPLES:,} samples: "
            f"**{percent(sampler.is_clean().mean())}**."
        )


def percent(chance: float) -> str:
    return f"{chance:.1%}" if chance >= 0.001 or not chance else "under 0.1%"


def sampling_of(gallery: rc.Gallery, query: Query) -> Sampling:
    source, fitted = source_of(gallery, query), gallery.fit(query.image)
    damage, damage_code = query.damage, ""
    if damage is None:
        damage = np.abs(fitted - gallery.comparable_to(fitted).pixels[source]).max(axis=-1) > _CLEARLY_DAMAGED
        original = f"gallery.comparable_to(fitted).pixels[{source}]"
        damage_code = f"\ndamage = abs(fitted - {original}).max(-1) > {_CLEARLY_DAMAGED}"
    rows, pixels = np.union1d(sample_rows(gallery), [source]), fitted.reshape(damage.size, -1)
    usual = size_for(Sampler(pixels, damage.ravel(), 1).damaged_share, len(rows), settings.get("delta"))
    settings.suggest(width=round(np.clip(usual, 1, schema.SETTINGS["width"].most)))
    size, seed = settings.get("width"), settings.get("seed")
    code = f"{query.code}\nfitted = gallery.fit(query){damage_code}"
    return Sampling(Sampler(pixels, damage.ravel(), size, seed), query, fitted, source, rows, code)
