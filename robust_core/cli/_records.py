"""``robust-nn search`` and ``robust-nn duplicates``, on tables."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import click

from ..images.files.errors import printable
from ..indexes.results import Duplicates
from ..storage.replacing import replacing
from ..tables.cells import as_text
from ..tables.reading import sheet_of
from ..tables.results import TableResult, summary, verdict_in_words
from ..tables.sheets import Sheet
from ..tables.table import Table, compared_columns, kinds_in_words
from ..tables.writing import as_file
from . import _groups
from ._console import say, writing


def search_table(
    source: str, queries: Sequence[str], n_results: int, as_json: bool, repair: Path | None, **options: Any
) -> None:
    if repair and len(queries) > 1:
        raise click.UsageError("--repair writes one table, so it takes one QUERY.")
    for path in (source, *queries):
        with suppress(OSError):  # Files are compared and not names, because links give one file many names.
            if repair and repair.samefile(path):
                raise click.UsageError(f"--repair would overwrite the input {path}; choose another name.")
    table = _open_table(source, **options)
    for path in queries:
        with _as_error():
            sheet = _read(path, compared_columns(table), options["encoding"])
            found = table.search(sheet, n_results=n_results)
        for answer, wrong_cells in _answers(table, sheet, found, options["id"]):
            line = json.dumps(answer | ({"file": path} if len(queries) > 1 else {}))
            say(line if as_json else printable(_in_words(answer, wrong_cells)))
        say(printable(f"{path}: {summary(found)}"), err=True)
        if repair:
            with _as_error(), writing(repair), replacing(repair) as file:
                file.write(as_file(found.repaired, repair.suffix.lower(), sheet))
            say(
                f"Wrote {repair}, with the wrong cells and the gaps of the confident copies filled in.",
                err=True,
            )


def duplicates_in_table(source: str, as_json: bool, as_csv: bool, **options: Any) -> None:
    table = _open_table(source, **options)
    groups = [
        Duplicates(map(as_text, group), (map(as_text, same) for same in group.identical))
        for group in table.duplicates()
    ]
    _groups.show(groups, {}, f"{len(table):,} records", as_json, as_csv)


def _open_table(
    source: str, id: str | None, kind: Sequence[str], encoding: str | None, **spelling: Any
) -> Table:
    kinds = {}
    for each in kind:
        label, _, name = each.rpartition("=")
        kinds[label] = name
        if not label:
            raise click.BadParameter(f"{each} is not COLUMN=KIND, such as zip=category.", param_hint="--kind")
    with _as_error():
        table = Table(_read(source, [id] if id else [], encoding), id, kinds=kinds, **spelling)
    say(printable(f"{source}: {len(table):,} records. {kinds_in_words(table)}"), err=True)
    return table


def _read(path: str, expected: Sequence[str], encoding: str | None) -> Sheet:
    sheet = sheet_of(path, path, expected, encoding)
    for note in sheet.notes:
        say(printable(note), err=True)
    return sheet


@contextmanager
def _as_error() -> Iterator[None]:
    """Report a `ValueError` in the block as the command's one-line error."""
    try:
        yield
    except ValueError as error:
        raise click.ClickException(printable(str(error))) from error


def _answers(
    table: Table, sheet: Sheet, found: TableResult, id: str | None
) -> Iterator[tuple[dict[str, Any], list[str]]]:
    """Yield each record's JSON fields, and its wrong cells in words, under the stored column names."""
    stored_labels = compared_columns(table)
    labels, names = sheet.labels_for(stored_labels), [""] * len(found)
    with suppress(ValueError):  # New records need no ids.
        names = [as_text(name).strip() for name in found.records[sheet.labels_for([id])[0]]]
    frames = (
        found.ids,
        found.distances,
        found.wrong[labels],
        found.records[labels],
        found.matches[stored_labels],
    )
    ids, distances, wrong, typed, stored = (frame.to_numpy(object) for frame in frames)
    for row, (_, verdict, confident) in enumerate(found.verdicts.to_numpy(object)):
        places = wrong[row].nonzero()[0]
        matches = zip(ids[row], distances[row], strict=True)
        answer = {
            "query": names[row] or str(row),
            "matches": [{"name": as_text(name), "distance": distance} for name, distance in matches],
            "verdict": verdict,
            "confident": confident,
            "wrong": [stored_labels[at] for at in places],
        }
        cells = ((stored_labels[at], as_text(typed[row, at]), as_text(stored[row, at])) for at in places)
        yield answer, [f"{label} is {own!r}, not {right!r}" for label, own, right in cells]


def _in_words(answer: dict[str, Any], wrong_cells: list[str]) -> str:
    verdict, nearest = verdict_in_words(answer["verdict"], answer["confident"]), answer["matches"][0]["name"]
    if answer["verdict"] == "none":
        return f"{answer['query']}: {verdict}. The nearest is {nearest}."
    return f"{answer['query']}: {verdict} of {nearest}." + f" Wrong: {'; '.join(wrong_cells)}." * bool(
        wrong_cells
    )
