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
from ..inputs.queries import Query
from ..shell import memo


def show(gallery: rc.Gallery, query: Query, first: int, step: int) -> None:
    """Show the repair. A picture that only resembles the query fills holes, but overwrites nothing."""
    name, is_copy = literal(gallery.names[first]), is_original(gallery, first, query.source)
    if not is_copy and not query.shown.has_transparency_data:
        st.markdown(f"Nothing is repaired. Only a copy may overwrite pixels, and {name} is no copy.")
        return
    facts = gallery, query, first, step / 100 if is_copy else 0
    image, before, after = memo.latest("repair", facts, partial(_repair, *facts))
    left, right, side = st.columns([3, 3, 2], vertical_alignment="center")
    with left:
        cards.card("The query", before)
    with right:
        cards.card("Repaired", after)
    with side:
        source = "the original" if is_copy else "which is no copy, so all known pixels are kept"
        parts = ["all that the query does not show"] * query.shown.has_transparency_data
        parts += [f"the {step}% of the known pixels that differ most"] * is_copy * bool(step)
        st.markdown(f"Taken from {name}, {source}: {', and '.join(parts) or 'nothing, since k is 0'}.")
        downloads.picture("Download the repair", image, "repaired.png")


def _repair(gallery: rc.Gallery, query: Query, first: int, ignore: float) -> tuple[Image.Image, bytes, bytes]:
    image = repaired(query.shown, gallery.picture(first), ignore)
    before = as_shown(query.shown) if query.shown.has_transparency_data else np.asarray(query.shown)
    return image, cards.as_jpeg(before), cards.as_jpeg(np.asarray(image))
