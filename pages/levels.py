"""Data-sensitive LSH: its buckets in the small, a stream of queries, one query's climb, and the work."""

from pages.ui.display.text import show_code
from pages.ui.shell import frame, settings, widgets
from pages.ui.views.lsh import buckets, one_query, stream, work
from pages.ui.views.lsh.data import choose_experiment, choose_query

frame.begin(
    "levels",
    "**Locality-sensitive hashing (LSH)** files each picture in a bucket, under a key made of a few of its "
    "bits. Look-alikes tend to share a bucket. A query climbs to higher levels, with longer keys, until few "
    "share its own.",
    gallery="fashion",
)
if settings.is_chosen("lsh_query", "point", "draw", "step"):  # such a link is about one query
    settings.suggest(lsh_view="one")
experiment, picture = choose_experiment()
views = {
    "small": "In the small",
    "many": "A stream of queries",
    "one": "One query",
    "work": "Crowding and work",
}
with frame.extras("views"):
    view = widgets.buttons("lsh_view", "View", views, label_visibility="collapsed", wrap=True)
code = [picture.code, experiment.code] if picture else [experiment.code]

if view == "small":
    buckets.show_climbs()
elif view == "many":
    with frame.extras("key"):
        buckets.show_one_key()
    stream.show(experiment)
    levels = "levels = lsh.levels(queries)\nprint(np.bincount(levels)[1:])"
    show_code(*code, experiment.queries_code(), levels)
elif view == "one":
    query = choose_query(experiment, picture)
    one_query.show(experiment, query)
    show_code(*code, query.code, "for step in lsh.trace(q):\n    print(step)")
else:
    work.show(experiment)
    mean = "print(np.mean([lsh.query(q).work for q in queries]))"
    show_code(*code, experiment.queries_code(work.MEASURED_QUERIES), mean)
frame.end()
