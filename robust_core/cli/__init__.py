"""The ``robust-nn`` command. Each subcommand loads only the libraries that it needs."""

import sys
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from .. import __version__
from ._console import Commands
from ._serve import serve

_exclude_option = click.option(
    "--exclude",
    metavar="GLOB",
    multiple=True,
    help="Leave out the files and folders that match this pattern, such as '*.gif' or 2019/drafts. "
    "May be repeated.",
)

_TABLE_OPTIONS: dict[str, dict[str, Any]] = {
    "--id": {
        "metavar": "COLUMN",
        "help": "The table's column that identifies each record.  [default: row numbers, from 0]",
    },
    "--kind": {
        "metavar": "COLUMN=KIND",
        "multiple": True,
        "help": "Set the kind of a table's column: number, category, text, boolean, date or ignored. "
        "May be repeated.  [default: guessed]",
    },
    "--decimal": {
        "type": click.Choice(".,"),
        "help": "The decimal mark in a table's ambiguous numbers, such as 1,234.  [default: detected]",
    },
    "--dates": {
        "type": click.Choice(["day-first", "month-first"]),
        "help": "How to read a table's ambiguous dates, such as 01/02/2024.  [default: detected]",
    },
    "--encoding": {
        "metavar": "NAME",
        "help": "The text encoding of CSV and TSV files, such as cp1250.  [default: detected]",
    },
}
_TABLE_ENDINGS = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet", ".pq")


def _table_options(command: Any) -> Any:
    """Add the options for tables to a command."""
    for flag, settings in reversed(_TABLE_OPTIONS.items()):
        command = click.option(flag, **settings)(command)
    return command


def _options_for(source: str, options: dict[str, Any]) -> tuple[bool, dict[str, Any]]:
    """Tell whether ``source`` is a table, and return the options that apply to that kind of source.

    It is a usage error to give an option for tables with pictures, or the other way round.
    """
    from ..storage.file_format import is_saved_file

    context, path = click.get_current_context(), Path(source)
    looks_like_table = path.suffix.lower() in _TABLE_ENDINGS or options["id"] is not None
    is_table = looks_like_table and not path.is_dir() and not is_saved_file(source)
    for option in context.command.params:
        name, flag = option.name or "", option.opts[0]
        is_for_tables = flag in (*_TABLE_OPTIONS, "--repair")
        if name in options and flag not in ("--json", "--csv", "--top") and is_for_tables != is_table:
            if context.get_parameter_source(name) != ParameterSource.DEFAULT:
                use = "tables" if is_for_tables else "pictures"
                raise click.UsageError(f"{flag} is for {use}, which {source} does not hold.")
            del options[name]
    return is_table, options


@click.group(
    cls=Commands, invoke_without_command=True, context_settings={"help_option_names": ["-h", "--help"]}
)
@click.option(
    "--port", type=click.IntRange(1, 65535), help="The app's port.  [default: 8501, or the next free port]"
)
@click.option("--no-browser", is_flag=True, help="Do not open the app in a browser.")
@click.option(
    "--classroom", is_flag=True, help="Let others on the local network use the app, with limits on uploads."
)
@click.version_option(__version__)
@click.pass_context
def main(context: click.Context, port: int | None, no_browser: bool, classroom: bool) -> None:
    """Find the original of a damaged picture or record. With no command, open the app."""
    if context.invoked_subcommand is None:
        serve(port, open_browser=not no_browser, classroom=classroom)


def _check_ignore(context: click.Context, parameter: click.Parameter, value: str) -> str:
    from ..images.matching.options import as_ignore

    try:
        as_ignore(value)
    except ValueError as error:
        raise click.BadParameter(str(error)) from error
    return value


def _output_option(flag: str, endings: tuple[str, ...], help: str) -> Any:
    """Return an option that names a file to write, which is checked before any work is done."""

    def check(context: click.Context, parameter: click.Parameter, path: Path | None) -> Path | None:
        if path and path.suffix.lower() not in endings:
            raise click.BadParameter(f"{path} must end in {', '.join(endings[:-1])} or {endings[-1]}.")
        if path and not path.parent.is_dir():
            raise click.BadParameter(f"the folder {path.parent} does not exist.")
        return path

    kind = click.Path(dir_okay=False, path_type=Path)
    return click.option(flag, type=kind, metavar=f"OUT{endings[0]}", callback=check, help=help)


