"""The upload widgets. Each hands its files to the session's `Visitor` at once, and is then emptied.

``shell/inbox.js`` is the browser's side. It reads the keys that are made here, which become CSS classes.
"""

import io
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

import robust_core as rc
from robust_core.images.gallery import BUNDLED

from ..brought.files import CELLS_IN_A_MEGABYTE, TABLES, Delivery, Place, Slot
from ..brought.visitor import OWN
from ..display.text import error_text, literal
from ..server import guards, jobs, memory
from ..shell import memo, session, settings
from .bundled import bundled

SHOWING: dict[Slot, dict[str, Any]] = {
    "query": {"upload": True, "size": 0, "edit": None, "held_out": None},
    "map": {"own_map": True},
    "gallery": {"added": True},
    "stored": {"own_tables": True},
    "records": {"own_tables": True, "record": 0},
}
"""The choices that put an upload on screen, and in the link."""
# inbox.js reports what happened to a file by giving it one of these MIME types. A file that was too large or
# was lost arrives empty.
_TOO_LARGE, _LOST, _QUEUED, _SENT_AGAIN = "inbox/too-large", "inbox/lost", "inbox/queued", "inbox/again-"
_GONE = "is gone. An upload is not part of a link, and lasts until it is removed or the page is reloaded."
_USUAL_SIZE = (64, 64)


def uploader(slot: Slot, label: str, panel: Any) -> Any:
    """Show an uploader in ``panel``, and receive its files. Returns the place under it."""
    sent = st.session_state.get(_key(slot))
    if files := sent if isinstance(sent, list) else [sent] * (sent is not None):
        _receive(slot, files)
    place = panel.container(key="gallery_files" if slot == "gallery" else f"{slot}_file")
    megabytes = session.visitor().megabytes_for(slot)
    options: dict[str, Any] = {"accept_multiple_files": slot == "gallery", "max_upload_size": megabytes}
    if place.file_uploader(label, key=_key(slot), **options):
        st.rerun()  # The last run did not show this uploader, so its files could not be seen until now.
    return place


def _key(slot: Slot) -> str:
    """Return the uploader's key. A new key is the only way to empty it."""
    tab = session.current()
    return f"inbox-{slot}-{tab.visitor.key}-{tab.n_files[slot]}-{tab.visitor.megabytes_for(slot)}"


def _receive(slot: Slot, files: list[Any]) -> None:
    tab = session.current()
    number, tab.n_files[slot] = tab.n_files[slot], tab.n_files[slot] + len(files)
    # A file for which the server had no memory is listed, but has no contents.
    arrived: list[Any] = [file for file in files if isinstance(file, io.BytesIO)]
    if len(arrived) < len(files):
        tab.visitor.refuse(slot, memory.full())
    elif (mark := arrived[0].type) == _LOST:
        tab.visitor.refuse(slot, ValueError("Not all of the upload arrived; please try it again."))
    else:
        real = [(file.name, file.getvalue()) for file in arrived if file.type != _TOO_LARGE]
        delivery = Delivery(slot, real, number)
        if mark.startswith(_SENT_AGAIN):
            delivery = _sent_again(delivery, mark.removeprefix(_SENT_AGAIN))
        if slot in tab.links_before:  # The page has said that this upload is gone, and here it is again.
            tab.visitor.dismiss(slot)
        # Choosing a new file clears the errors. A queued file does not, since it was chosen before them.
        if not delivery.is_sent_again and not (slot == "gallery" and mark == _QUEUED):
            tab.visitor.problems.clear()
        tab.visitor.receive(delivery, [file.name for file in arrived if file.type == _TOO_LARGE])
    for file in arrived:
        guards.claim(file.file_id)


def _sent_again(delivery: Delivery, note: str) -> Delivery:
    """Mark a delivery as sent again. ``note``, from `Visitor.uses_of`, may name its gallery and place."""
    name, _, position = note.partition("_")
    if name not in (*BUNDLED, OWN) or not position.isdecimal():
        return replace(delivery, is_sent_again=True)
    place = Place(name, None if name == OWN else bundled(name), int(position))
    return replace(delivery, is_sent_again=True, place=place)


def read(slot: Slot, place: Any, size: tuple[int, int] | None = None) -> None:
    """Read what has been received, for a gallery of this ``size``, and make the choices that show it."""
    tab, news = session.current(), place.empty()
    while delivery := tab.visitor.next_unread(slot):
        options: dict[str, Any] = {"is_needed": tab.is_present}
        if slot == "gallery":
            options |= {"megabytes": 2 * delivery.megabytes + 1, "cap_share": memory.GALLERY_SHARE}
        elif slot in TABLES:  # A cell takes at least one byte of its file.
            most_cells = min(1e6 * delivery.megabytes, tab.visitor.limits.cells)
            options["megabytes"] = most_cells / CELLS_IN_A_MEGABYTE + 1
        work = partial(
            tab.visitor.read, delivery, size or _USUAL_SIZE, partial(jobs.report, "Reading picture")
        )
        try:
            memo.wait(memo.job(f"reading {slot}", delivery, work, **options), "Reading your upload…", news)
        except memory.MemoryFull as error:
            name, n_more = delivery.label
            outcome = (
                "was freed while you were away; add it again" if delivery.is_sent_again else "was not taken"
            )
            more = f"(with {n_more:,} more) " * bool(n_more)
            tab.visitor.withdraw(delivery, rc.PictureError(name, f"{more}{outcome}. {error}"))
    memo.forget(f"reading {slot}")
    for arrived, is_sent_again in list(tab.visitor.arrivals.items()):
        if not is_sent_again:
            settings.choose(**SHOWING[arrived])
        tab.visitor.arrivals.pop(arrived, None)  # Only after choosing, since a click can end this run.
        if (link := tab.links_before.pop(arrived, None)) and is_sent_again:
            settings.go_back_to(link)
        if is_sent_again:  # It may belong to a part of the page that has been shown already.
            st.rerun()


def stop_reading(slot: Slot) -> None:
    while delivery := session.visitor().next_unread(slot):
        session.visitor().withdraw(delivery)
    memo.forget(f"reading {slot}")


def say_gone(slot: Slot, what: str, **choices: Any) -> None:
    """Explain why an upload that the link speaks of is missing, and make ``choices`` that do without it."""
    tab = session.current()
    tab.visitor.problems.setdefault(slot, ValueError(f"{what} {_GONE}"))
    tab.links_before[slot] = st.query_params.to_dict()
    settings.try_out(**choices)


def show_outcome(slot: Slot, place: Any) -> Any:
    """Show what was refused. Returns the place under it, for what was accepted."""
    visitor, count = session.visitor(), session.current().n_files[slot]
    place = place.container(key="-".join([f"held-{slot}-{visitor.key}-{count}-uses", *visitor.uses_of(slot)]))
    if problem := visitor.problems.get(slot):
        with place.container(key=f"refusal-{slot}", gap=None):
            st.error(error_text(problem))
            dismiss = partial(visitor.dismiss, slot)
            st.button(
                "Dismiss", key=f"dismiss-{slot}", on_click=dismiss, type="tertiary", icon=":material/close:"
            )
    return place


def named(name: str, n_more: int = 0) -> str:
    return literal(name) + f" and {n_more:,} more" * bool(n_more)


def removal(place: Any, label: str, key: str, remove: Callable[[], object]) -> None:
    """Show a button that names something of the visitor's, and removes it."""
    place.button(label, key=f"remove-{key}", on_click=remove, type="tertiary", icon=":material/close:")
