"""An occluded query, with ordinary and k-robust search side by side."""

import streamlit as st

from pages.ui.display import cards
from pages.ui.display.text import show_code
from pages.ui.inputs.queries import choose_scene
from pages.ui.shell import frame
from pages.ui.views import answer, plain
from pages.ui.views import find_views as views

frame.begin(
    "find", "Ordinary search is misled by the cover; k-robust search ignores the k pixels that differ most."
)
gallery, query = choose_scene()
remedies = answer.choose_remedies()
views.prepare(gallery, query)
full_code = [answer.show(gallery, query, remedies)] if answer.is_wanted(query, remedies) else []

matches = st.container()
ignore = views.choose_ignore()

with matches:
    ordinary = plain.search(gallery, query.image, ignore=0, p=2)
    robust = plain.search(gallery, query.image, ignore=ignore, method="index")
    views.show_matches(gallery, query, ordinary, robust)

pixels, curves = st.columns(2)
with pixels:
    views.show_ignored_pixels(robust)
with curves:
    views.show_curves(gallery, query, robust)
views.show_work(gallery, robust, plain.search(gallery, query.image, ignore=ignore))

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
