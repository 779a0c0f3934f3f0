"""The full search, as the command runs it: automatic k, the verdict, lighting and alignment."""

import streamlit as st

import robust_core as rc
from robust_core.images.drawing import tinted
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
        align = settings.select("align", "Allow for crops, borders and turns", _SWITCH_LABELS)
    return {"lighting": _SWITCH[lighting], "align": _SWITCH[align]}


def is_wanted(query: Query, remedies: dict[str, bool | None]) -> bool:
    """The full search leads the page for a real picture, or once a remedy is switched on."""
    return query.damage is None or any(remedies.values())


def show(gallery: rc.Gallery, query: Query, remedies: dict[str, bool | None]) -> str:
    """Show the verdict in words and pictures, and return the code for it."""
    result = _search(gallery, query, remedies)
    name, how = literal(result.best.name), how_it_was_searched(result)
    if result.confident:
        st.success(f"**Found:** {name}, {how}. {what_helped(result)}")
    else:
        st.warning(f"**Not in here,** it seems: no picture is a sure match. The nearest is {name}, {how}.")
    columns = st.columns(4)
    with columns[0]:
        cards.query_card(query, "Your picture")
    with columns[1]:
        aligned = "aligned, with " if result.alignment else ""
        cards.card(
            "As compared",
            tinted(result.query, result.ignored_pixels),
            f"{aligned}the ignored pixels in orange",
        )
    with columns[2]:
        cards.match_card("The original" if result.confident else "The nearest", gallery, result, query)
    with columns[3]:
        st.markdown("**Next nearest**")
        st.markdown(
            "  \n".join(literal(match.name) for match in result.matches[1:]) or "There are no others."
        )
        cards.download("Download the match", gallery.picture(result.best.row), "match.png")
    st.subheader("The plain algorithms, side by side", anchor=False)
    options = "".join(f", {name}={value}" for name, value in remedies.items() if value is not None)
    return f"full = gallery.search(query{options})\nprint(full.best.name)"


def _search(gallery: rc.Gallery, query: Query, remedies: dict[str, bool | None]) -> rc.SearchResult:
    """Remedies can take a second, so the result is kept while only other controls change."""
    inputs = (gallery, query.image.size, query.image.tobytes(), remedies)
    if st.session_state.get("full_search", [None])[0] != inputs:
        with st.spinner("Searching…"):
            result = gallery.search(query.image, lighting=remedies["lighting"], align=remedies["align"])
        st.session_state["full_search"] = inputs, result
    return st.session_state["full_search"][1]
