"""Text for the pages. A user's text, such as a file name, must never be interpreted as Markdown."""

import re
from collections.abc import Sequence

import streamlit as st

import robust_core as rc
from robust_core.images.files.errors import printable


def literal(text: str) -> str:
    """Return Markdown that shows ``text`` as it is. Only a code span is safe from links, emoji and math."""
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence} {printable(' '.join(text.splitlines()))} {fence}"


def counted(count: int, noun: str, plural: str = "") -> str:
    """Return a count with its noun, such as "1 bit" or "2,000 bits"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def error_text(error: Exception) -> str:
    """Return an error as Markdown, with the name of its file kept literal."""
    if isinstance(error, rc.PictureError):
        return f"{literal(error.name)} {_escaped(error.cause)}"
    return _escaped(str(error))


def _escaped(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>$~#|])", r"\\\1", text)


def show_table(rows: Sequence[Sequence[str]]) -> None:
    """Show a table of Markdown cells, with the first row as its headings."""
    st.markdown("\n".join(f"| {' | '.join(row)} |" for row in (rows[0], ["---"] * len(rows[0]), *rows[1:])))


def show_code(*parts: str) -> None:
    """Show the "Show the code" expander, with a script that computes what is on screen."""
    with st.expander("Show the code", icon=":material/code:"):
        st.code(
            "\n".join(["import numpy as np\nimport robust_core as rc\n", *parts]),
            language="python",
            wrap_lines=True,
        )
