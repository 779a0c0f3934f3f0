"""The picture that ``--figure`` draws."""

import io
from collections.abc import Sequence
from functools import cache

from PIL import Image, ImageDraw, ImageFont, ImageOps

from .._support.types import Array
from ..images import evidence
from ..images.drawing import enlarged
from ..images.files.errors import printable
from ..images.files.reading import read_for_matching
from ..images.gallery import Gallery
from ..images.loading import DECODED_SIDE
from ..images.results import SearchResult
from ._queries import QueryFile

_CELL = 224
_LINE = 22
_GAP = 12
_MOST_MATCHES = 20
_FONTS = ("Arial Unicode.ttf", "NotoSansCJK-Regular.ttc", "DejaVuSans.ttf", "arial.ttf")


def draw_results(gallery: Gallery, results: Sequence[tuple[QueryFile, SearchResult]]) -> Image.Image:
    """Draw a row for each query: the query, the evidence for its verdict, its repair and its matches."""
    rows = [_panels(gallery, query, result) for query, result in results]
    across, down = _CELL + _GAP, _CELL + 2 * _LINE + 2 * _GAP
    figure = Image.new("RGB", (max(map(len, rows)) * across + _GAP, len(rows) * down + _GAP), "white")
    draw = ImageDraw.Draw(figure)
    for row, panels in enumerate(rows):
        for column, (picture, *lines) in enumerate(panels):
            left, top = _GAP + column * across, _GAP + row * down
            figure.paste(ImageOps.contain(enlarged(picture, _CELL), (_CELL, _CELL)), (left, top + 2 * _LINE))
            for number, line in enumerate(lines):
                draw.text((left, top + number * _LINE), _shortened(line), "black", _font())
    return figure


def encoded(figure: Image.Image, suffix: str) -> bytes:
    """Return the figure as the contents of a file with this suffix.

    It is encoded in memory, because Pillow does not notice if a full disk cuts its last write short.
    """
    figure.save(file := io.BytesIO(), Image.registered_extensions()[suffix.lower()])
    return file.getvalue()


def _panels(gallery: Gallery, query: QueryFile, result: SearchResult) -> list[tuple[Array, str, str]]:
    """Return the panels of one query's row, each as a picture and two lines of caption."""
    image, matches = read_for_matching(query.open(), longest=DECODED_SIDE), result.matches[:_MOST_MATCHES]
    titles = [f"Not a copy; nearest {rank}" for rank in range(1, len(matches) + 1)]
    panels = [(evidence.as_shown(image), "Query: not in here", printable(query.path))]
    if result.verdict != "none":
        titles = [
            "Original" if result.confident else "Only a part in common",
            *["Next nearest"] * len(matches),
        ]
        panels = [
            (evidence.outlined(image, result), "Query, match outlined", printable(query.path)),
            (evidence.ignored(image, result), "Ignored, in orange", f"{result.ignored:.0%} of the pixels"),
            (evidence.agreement(gallery, result), "Where they agree", "the rest is darkened"),
        ]
    if result.confident:
        panels.append((evidence.repaired(gallery, result), "Repaired", "from the original"))
    return panels + [
        (evidence.original(gallery, match.row), title, printable(match.name))
        for title, match in zip(titles, matches, strict=False)
    ]


@cache
def _font() -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    """Prefer a system font, because Pillow's own has only Latin letters."""
    for name in _FONTS:
        try:
            return ImageFont.truetype(name, 16)
        except OSError:
            continue
    return ImageFont.load_default(16)


def _shortened(text: str) -> str:
    """Cut the start off a caption until it fits a panel. The end of a path has the file's name."""
    text = text[-80:]
    while _font().getlength(text) > _CELL:
        text = "…" + text[2:]
    return text
