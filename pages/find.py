"""A query to draw on, and the gallery's ranking at every k."""

import streamlit as st

from pages.ui.display import downloads
from pages.ui.display.text import show_code
from pages.ui.inputs.galleries import offer_picture
from pages.ui.inputs.scene import choose_scene, current_query
from pages.ui.playground import component as playground
from pages.ui.shell import frame, settings
from pages.ui.views import answer, plain, race
from pages.ui.views import find_views as views

frame.begin("find", "The search ignores the k pixels that differ most. Drag k, or draw on the query.")
gallery, query = choose_scene()
switches, step = answer.choose_switches(), settings.get("ignore")
with frame.extras("experiments"):
    views.offer_experiments(gallery, query)

above, code, found = st.container(), [query.code], None
if full_search := answer.start(gallery, query, switches):
    found = answer.latest(full_search, gallery, query)
    with above:
        verdict = answer.show(full_search, found, gallery)
    code.append(answer.code(switches))
source = found.original if found and query.source is None else query.source
lead = "Now with no alignment, pixel against pixel. " if full_search else ""
awaited = answer.awaited(full_search, query)
ranked = playground.show(
    gallery, lambda: playground.Board(current_query(gallery), source, lead=lead, awaited=awaited)
)

with frame.extras("downloads", horizontal=True):
    if not found or found.original is None:
        offer_picture(gallery, ranked.first_at(step), source)
    downloads.picture("Download the query", query.image, "query.png")
with above:
    if views.is_race(query):
        code.append(race.show(gallery, query, step / 100))
    elif not full_search:
        views.greet_added(query)
show_code(
    *code,
    plain.CODE,
    "ordinary = gallery.search(query, ignore=0, **plain)",
    f"robust = gallery.search(query, ignore={step / 100}, **plain)",
    "print(ordinary.best.name, robust.best.name)",
)
if full_search:
    answer.wait(full_search, verdict, query)
