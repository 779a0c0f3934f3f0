"""The ``robust-nn`` command."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click
from tqdm import tqdm

from ..images.certainty import read_certainty
from ..images.files.errors import printable
from ..images.gallery import BUNDLED, Gallery
from ..images.loading import Progress
from ..images.matching.options import as_ignore
from ..images.results import SearchResult
from ..images.wording import how_it_was_searched, what_helped
from ..storage.file_format import is_saved_file
from ._figure import result_sheet
from ._serve import serve

_MOST_FIGURE_ROWS = 50
_VERDICTS = {
    "copy": "the original is",
    "partial": "no sure copy, but a part is shared with",
    "none": "not in here, it seems. The nearest is",
}


@click.group(invoke_without_command=True, context_settings={"help_option_names": ["-h", "--help"]})
@click.option(
    "--port", type=click.IntRange(1, 65535), help="The app's port.  [default: 8501, or the next free]"
)
@click.option("--no-browser", is_flag=True, help="Do not open the app in a browser.")
@click.option("--classroom", is_flag=True, help="Open the app to the local network, with limits on uploads.")
@click.version_option(package_name="robust-nn")
@click.pass_context
def main(context: click.Context, port: int | None, no_browser: bool, classroom: bool) -> None:
    """Find the original of a damaged picture. With no command, open the app."""
    if context.invoked_subcommand is None:
        serve(port, open_browser=not no_browser, classroom=classroom)


def _check_ignore(context: click.Context, parameter: click.Parameter, value: str) -> str:
    try:
        as_ignore(value)
    except ValueError as error:
        raise click.BadParameter(str(error)) from error
    return value


def _check_figure(context: click.Context, parameter: click.Parameter, path: Path | None) -> Path | None:
    if path and path.suffix.lower() not in (".png", ".jpg", ".jpeg", ".webp", ".pdf"):
        raise click.BadParameter(f"{path} must end in .png, .jpg, .webp or .pdf.")
    if path and not path.parent.is_dir():
        raise click.BadParameter(f"the folder {path.parent} does not exist.")
    return path


@main.command()
@click.argument("source", metavar="GALLERY")
@click.argument("queries", metavar="QUERY...", nargs=-1, required=True)
@click.option(
    "--ignore",
    default="auto",
    show_default=True,
    metavar="auto|30%",
    callback=_check_ignore,
    help="How much of each query to ignore; with --certainty, the budget in fully certain pixels.",
)
@click.option(
    "--certainty", metavar="MAP.png", help="How sure each pixel is: white is certain, black unknown."
)
@click.option("--lighting/--no-lighting", default=None, help="Allow for another light.  [default: if needed]")
@click.option(
    "--align/--no-align",
    default=None,
    help="Allow for crops, rotation, perspective and screenshots.  [default: if needed]",
)
@click.option(
    "--top", default=5, show_default=True, type=click.IntRange(min=1), help="How many matches to give."
)
@click.option("--json", "as_json", is_flag=True, help="Print one line of JSON for each query.")
@click.option(
    "--figure",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="OUT.png",
    callback=_check_figure,
    help="Also draw the queries, the evidence and the matches.",
)
def search(
    source: str, queries: tuple[str, ...], top: int, as_json: bool, figure: Path | None, **options: Any
) -> None:
    """Find the original of each QUERY picture.

    GALLERY is a folder, a zip, a saved gallery, or one of the bundled faces, photos, fashion and tiles.
    """
    inputs = filter(None, (source, options["certainty"], *queries))
    if (
        figure
        and figure.exists()
        and any(figure.resolve().is_relative_to(Path(given).resolve()) for given in inputs)
    ):
        raise click.UsageError(f"--figure would overwrite {figure}, which is searched; choose another name.")
    gallery = _open_gallery(source)
    if options["certainty"] is not None:
        try:
            read_certainty(options["certainty"], gallery.size)
        except ValueError as error:
            raise click.BadParameter(str(error), param_hint="--certainty") from error
    drawn: list[tuple[str, SearchResult]] = []
    all_answered = True
    for query in queries:
        try:
            result = gallery.search(query, n_results=top, **options)
        except ValueError as error:
            all_answered = False
            _say(
                json.dumps({"query": query, "error": str(error)}) if as_json else f"Error: {error}",
                err=not as_json,
            )
            continue
        _say(_as_json(query, result) if as_json else _as_text(query, result))
        if figure and len(drawn) < _MOST_FIGURE_ROWS:
            drawn.append((query, result))
    if figure and drawn:
        _draw(gallery, drawn, figure, len(queries))
    sys.exit(0 if all_answered else 1)


@main.command()
@click.argument("source", metavar="GALLERY")
@click.argument("out", type=click.Path(dir_okay=False, path_type=Path))
def index(source: str, out: Path) -> None:
    """Read GALLERY once and save it as OUT, to search it often."""
    if not out.parent.is_dir():
        raise click.BadParameter(f"the folder {out.parent} does not exist.", param_hint="OUT")
    if out.exists() and not (is_saved_file(out) or (out.is_file() and out.stat().st_size == 0)):
        raise click.BadParameter(
            f"{out} exists and is not a saved gallery; choose another name.", param_hint="OUT"
        )
    gallery = _open_gallery(source)
    with _writing(out):
        gallery.save(out)
    _say(f"Saved {len(gallery):,} pictures in {out}.", err=True)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise click.ClickException(f"{path} could not be written ({error.strerror or error}).") from error


def _say(text: str, err: bool = False) -> None:
    """Print, escaping any letters of a file name that the terminal's encoding lacks."""
    encoding = (sys.stderr if err else sys.stdout).encoding or "utf-8"
    click.echo(text.encode(encoding, "backslashreplace").decode(encoding), err=err)


