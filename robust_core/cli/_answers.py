"""Formatting the result of a picture search, as text or as a line of JSON."""

import json
from typing import Any

from ..images.files.errors import printable
from ..images.matching.alignment import Alignment
from ..images.results import SearchResult, verdict_in_words
from ..images.wording import how_it_was_searched, other_originals, what_helped


def as_json(query: str, result: SearchResult) -> str:
    line: dict[str, Any] = {
        "query": query,
        "matches": [{"name": match.name, "distance": match.distance} for match in result.matches],
        "ignored": result.ignored,
        "confident": result.confident,
        "verdict": result.verdict,
        "label": result.label,
        "originals": [
            {"name": each.name, "alignment": _alignment_fields(each.alignment)} for each in result.originals
        ],
    }
    extras = {
        "lighting": result.lighting,
        "alignment": _alignment_fields(result.alignment),
        "remedy": result.remedy,
    }
    return json.dumps(line | {name: value for name, value in extras.items() if value})


def _alignment_fields(alignment: Alignment | None) -> dict[str, Any] | None:
    names = ("mirrored", "quarter_turns", "box", "corners")
    return {name: getattr(alignment, name) for name in names} if alignment else None


def as_text(query: str, result: SearchResult) -> str:
    summary = f"{verdict_in_words(result)}, {how_it_was_searched(result)}. {what_helped(result)}"
    lines = [f"{query}: {summary.strip()}"]
    lines += [
        f"{rank:>4}. {match.distance:>12,.0f}  {match.name}" for rank, match in enumerate(result.matches, 1)
    ]
    lines += [f"      {sentence}" for sentence in other_originals(result)]
    return "\n".join(map(printable, lines))