@main.command()
@click.argument("source", metavar="GALLERY|TABLE")
@click.argument("queries", metavar="QUERY...", nargs=-1, required=True)
@click.option(
    "--ignore",
    default="auto",
    show_default=True,
    metavar="auto|30%",
    callback=_check_ignore,
    help="The share of each query's pixels to ignore. With --certainty it is a budget: the cost of "
    "ignoring that share of fully certain pixels.",
)
@click.option(
    "--certainty",
    metavar="MAP.png",
    help="A picture of how certain each of the query's pixels is: white is certain, black is unknown.",
)
@click.option(
    "--lighting/--no-lighting",
    default=None,
    help="Allow for a copy that is brighter, darker or lit from one side.  [default: if needed]",
)
@click.option(
    "--align/--no-align",
    default=None,
    help="Allow for crops, rotation, perspective and screenshots.  [default: if needed]",
)
@click.option(
    "--top",
    "n_results",
    default=5,
    show_default=True,
    type=click.IntRange(min=1),
    help="How many matches to list for each query.",
)
@click.option("--json", "as_json", is_flag=True, help="Print one line of JSON for each query.")
@_output_option(
    "--figure",
    (".png", ".jpg", ".jpeg", ".webp", ".pdf"),
    "Also save a picture of each query, its ignored pixels and its matches.",
)
@_exclude_option
@_table_options
@_output_option(
    "--repair",
    (".csv", ".tsv", ".xlsx", ".parquet"),
    "Also save the QUERY table, with the wrong and missing cells of its confident copies repaired.",
)
def search(source: str, queries: tuple[str, ...], **options: Any) -> None:
    """Find the original of each picture or record in QUERY.

    GALLERY is a folder or a zip of pictures, a file saved by 'robust-nn index', or the name of a bundled
    gallery: faces, photos, fashion or tiles. Each QUERY is then a picture or a folder of pictures.

    TABLE is a CSV, TSV, Excel or Parquet file of records. Each QUERY is then such a file too.
    """
    is_table, options = _options_for(source, options)
    if is_table:
        from ._records import search_table

        search_table(source, queries, **options)
    else:
        from ._search import search

        sys.exit(0 if search(source, queries, **options) else 1)


@main.command()
@click.argument("source", metavar="GALLERY")
@click.argument("out", type=click.Path(dir_okay=False, path_type=Path))
@_exclude_option
def index(source: str, out: Path, exclude: tuple[str, ...]) -> None:
    """Save GALLERY as the file OUT, for faster searches.

    GALLERY is a folder or a zip of pictures, or the name of a bundled gallery: faces, photos, fashion or
    tiles. Give OUT to 'search' or 'duplicates' in its place.

    If OUT is already a saved gallery, it is updated, and only new and changed pictures are read.
    """
    from ._index import index

    index(source, out, exclude)


@main.command()
@click.argument("source", metavar="GALLERY|TABLE")
@click.option("--json", "as_json", is_flag=True, help="Print one line of JSON for each group.")
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV, with one row for each member of a group.")
@_output_option(
    "--report", (".html", ".htm"), "Also save the groups of pictures as a web page of thumbnails."
)
@_exclude_option
@_table_options
def duplicates(source: str, **options: Any) -> None:
    """List the groups of duplicate pictures or records.

    Each group starts with the member most worth keeping. Nothing is deleted.

    GALLERY is a folder or a zip of pictures, a file saved by 'robust-nn index', or the name of a bundled
    gallery: faces, photos, fashion or tiles.

    TABLE is a CSV, TSV, Excel or Parquet file of records.
    """
    if options["as_json"] and options["as_csv"]:
        raise click.UsageError("--json and --csv both go to the output; choose one.")
    is_table, options = _options_for(source, options)
    if is_table:
        from ._records import duplicates_in_table

        duplicates_in_table(source, **options)
    else:
        from ._duplicates import duplicates

        duplicates(source, **options)
