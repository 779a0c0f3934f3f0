"""The full search, as the command runs it: automatic k, the verdict, lighting and alignment."""

import streamlit as st

import robust_core as rc
from robust_core.images import evidence
from robust_core.images.wording import how_it_was_searched, what_helped

from ..display import cards
from ..display.text import literal
from ..inputs.queries import Query
from ..shell import settings

_SWITCH = {"auto": None, "on": True, "off": False}
_SWITCH_LABELS = {"auto": "If needed", "on": "On", "off": "Off"}


def choose_remedies() -> dict[str, bool | None]:
    with st.sidebar.expander("Lighting and alignment"):
        lighting = settings.select("lighting", "Normalise the light", _SWITCH_LABELS)
        align = settings.select("align", "Allow for crops, turns and screenshots", _SWITCH_LABELS)
    return {"lighting": _SWITCH[lighting], "align": _SWITCH[align]}


def is_wanted(query: Query, remedies: dict[str, bool | None]) -> bool:
    """The full search leads the page for a real picture, or once a remedy is switched on."""
    return query.damage is None or any(remedies.values())


def show(gallery: rc.Gallery, query: Query, remedies: dict[str, bool | None]) -> rc.SearchResult:
    """Show the verdict in words, and its evidence in pictures."""
    result = _search(gallery, query, remedies)
    name = literal(result.best.name)
    if result.verdict == "none":
        st.warning("**Not in here:** no picture of the gallery is the original of this one.")
        _show_nearest(gallery, query, result)
    elif result.verdict == "partial":
        st.info(
            f"**Only a part is shared** with {name}. It may be the original, or just have the same frame."
        )
        _show_evidence(gallery, query, result, "Shares a part")
    else:
        st.success(f"**Found:** {name}, {how_it_was_searched(result)}. {what_helped(result)}")
        _show_evidence(gallery, query, result, "The original")
        cards.download("Download the original", gallery.picture(result.best.row), "match.png", enlarge=False)
    return result


def code(remedies: dict[str, bool | None]) -> str:
    options = "".join(f", {name}={value}" for name, value in remedies.items() if value is not None)
    return f"full = gallery.search(query{options})\nprint(full.best.name, full.verdict)"


def _show_evidence(gallery: rc.Gallery, query: Query, result: rc.SearchResult, title: str) -> None:
    panels = (
        ("Your picture", evidence.outlined(query.image, result), "blue: the match"),
        ("Ignored", evidence.ignored(query.image, result), f"orange: {result.ignored:.0%} of the match"),
        ("Where they agree", evidence.agreement(gallery, result), "the rest is darkened"),
        (title, evidence.original(gallery, result.best.row), cards.marked_name(result, query)),
    )
    for column, panel in zip(st.columns(len(panels)), panels, strict=True):
        with column:
            cards.card(*panel)


def _show_nearest(gallery: rc.Gallery, query: Query, result: rc.SearchResult) -> None:
    first, *columns = st.columns(4)
    with first:
        cards.query_card(query, "Your picture")
    for rank, (column, match) in enumerate(zip(columns, result.matches, strict=False), 1):
        with column:
            picture = evidence.original(gallery, match.row)
            cards.card("Not a copy", picture, f"nearest {rank}: {literal(match.name)}", key=f"nearest {rank}")


def _search(gallery: rc.Gallery, query: Query, remedies: dict[str, bool | None]) -> rc.SearchResult:
    """A search can take a second, so the result is kept while only other controls change."""
    inputs = (gallery, query.image.size, query.image.tobytes(), remedies)
    if st.session_state.get("full_search", [None])[0] != inputs:
        with st.spinner(
            "Searching… The first moved copy also has to wait for the gallery's keypoints.", show_time=True
        ):
            result = gallery.search(query.image, lighting=remedies["lighting"], align=remedies["align"])
        st.session_state["full_search"] = inputs, result
    return st.session_state["full_search"][1]
