"""Data-sensitive LSH: a query to draw on as it climbs, a stream of others, the small case, and the work."""

from pages.ui.display.text import show_code
from pages.ui.shell import frame, settings, widgets
from pages.ui.shell.tour import PLAIN
from pages.ui.views.lsh import buckets, live, work
from pages.ui.views.lsh.data import choose_experiment

lead = frame.begin(
    "levels",
    "*Locality-sensitive hashing* (LSH) files pictures under keys of a few bits. A query climbs to longer "
    "keys until few pictures match. Draw on it.",
    **PLAIN,
)
if settings.is_chosen("point", "draw"):  # Such a link is about a query of the stream.
    settings.suggest(lsh_query="picked")
elif settings.is_chosen("data", "crowding") and not settings.is_chosen("lsh_query", "step"):
    settings.suggest(lsh_view="many")
experiment, picture = choose_experiment()
views = {"one": "Your query", "many": "The stream", "small": "Small case", "work": "Work"}
with lead:
    view = widgets.buttons("lsh_view", "View", views, label_visibility="collapsed", width="content")

if view == "small":
    buckets.show_climbs()
elif view == "work":
    work.show(experiment)
    mean = "print(np.mean([lsh.query(q).work for q in queries]))"
    show_code(experiment.code, experiment.queries_code(work.MEASURED_QUERIES), mean)
else:
    query = live.show(experiment, picture)
    stream = [experiment.queries_code(40), "print(lsh.levels(queries))"] if view == "many" else []
    show_code(*live.climb_code(experiment, query), *stream)
frame.end()
