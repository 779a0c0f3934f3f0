"""Mounting a component: HTML, CSS and JavaScript of our own, with no build step."""

import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import streamlit as st

from ..shell import settings


def mount(
    folder: Path, name: str, scripts: tuple[str, ...], key: str, data: Any, on_request: Callable[[], None]
) -> None:
    """Show the component ``name`` of ``folder``, and send it ``data``.

    ``scripts`` names its JavaScript files, each after those that it imports. ``on_request`` is called when
    the component sends a request.
    """
    component = st.components.v2.component(name, **_sources(folder, name, scripts))
    component(key=key, data=data, on_request_change=settings.on_this_page(on_request))


@cache
def _sources(folder: Path, name: str, scripts: tuple[str, ...]) -> dict[str, Any]:
    """Return a component's HTML, CSS and JavaScript. Streamlit takes one text of each, so files are joined.

    The scripts lose their import lines and end up in one scope, so their top-level names must differ. The
    style sheet with a script's name is included, if there is one. In the HTML, a comment that names a file is
    replaced by that file.
    """

    def joined(*files: Path) -> str:
        # Streamlit sends all of this with every answer, so indents and comment lines are left out.
        return re.sub(r"(?m)^ *// .*\n|^ +", "", "".join(file.read_text("utf-8") for file in files))

    script = joined(*(folder / f"{each}.js" for each in scripts))
    styles = (folder / f"{each}.css" for each in scripts)
    return {
        "html": re.sub(
            r"<!-- (\S+) -->", lambda part: joined(folder / part[1]), joined(folder / f"{name}.html")
        ),
        "css": joined(Path(__file__).with_suffix(".css"), *filter(Path.exists, styles)),
        "js": re.sub(r"^import .*\n", "", script, flags=re.MULTILINE),
    }
