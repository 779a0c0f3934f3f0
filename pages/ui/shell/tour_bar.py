"""The tour's buttons and its line."""

import streamlit as st

from . import links, settings
from .tour import STOPS


def show_buttons() -> None:
    number, is_answered = settings.get("tour"), settings.get("answer")
    if not number:
        if st.button("Take the tour", icon=":material/school:"):
            _go(1)
        return
    if st.button("End the tour", type="tertiary"):
        links.go("find", {})
    is_aside, is_start = settings.stop() is None, number == 1 and not is_answered
    back, forward = (settings.key_for(name, "answer") for name in ("tour-back", "tour-next"))
    if st.button("Back", icon=":material/arrow_back:", key=back, disabled=is_start and not is_aside):
        if is_aside:
            _go(number, is_answered)
        _reveal(False) if is_answered else _go(number - 1, True)
    is_end = number == len(STOPS) and is_answered
    if st.button("Next", icon=":material/arrow_forward:", key=forward, disabled=is_end, type="primary"):
        if is_aside and not is_answered:
            _go(number, True)
        _go(number + 1) if is_answered else _reveal(True)


def show_line() -> None:
    with st.container(key=settings.key_for("tour-line", "answer")):
        if (stop := settings.stop()) is None:
            st.markdown(
                f"The tour waits at stop {settings.get('tour')}. Back returns to it, and Next goes on."
            )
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
    if is_answered:  # a slider that the teacher has already moved past the answer stays there
        values = {
            name: max(value, settings.get(name)) if isinstance(value, int) else value
            for name, value in stop.revealed.items()
        }
    settings.choose(answer=is_answered or None, **values)
    st.rerun()
