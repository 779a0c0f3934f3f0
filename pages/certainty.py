"""A certainty map to paint, the budgeted index at work on it, and three searches side by side."""

import streamlit as st

from pages.ui.display import downloads
from pages.ui.display.text import show_code
from pages.ui.inputs.galleries import offer_picture
from pages.ui.inputs.scene import choose_scene
from pages.ui.playground import component as playground
from pages.ui.playground.instrument import Canvas
from pages.ui.playground.truth import truth_of
from pages.ui.shell import frame, settings
from pages.ui.shell.tour import FENCE, SPARSE
from pages.ui.views import certainty_views as views

# An uploaded map belongs to the opening picture. Links to the other maps show a half-hidden shirt.
example = FENCE if st.query_params.get("map", "box") in ("box", "upload") else SPARSE
lead = frame.begin(
    "certainty",
    "Paint your doubt (stripes). Doubted pixels are cheap to ignore, so the index avoids them.",
    **example,
)
gallery, query = choose_scene()
with lead:
    source = views.choose_source(query)
with frame.extras("map"):
    start = views.starting_map(source, gallery, query)

ranked = playground.show(
    gallery, truth_of(gallery, query.source), lambda: Canvas(query, "map", start.with_strokes())
)

with frame.extras("downloads", horizontal=True):
    offer_picture(gallery, ranked.first_at(settings.get("budget")), query.source)
    downloads.picture("Download the map", (255 * start.with_strokes().painted).round(), "map.png")
imports = "from robust_core.images import certainty as maps\n"
show_code(imports, query.code, *views.search_code(gallery, start))
frame.end()
