"""A brush for per-pixel certainty, with budgeted search beside k-robust search."""

import streamlit as st

from pages.ui.display import cards
from pages.ui.display.text import error_text, show_code
from pages.ui.inputs.queries import choose_scene
from pages.ui.shell import frame, settings
from pages.ui.views import certainty_views as views
from pages.ui.views import plain

frame.begin(
    "certainty",
    "Say which pixels you doubt (orange stripes), and the search ignores those instead of guessing.",
    gallery="fashion",
    size=50,
    x=35,
    y=35,
    paint="black",
    ignore=50,
)
gallery, query = choose_scene(folded=True)
ignore = settings.get("ignore") / 100
with st.spinner("The very first run compiles the search…", show_time=True):
    ordinary = plain.search(gallery, query.image, ignore=0, p=2)
    robust = plain.search(gallery, query.image, ignore=ignore)

canvas, answers = st.columns([1, 3])
results, controls = answers.columns(3), answers.columns(2)
with controls[0]:
    start = views.starting_map(views.choose_source(query), gallery, query, robust)
with controls[1]:
    budget = views.choose_budget()
with canvas:
    certainty = views.paint(query, robust.query, start)
with results[0]:
    cards.match_card("Ordinary search", gallery, ordinary, query)
with results[1]:
    cards.match_card(f"k-robust, k = {ignore:.0%}", gallery, robust, query)
with results[2]:
    try:
        with st.spinner("The very first run compiles the search…", show_time=True):
            budgeted = plain.search(gallery, query.image, ignore=budget, certainty=certainty.values)
    except ValueError as error:
        st.error(error_text(error))
        st.stop()
    cards.match_card("Budgeted search", gallery, budgeted, query)

spending, sampling = st.columns(2)
with spending:
    views.show_spending(budgeted, certainty.values)
with sampling:
    views.show_index(gallery, query, certainty.values, budget, budgeted)

with st.sidebar:
    cards.download("Download the map", (255 * certainty.values).round(), "map.png")
show_code(
    "import numpy as np\nfrom robust_core.images import certainty as maps\n",
    query.code,
    plain.CODE,
    f"robust = gallery.search(query, ignore={ignore}, **plain)",
    certainty.code,
    f"budgeted = gallery.search(query, ignore={budget}, certainty=certainty, **plain)",
    "print(robust.best.name, budgeted.best.name)",
)
