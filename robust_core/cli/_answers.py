"""An answer as text, and as JSON."""

import json
from typing import Any

from ..images.files.errors import printable
from ..images.results import SearchResult, verdict_in_words
from ..images.wording import how_it_was_searched, what_helped


def as_json(query: str, result: SearchResult) -> str:
    line: dict[str, Any] = {
        "query": query,
        "matches": [{"name": match.name, "distance": match.distance} for match in result.matches],
        "ignored": result.ignored,
        "confident": result.confident,
        "verdict": result.verdict,
        "label": result.label,
    }
    alignment = result.alignment and {
        name: getattr(result.alignment, name) for name in ("mirrored", "quarter_turns", "box", "corners")
    }
    extras = {"lighting": result.lighting, "alignment": alignment, "remedy": result.remedy}
    return json.dumps(line | {name: value for name, value in extras.items() if value})


def as_text(query: str, result: SearchResult) -> str:
    summary = f"{verdict_in_words(result)}, {how_it_was_searched(result)}. {what_helped(result)}"
    lines = [f"{query}: {summary.strip()}"]
    lines += [
        f"{rank:>4}. {match.distance:>12,.0f}  {match.name}" for rank, match in enumerate(result.matches, 1)
    ]
    return "\n".join(map(printable, lines))
