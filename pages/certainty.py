"""A certainty map to paint, and the gallery's ranking at every budget."""

from pages.ui.display import downloads
from pages.ui.display.text import show_code
from pages.ui.inputs.galleries import offer_picture
from pages.ui.inputs.scene import choose_scene
from pages.ui.playground import component as playground
from pages.ui.playground.truth import truth_of
from pages.ui.shell import frame, settings
from pages.ui.shell.tour import SPARSE
from pages.ui.views import certainty_views as views
from pages.ui.views import plain

frame.begin(
    "certainty",
    "Paint the pixels that you doubt (orange stripes). They are cheap to ignore; sure ones cost budget.",
    **SPARSE,
)
gallery, query = choose_scene()
ignore, budget = settings.get("ignore") / 100, settings.get("budget") / 100
with frame.extras("map", horizontal=True, vertical_alignment="center"):
    source = views.choose_source(query)
    guess = views.without_a_map(gallery, query, ignore)
    start = views.starting_map(source, gallery, query, guess)

baselines = dict(
    zip((playground.ORDINARY, f"No map, k = {ignore:.0%}"), guess.rows[:, 0].tolist(), strict=True)
)
truth = truth_of(gallery, query.source)
ranked = playground.show(gallery, lambda: playground.Board(query, truth, start.with_strokes(), baselines))
certainty, first = start.with_strokes().painted, ranked.first_at(settings.get("budget"))

with frame.extras("downloads", horizontal=True):
    offer_picture(gallery, first, query.source)
    downloads.picture("Download the map", (255 * certainty).round(), "map.png")
if first is not None:
    views.offer_index(gallery, query, certainty, budget, first)
show_code(
    "from robust_core.images import certainty as maps\n",
    query.code,
    plain.CODE,
    f"robust = gallery.search(query, ignore={ignore}, **plain)",
    start.painted_code(),
    f"budgeted = gallery.search(query, ignore={budget}, certainty=certainty, **plain)",
    "print(robust.best.name, budgeted.best.name)",
)
frame.end()
