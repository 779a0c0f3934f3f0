"""A search's outcome in words, the same for the command and the app."""

from collections.abc import Callable

from .results import SearchResult


def how_it_was_searched(result: SearchResult) -> str:
    """Return a clause such as "ignoring 30% of the pixels, with light normalised"."""
    parts = [f"ignoring {result.ignored:.0%} of the pixels"]
    if result.lighting:
        parts.append("with light normalised")
    if result.alignment is not None:
        how = str(result.alignment)
        copy = f"as a copy {how}" if how.startswith("with ") else f"as a copy that is {how}"
        parts.append(copy if result.confident else "after aligning")
    return ", ".join(parts)


def what_helped(result: SearchResult) -> str:
    """Return a sentence on the correction with which the search found a copy, or "" if it chose none."""
    return (
        f"The plain search was not enough; {result.remedy} helped."
        if result.remedy and result.confident
        else ""
    )


def other_originals(result: SearchResult, quoted: Callable[[str], str] = str) -> list[str]:
    """Return a list with one sentence that names the originals after the first, or an empty list."""
    names = [quoted(each.name) for each in result.originals[1:]]
    return [f"The query also holds a copy of {', '.join(names)}."] if names else []