def _open_gallery(source: str) -> Gallery:
    """A path wins over a bundled gallery of the same name."""
    if source in BUNDLED and not Path(source).exists():
        return Gallery.bundled(source)
    try:
        gallery = Gallery.from_path(source, progress=_progress_bar("Reading"))
    except ValueError as error:
        raise click.BadParameter(str(error), param_hint="GALLERY") from error
    for skipped in gallery.skipped:
        _say(f"Skipped: {skipped}", err=True)
    if gallery._advice:
        _say(f"{source}: {gallery._advice}", err=True)
    gallery._pictures.on_progress = _progress_bar("Finding keypoints")
    return gallery


def _progress_bar(label: str) -> Progress:
    """Return a callback that opens a bar at its first call and closes it at its last."""
    bars: list[tqdm] = []

    def advance(done: int, total: int) -> None:
        if not bars:
            bars.append(tqdm(desc=label, total=total, unit=" files", delay=0.5, leave=False, disable=None))
        bars[0].update(done - bars[0].n)
        if done == total:
            bars.pop().close()

    return advance


def _as_json(query: str, result: SearchResult) -> str:
    line: dict[str, Any] = {
        "query": query,
        "matches": [{"name": match.name, "distance": match.distance} for match in result.matches],
        "ignored": result.ignored,
        "confident": result.confident,
        "verdict": result.verdict,
    }
    alignment = result.alignment and {
        name: getattr(result.alignment, name) for name in ("mirrored", "quarter_turns", "box", "corners")
    }
    extras = {"lighting": result.lighting, "alignment": alignment, "remedy": result.remedy}
    return json.dumps(line | {name: value for name, value in extras.items() if value})


def _as_text(query: str, result: SearchResult) -> str:
    verdict = _VERDICTS[result.verdict]
    summary = f"{verdict} {result.best.name}, {how_it_was_searched(result)}. {what_helped(result)}"
    lines = [f"{printable(query)}: {summary.strip()}"]
    lines += [
        f"{rank:>4}. {match.distance:>12,.0f}  {match.name}" for rank, match in enumerate(result.matches, 1)
    ]
    return "\n".join(lines)


def _draw(gallery: Gallery, results: list[tuple[str, SearchResult]], path: Path, n_queries: int) -> None:
    with _writing(path):
        result_sheet(gallery, results).save(path)
    if n_queries > len(results) == _MOST_FIGURE_ROWS:
        _say(f"{path} shows the first {_MOST_FIGURE_ROWS} answers.", err=True)
