"""The full search, as the command runs it: automatic k, the verdict, lighting and alignment."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

import robust_core as rc
from robust_core.images import evidence
from robust_core.images.wording import how_it_was_searched, what_helped

from ..display import cards
from ..display.text import literal
from ..inputs import galleries, scene
from ..inputs.queries import Picture, Query
from ..server.jobs import Job
from ..shell import memo, session, widgets

Switches = dict[str, bool | None]
_SWITCH = {"auto": None, "on": True, "off": False}
_SWITCH_LABELS = {"auto": "If needed", "on": "On", "off": "Off"}
_DOING = "Searching… The first moved copy also has to wait for the gallery's keypoints."
_SECONDS_WORTH_WAITING = 1.0


@dataclass(frozen=True, eq=False)
class Found:
    """A search's result, and its evidence as (heading, JPEG, caption), drawn once."""

    gallery: rc.Gallery
    picture: Picture
    result: rc.SearchResult
    panels: list[tuple[str, bytes, str]]

    @property
    def original(self) -> int | None:
        return self.result.best.row if self.result.confident else None


def choose_switches() -> Switches:
    with st.sidebar.expander("Lighting and alignment"):
        lighting = widgets.select("lighting", "Normalise the light", _SWITCH_LABELS)
        align = widgets.select("align", "Allow for crops, turns and screenshots", _SWITCH_LABELS)
    return {"lighting": _SWITCH[lighting], "align": _SWITCH[align]}


def start(gallery: rc.Gallery, query: Query, switches: Switches) -> Job[Found] | None:
    """Search in the background: for a real picture, or once lighting or alignment is switched on."""
    if not query.picture.is_real and not any(switches.values()):
        memo.forget("full search")
        return None
    search = partial(_search, gallery, query, switches)
    return memo.job("full search", (query, switches), search, queue=("full search", galleries.gallery_key()))


def latest(job: Job[Found], gallery: rc.Gallery, query: Query) -> Found | None:
    """Return the job's result or, until it comes, the last one for this picture before the newest strokes."""
    if not _is_drawn_on(query):  # most searches are quick, and then the page need not run twice
        job.finishes_within(_SECONDS_WORTH_WAITING)
    if job.is_done:
        memo.latest("found", job, job.result)
    found = session.current().results.get("found", (None, None))[1]
    return found if found and (found.gallery, found.picture) == (gallery, query.picture) else None


def show(job: Job[Found], found: Found | None, gallery: rc.Gallery) -> Any:
    """Show the verdict in words, and its evidence in pictures. Returns the verdict's place, for `wait`."""
    with st.container(key="evidence"):
        with st.container(horizontal=True, vertical_alignment="center", key="verdict"):
            verdict = st.container().empty()
            if found and _is_shown(job):
                _show_verdict(verdict, found.result)
            else:
                verdict.info(memo.news_of(job, _DOING))
            if found:
                galleries.offer_picture(gallery, found.original, found.original)
            if scene.upload() and not (found and found.original is not None):
                label = "Add it to the " + ("gallery" if galleries.takes_pictures(gallery) else "faces")
                st.button(label, on_click=galleries.add_query, args=(gallery,), type="primary")
        if found:
            for place, (column, panel) in enumerate(zip(st.columns(4), found.panels, strict=False)):
                with column:
                    cards.card(*panel, key=f"evidence {place}")
    return verdict


def awaited(job: Job[Found] | None, query: Query) -> Job[Found] | None:
    """Return the job if the playground must ask after it. A page that waits cannot answer the pen."""
    return job if job and not _is_shown(job) and _is_drawn_on(query) else None


def wait(job: Job[Found], verdict: Any, query: Query) -> None:
    """Rerun the page when the search is done, unless the playground sees to that."""
    if not _is_shown(job) and not _is_drawn_on(query):
        memo.wait(job, _DOING, verdict)
        st.rerun()


def code(switches: Switches) -> str:
    options = "".join(f", {name}={value}" for name, value in switches.items() if value is not None)
    return f"full = gallery.search(query{options})\nprint(full.best.name, full.verdict)"


def _is_drawn_on(query: Query) -> bool:
    return bool(session.visitor().strokes_on(query.picture.identity))


def _is_shown(job: Job[Found]) -> bool:
    return session.current().results.get("found", (None,))[0] is job


def _show_verdict(place: Any, result: rc.SearchResult) -> None:
    name = literal(result.best.name)
    if result.verdict == "none":
        place.warning("**Not in here:** no picture of the gallery is the original of this one.")
    elif result.verdict == "partial":
        place.info(f"**Only a part is shared** with {name}. It may be the original, or just have its frame.")
    else:
        place.success(f"**Found:** {name}, {how_it_was_searched(result)}. {what_helped(result)}")


def _search(gallery: rc.Gallery, query: Query, switches: Switches) -> Found:
    image = query.image
    result = gallery.search(query.file or image, lighting=switches["lighting"], align=switches["align"])
    if result.verdict == "none":
        panels = [("Your picture", evidence.as_shown(image), query.caption)]
        for rank, match in enumerate(result.matches[:3], 1):
            nearest = evidence.original(gallery, match.row)
            panels.append(("Not a copy", nearest, f"nearest {rank}: {literal(match.name)}"))
    else:
        best = result.best
        is_right = result.confident and (
            query.source is None or galleries.is_original(gallery, best.row, query.source)
        )
        title = "The original" if is_right else "Found, wrongly" if result.confident else "Shares a part"
        panels = [
            ("Your picture", evidence.outlined(image, result), "blue: the match"),
            ("Ignored", evidence.ignored(image, result), f"orange: {result.ignored:.0%} of the match"),
            ("Where they agree", evidence.agreement(gallery, result), "the rest is darkened"),
            (title, evidence.original(gallery, best.row), literal(best.name)),
        ]
    drawn = [(heading, cards.as_jpeg(picture), caption) for heading, picture, caption in panels]
    return Found(gallery, query.picture, result, drawn)
