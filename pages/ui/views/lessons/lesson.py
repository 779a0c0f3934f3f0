"""What a lesson is made of, and how it is laid out."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

import robust_core as rc

from ...display.text import error_text, show_code
from ...inputs.queries import Query
from ...shell import frame, settings
from .. import plain


@dataclass(frozen=True)
class Lesson:
    """A lesson in two parts: a small case, and the same at full size. A lead is the text above a part."""

    label: str
    """The word on the lesson's button."""
    point: str
    """The heading, which states what the lesson shows."""
    small_lead: str
    small: Callable[[], None]
    """Shows the case that can be checked by eye."""
    full_lead: str
    full: Callable[[rc.Gallery, Query], str]
    """Shows the same at full size, and returns its code."""
    formula: str
    reading: str
    """The formula, in words."""
    example: dict[str, Any] = field(default_factory=dict)
    """The settings with which the lesson opens, where they differ from the app's defaults."""
    headings: tuple[str, str] = ("Small enough to check", "At full size")

    def show(self, gallery: rc.Gallery, query: Query) -> None:
        stop = settings.stop()
        if not stop:
            st.subheader(self.point, anchor=False)
        if not stop or stop.case == "small":
            frame.extras("small").markdown(f"**{self.headings[0]}.** {self.small_lead}")
            st.fragment(self.small)()
        if not stop or stop.case == "full":
            frame.extras("full").markdown(f"**{self.headings[1]}.** {self.full_lead}")
            try:
                code = self.full(gallery, query)
            except ValueError as error:
                st.error(error_text(error))
                return
            with st.expander("Show the formula", icon=":material/function:"):
                st.latex(self.formula)
                st.markdown(self.reading)
            show_code(code)


def source_of(gallery: rc.Gallery, query: Query) -> int:
    """Return the query's original. For an upload, a sure match stands in for it."""
    if query.source is not None:
        return query.source
    result = plain.search(gallery, query.image)
    if not result.confident:
        raise ValueError(
            "This lesson needs a picture whose original is in the gallery, with its pixels in place. "
            "Go back to a gallery picture in the side panel."
        )
    return result.best.row
