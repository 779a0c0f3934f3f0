"""Keeping users' text as text in Markdown."""

import re
from collections.abc import Iterable

import streamlit as st

import robust_core as rc
from robust_core.images.files.errors import printable


def literal(text: str) -> str:
    """Return Markdown that shows ``text`` as it is. Only a code span is safe from links, emoji and math."""
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence} {printable(' '.join(text.splitlines()))} {fence}"


def counted(count: int, noun: str, plural: str = "") -> str:
    """Return "1 bit" or "2,000 bits"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def error_text(error: Exception, names: Iterable[str] = ()) -> str:
    """Return an error as Markdown, with the file names in it kept literal."""
    message = str(error)
    known = [error.name] if isinstance(error, rc.PictureError) else sorted(names, key=len, reverse=True)
    name = next((name for name in map(printable, known) if name and message.startswith(name)), None)
    if name is None:
        return literal(message) if known else _escaped(message)
    return literal(name) + _escaped(message[len(name) :])


def _escaped(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>$~#|])", r"\\\1", text)


def show_code(*parts: str) -> None:
    """Offer the lines of ``robust_core`` that give what is on screen."""
    with st.expander("Show the code", icon=":material/code:"):
        st.code(
            "\n".join(["import numpy as np\nimport robust_core as rc\n", *parts]),
            language="python",
            wrap_lines=True,
        )
