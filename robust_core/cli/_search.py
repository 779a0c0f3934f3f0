"""``robust-nn search``, on pictures."""

import json
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from .._support.threads import stream_threads
from ..images.certainty import read_certainty
from ..images.gallery import apart_from
from ..images.results import SearchResult
from ..storage.replacing import replacing
from . import _answers
from ._console import blaming, progress_bar, say, writing
from ._figure import draw_results, encoded
from ._galleries import open_gallery
from ._inputs import check_not_an_input, report_out_of_date
from ._queries import QueryFile, query_files

_MOST_FIGURE_ROWS = 50


def search(
    source: str,
    arguments: Sequence[str],
    exclude: Sequence[str],
    as_json: bool,
    figure: Path | None,
    **options: Any,
) -> bool:
    """Print an answer or an error for each query, and return whether there was no error."""
    queries = list(query_files(arguments, exclude))
    gallery = open_gallery(source, exclude)
    if figure:
        inputs = [source, options["certainty"], *(query.path for query in queries)]
        check_not_an_input("--figure", figure, gallery, inputs)
    if options["certainty"] is not None:
        with blaming("--certainty"):
            read_certainty(options["certainty"], gallery.size)

    def answer(query: QueryFile) -> SearchResult | str:
        try:
            return apart_from(gallery, query.path).search(query.open(), **options)
        except ValueError as error:
            return query.described(error)

    drawn: list[tuple[QueryFile, SearchResult]] = []
    matched: dict[str, None] = {}
    all_answered, advance = True, progress_bar("Searching")
    # Several queries already use all cores, so more threads for matrix products would only slow them down.
    with (
        threadpool_limits(1 if len(queries) > 1 else None),
        closing(stream_threads(answer, queries)) as answers,
    ):
        for done, (query, result) in enumerate(zip(queries, answers, strict=True), 1):
            if isinstance(result, str):
                all_answered = False
                line = json.dumps({"query": query.path, "error": result}) if as_json else f"Error: {result}"
                say(line, err=not as_json)
            else:
                say((_answers.as_json if as_json else _answers.as_text)(query.path, result))
                matched |= dict.fromkeys(match.name for match in result.matches)
                if figure and len(drawn) < _MOST_FIGURE_ROWS:
                    drawn.append((query, result))
            advance(done, len(queries))
    report_out_of_date(source, gallery, list(matched), exclude)
    if figure and drawn:
        with blaming("QUERY"):
            drawing = draw_results(gallery, drawn)
        with writing(figure), replacing(figure) as file:
            file.write(encoded(drawing, figure.suffix))
        if len(queries) > len(drawn) == _MOST_FIGURE_ROWS:
            say(f"{figure} shows the first {_MOST_FIGURE_ROWS} answers.", err=True)
    return all_answered
