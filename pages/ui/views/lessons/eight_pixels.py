"""The small cases as tables of HTML: pixels with their shades, differences and who wins."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np

import robust_core as rc
from robust_core._support.types import Array, Floats
from robust_core.teaching import small_cases

from ...figures import html
from ...shell import settings

NAMES = "ABCD"
_PIXELS = range(8)


def spoilt() -> list[int]:
    """Return the pixels that the user has spoilt. The setting has one bit for each."""
    return [pixel for pixel in _PIXELS if settings.get("spoilt") >> pixel & 1]


def pixel(shade: float, white: int = small_cases.WHITE, tag: str = "span", attributes: str = "") -> str:
    if np.isnan(shade):
        return ""
    ink = "black" if shade > white / 2 else "white"
    look = f"background: hsl(0 0% {100 * shade / white:.0f}%); color: {ink}"
    return f'<{tag} class="pixel" style="{look}" {attributes}>{shade:.0f}</{tag}>'


def query_row(query: Array, damaged: Collection[int] = (), *, is_live: bool = False) -> str:
    """Return the query's row, with an orange edge on its damage. A live row's pixels can be clicked."""

    def cell(place: int) -> str:
        if not is_live:
            return pixel(query[place], attributes="data-damaged" * (place in damaged))
        is_spoilt = str(place in damaged).lower()
        label = f'aria-label="Spoil pixel {place + 1}" aria-pressed="{is_spoilt}"'
        return pixel(query[place], tag="button", attributes=f'{label} data-bit="{place}"')

    return html.cells("Query", map(cell, _PIXELS), "click to spoil" * is_live)


def picture_row(row: int, picture: Array, query: Floats, k: int = 0, read: Collection[int] = _PIXELS) -> str:
    """Return a picture over its differences, with the k largest struck out and unread pixels faded."""
    gaps, ignored = np.abs(picture - query), rc.ignored_coordinates(query, picture, k)

    def cell(place: int) -> str:
        if place not in read:
            return f'<div class="faded">{pixel(picture[place])}&nbsp;</div>'
        return pixel(picture[place]) + (
            f"<s>{gaps[place]:.0f}</s>" if ignored[place] else f"{gaps[place]:.0f}"
        )

    return html.cells(name(row), map(cell, _PIXELS), "differs by")


def name(row: int) -> str:
    return f"Picture {NAMES[row]}"


def named(rows: Iterable[int]) -> str:
    """Return "A", or "A, B and C"."""
    *others, last = (NAMES[row] for row in rows)
    return f"{', '.join(others)} and {last}" if others else last


def outcome(winners: Sequence[int], verb: str = "wins") -> str:
    """Return who wins, and whether that is the original, which is always the first picture."""
    if len(winners) > 1:
        return f"{named(winners)} tie: {html.mark('✗ the search cannot tell', False)}"
    return (
        f"{named(winners)} {verb}: {html.mark('✗ wrong' if winners[0] else '✓ the original', not winners[0])}"
    )


def comparison(pictures: Array, query: Floats, query_cells: str, k: int) -> str:
    """Return the whole search at one k."""
    distances = np.asarray(rc.robust_distance(query, pictures, k))
    winners = small_cases.nearest(distances)
    rows = [query_cells + html.headings("Distance:<br>the sum" + " of the rest" * (k > 0))]
    for row, (picture, distance) in enumerate(zip(pictures, distances, strict=True)):
        shown = html.mark(f"{distance:.0f} ← least", not row) if row in winners else f"{distance:.0f}"
        rows.append(picture_row(row, picture, query, k) + html.results(shown))
    ignoring = (
        f"Each picture's {k} largest differences are" if k > 1 else "Each picture's largest difference is"
    )
    return html.table(rows) + html.verdict(f"{ignoring if k else 'Nothing is'} ignored. {outcome(winners)}")
