"""A query to draw on, the k-robust index at work on it, and the answer."""

import streamlit as st

from pages.ui.display import downloads
from pages.ui.display.text import show_code
from pages.ui.inputs import scene
from pages.ui.inputs.galleries import offer_picture
from pages.ui.playground import component as playground
from pages.ui.playground.instrument import Canvas
from pages.ui.playground.truth import truth_of
from pages.ui.shell import frame, settings, widgets
from pages.ui.views import find_views as views
from pages.ui.views import registration, repair

lead = frame.begin(
    "find", "The index looks up small samples of pixels, its *projections*, and they vote. Draw on the query."
)
gallery, given = scene.choose_picture()
notices = st.container(key="notices")
found = registration.register(gallery, given, registration.choose_switches(), notices.empty())
picture = found.picture if found else given
query, step = scene.current_query(gallery, picture), settings.get("ignore")
with lead:
    if picture.source is None:
        views.offer_adding(gallery)
    elif len(gallery) > 1:
        widgets.toggle("held_out", "Hold this photo out")
with notices:
    views.show_notices(query)

truth = truth_of(gallery, picture.source, settings.get("held_out"), found.result.verdict if found else "")
ranked = playground.show(gallery, truth, lambda: Canvas(scene.current_query(gallery, picture)))
first = ranked.first_at(step) or 0

with frame.extras("repair"):
    views.offer_examples()
    repair.show(gallery, query, first, step, given)
    views.offer_edits(gallery)
with frame.extras("downloads", horizontal=True):
    offer_picture(gallery, picture.source if found and found.result.confident else first, picture.source)
    downloads.picture("Download the query", query.shown, "query.png")
if found:
    registration.show_evidence(gallery, found, bool(truth.held_out.size))
show_code(query.code, *views.search_code(step, truth.held_out.tolist()))
frame.end()
