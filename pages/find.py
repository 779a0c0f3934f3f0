"""An occluded query, with ordinary and k-robust search side by side."""

from dataclasses import replace

import streamlit as st

from pages.ui.display import cards
from pages.ui.display.text import show_code
from pages.ui.inputs.queries import choose_scene
from pages.ui.shell import frame, settings
from pages.ui.views import answer, plain
from pages.ui.views import find_views as views

frame.begin(
    "find", "Ordinary search is misled by the cover; k-robust search ignores the k pixels that differ most."
)
gallery, query = choose_scene()
remedies = answer.choose_remedies()
views.prepare(gallery, query)
full_code, comparison = [], st.container()
if answer.is_wanted(query, remedies):
    with comparison:
        full = answer.show(gallery, query, remedies)
    # The plain searches always name a picture, so they are folded away where they were not enough.
    comparison = st.expander(
        "The plain algorithms, side by side", expanded=full.confident and not full.remedy
    )
    full_code = [answer.code(remedies)]
    if full.confident and query.source is None:
        query = replace(query, source=full.best.row)
with comparison:
    views.show_comparison(gallery, query)
ignore = settings.get("ignore") / 100

with st.sidebar:
    cards.download("Download the query", query.image, "query.png")
show_code(
    query.code,
    *full_code,
    plain.CODE,
    "ordinary = gallery.search(query, ignore=0, p=2, **plain)",
    f'robust = gallery.search(query, ignore={ignore}, method="index", **plain)',
    "print(ordinary.best.name, robust.best.name)",
)
