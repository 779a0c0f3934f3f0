"""The query, repaired from the nearest picture."""

from functools import partial

import numpy as np
import streamlit as st
from PIL import Image

import robust_core as rc
from robust_core.images.evidence import as_shown
from robust_core.teaching.lining_up import repaired

from ..display import cards, downloads
from ..display.text import literal
from ..inputs.galleries import is_original
from ..inputs.queries import Picture, Query
from ..shell import memo


def show(gallery: rc.Gallery, query: Query, first: int, step: int, given: Picture) -> None:
    """Show the repair. A picture that only resembles the query fills holes, but overwrites nothing.

    ``first`` is the row of the nearest picture, and ``step`` the percentage ignored. ``given`` is the query's
    picture before it was lined up.
    """
    name, is_copy = literal(gallery.names[first]), is_original(gallery, first, query.source)
    has_holes = query.shown.has_transparency_data
    if not is_copy and not has_holes:
        st.markdown(f"Nothing is repaired. Only a copy may overwrite pixels, and {name} is no copy.")
        return
    facts = gallery, query, first, step / 100 if is_copy else 0
    image, before, after = memo.latest("repair", facts, partial(_repair, *facts))
    stages = {"The query": before, "Repaired": after}
    if query.picture.is_lined_up:
        as_it_came = memo.latest("as it came", given, lambda: _as_jpeg(Image.fromarray(given.pixels)))
        stages = {"As it came": as_it_came, "Lined up": before, "Repaired": after}
    *columns, side = st.columns([3] * len(stages) + [len(stages)], vertical_alignment="center")
    for column, stage in zip(columns, stages.items(), strict=True):
        with column:
            cards.card(*stage)
    with side:
        st.markdown(_in_words(name, is_copy, has_holes, step))
        downloads.picture("Download the repair", image, "repaired.png")


def _in_words(name: str, is_copy: bool, has_holes: bool, step: int) -> str:
    if not is_copy:
        return f"{name} is no copy. It fills in what was missing, and changes nothing else."
    replacing = f"It replaces the {step}% of the query's known pixels that differ most."
    sentences = [f"{name} is the original.", *["It fills in what was missing."] * has_holes]
    return " ".join([*sentences, replacing if step else "With k = 0, no known pixel changes."])


def _as_jpeg(image: Image.Image) -> bytes:
    return cards.as_jpeg(as_shown(image) if image.has_transparency_data else np.asarray(image))


def _repair(gallery: rc.Gallery, query: Query, first: int, ignore: float) -> tuple[Image.Image, bytes, bytes]:
    image = repaired(query.shown, gallery.picture(first), ignore)
    return image, _as_jpeg(query.shown), _as_jpeg(image)
