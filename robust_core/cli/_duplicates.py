"""``robust-nn duplicates``, on pictures."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from ..images import notebook
from ..images.gallery import Gallery, contents_of
from ..indexes.results import Duplicates
from ..storage.replacing import replacing
from . import _groups
from ._console import progress_bar, writing
from ._galleries import open_gallery
from ._inputs import check_not_an_input, report_out_of_date


def duplicates(source: str, exclude: Sequence[str], as_json: bool, as_csv: bool, report: Path | None) -> None:
    gallery = open_gallery(source, exclude)
    if report and not _is_a_report(report):
        check_not_an_input("--report", report, gallery, [source])
    groups = gallery.duplicates(progress=progress_bar("Comparing"))
    details = _details(gallery)
    searched = "1 picture" if len(gallery) == 1 else f"{len(gallery):,} pictures"
    summary = _groups.show(groups, details, searched, as_json, as_csv)
    report_out_of_date(source, gallery, [name for group in groups for name in group], exclude)
    if report:
        page = notebook.as_page(f"Duplicates in {source}", summary, _sections(gallery, groups, details))
        with writing(report), replacing(report) as file:
            file.writelines(part.encode() for part in page)


def _is_a_report(path: Path) -> bool:
    """Tell whether ``path`` is an earlier report, which may be replaced even in the gallery's folder."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(len(notebook.PAGE_START)) == notebook.PAGE_START.encode()
    return False


def _details(gallery: Gallery) -> _groups.Details:
    """Return each file's width, height and bytes. A gallery saved by an earlier release may lack them."""
    loaded = contents_of(gallery)
    known = {name: facts for row, name in enumerate(gallery.names) if any(facts := loaded.facts(row))}
    return {
        heading: {name: facts[place] for name, facts in known.items()}
        for place, heading in enumerate(("width", "height", "bytes"))
    }


def _sections(
    gallery: Gallery, groups: Sequence[Duplicates], details: _groups.Details
) -> Iterator[tuple[str, list[notebook.Panel]]]:
    """Yield the report's section for each group: its title, and a captioned thumbnail of each member."""
    rows = {name: row for row, name in enumerate(gallery.names)}

    def panel(member: _groups.Member) -> notebook.Panel:
        width, height, n_bytes = (column.get(member.name) for column in details.values())
        shown = notebook.thumbnail(gallery.picture(rows[member.name])), member.name, member.in_words
        return (*shown, f"{width} × {height}", f"{n_bytes:,} bytes") if n_bytes else shown

    for number, group in enumerate(groups, 1):
        yield f"Group {number}", [*map(panel, _groups.members(number, group))]
