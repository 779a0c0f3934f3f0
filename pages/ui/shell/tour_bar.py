"""The tour's buttons, and the line with a stop's question or answer."""

import streamlit as st

from . import links, settings, tour
from .tour import STOPS


def show_buttons() -> None:
    """Show "Take the tour" or, during the tour, "End the tour", Back and Next."""
    number, is_answered = settings.get("tour"), settings.get("answer")
    if not number:
        if st.button("Take the tour", icon=":material/school:"):
            _go(1)
        return
    if st.button("End the tour", type="tertiary"):
        links.go("find", {})
    is_aside, earlier, later = settings.stop() is None, tour.before(number), tour.after(number)
    is_start, is_end = not (earlier or is_answered or is_aside), is_answered and not later
    if st.button("Back", icon=":material/arrow_back:", key=_key("tour-back"), disabled=is_start):
        if is_aside:
            _go(number, is_answered)
        _reveal(False) if is_answered else _go(earlier or number, True)
    if st.button(
        "Next", icon=":material/arrow_forward:", key=_key("tour-next"), disabled=is_end, type="primary"
    ):
        if is_aside and not is_answered:
            _go(number, True)
        _go(later or number) if is_answered else _reveal(True)


def _key(name: str) -> str:
    """Return a key that changes whenever the tour moves, or returns from another view.

    ``clicker.js`` watches these keys to learn that a press has taken effect.
    """
    return settings.key_for(name, "answer") + "-waiting" * (settings.stop() is None)


def show_line() -> None:
    """Show the stop's question or its answer, or say where the tour waits."""
    with st.container(key=_key("tour-line")):
        if (stop := settings.stop()) is None:
            title = STOPS[settings.get("tour") - 1].title
            st.markdown(f"The tour waits at “{title}”. Back returns to it.")
        elif settings.get("answer"):
            st.markdown(f":blue-background[**Answer**] {stop.answer}")
        else:
            st.markdown(f":orange-background[**Predict**] {stop.question}")


def _go(number: int, is_answered: bool = False) -> None:
    links.go(STOPS[number - 1].page, {"tour": number} | ({"answer": True} if is_answered else {}))


def _reveal(is_answered: bool) -> None:
    """Show or hide the answer, and keep whatever else the teacher has changed."""
    stop = STOPS[settings.get("tour") - 1]
    values = {name: stop.settings[name] for name in stop.revealed}
    if is_answered:  # A slider that the teacher has already moved past the answer stays there.
        fitting = settings.answer_settings()
        values = {
            name: max(fitting.get(name, value), settings.get(name)) for name, value in stop.revealed.items()
        }
    settings.choose(answer=is_answered or None, **values)
    st.rerun()
