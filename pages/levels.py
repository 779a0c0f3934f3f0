"""A query climbing the levels of data-sensitive LSH, and the levels of many."""

from pages.ui.display.text import show_code
from pages.ui.shell import frame, settings
from pages.ui.views import lsh_many_queries, lsh_one_query
from pages.ui.views.lsh_data import choose_experiment, choose_query

frame.begin(
    "levels",
    "A query climbs until few points collide with it: the more crowded its surroundings, the higher.",
    gallery="fashion",
)
experiment, picture = choose_experiment()
views = {"one": "One query", "many": "Many queries", "work": "Crowding and work"}
view = settings.buttons("lsh_view", "View", views, label_visibility="collapsed")
code = [picture.code, experiment.code] if picture else [experiment.code]

if view == "one":
    query = choose_query(experiment, picture)
    lsh_one_query.show(experiment, query)
    show_code(*code, query.code, "for step in lsh.trace(q):\n    print(step)")
elif view == "many":
    lsh_many_queries.show_map(experiment)
    levels = "levels = lsh.levels(queries)\nprint(np.bincount(levels)[1:])"
    show_code(*code, experiment.queries_code(), levels)
else:
    lsh_many_queries.show_work(experiment)
    work = "print(np.mean([lsh.query(q).work for q in queries]))"
    show_code(*code, experiment.queries_code(lsh_many_queries.MEASURED_QUERIES), work)
