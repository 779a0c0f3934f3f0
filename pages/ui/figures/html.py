"""HTML pieces for the drawings of `frames.show`. Nothing is escaped, so never give them a user's text."""

from collections.abc import Iterable


def table(rows: Iterable[str], kind: str = "plain") -> str:
    return f'<table class="{kind}">{"".join(f"<tr>{row}</tr>" for row in rows)}</table>'


def cells(heading: str, contents: Iterable[object], note: str = "") -> str:
    """Return a row's heading, with a note under it, and its cells."""
    row = "".join(f"<td>{each}</td>" for each in contents)
    return f'<th scope="row">{heading}<small>{note}</small></th>{row}'


def headings(*texts: str) -> str:
    return "".join(f'<th scope="col">{text}</th>' for text in texts)


def results(*texts: str) -> str:
    """Return table cells in the larger type of results."""
    return "".join(f'<td class="result">{text}</td>' for text in texts)


def mark(text: str, is_good: bool) -> str:
    """Tint a text blue if it is good, else orange. Its words must say the same as its colour."""
    return f'<span class="{"good" if is_good else "bad"}">{text}</span>'


def verdict(text: str) -> str:
    return f'<p class="verdict" role="status">{text}</p>'


def beside(*parts: str) -> str:
    """Return the parts side by side. They wrap on a narrow screen."""
    return f'<div class="beside">{"".join(f"<div>{part}</div>" for part in parts)}</div>'


def made_by(line: int, part: object) -> str:
    """Return a part of a drawing that stays hidden until this line of the pseudocode runs."""
    return f'<span data-line="{line}">{part}</span>'


def meter(label: str, filled_share: float, value: str, is_good: bool) -> str:
    """Return a bar that is filled to ``filled_share`` of its width, under its label and value."""
    kind = "good" if is_good else "bad"
    bar = f'<i class="{kind}" style="width: {filled_share:.1%}"></i>'
    return f'<div class="meter"><span>{label}: <b>{value}</b></span>{bar}</div>'
