"""Registering a real picture: the full search finds its original, and the picture is lined up with that."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

import robust_core as rc
from robust_core.images import evidence
from robust_core.images.loading import DECODED_SIDE
from robust_core.images.matching.scan import damaged_share
from robust_core.images.wording import how_it_was_searched, other_originals
from robust_core.teaching.lining_up import is_speckled, lined_up, sampled
from robust_core.teaching.rankings import rank_at

from ..display import cards
from ..display.text import literal
from ..inputs import galleries, scene
from ..inputs.queries import PILLOW_IMPORT, Picture, sampled_code
from ..shell import memo, settings, widgets

Switches = dict[str, bool | None]
_SWITCH = {"auto": None, "on": True, "off": False}
_SWITCH_LABELS = {"auto": "If needed", "on": "On", "off": "Off"}
_DOING = (
    "Looking for a copy to line the picture up with… The first time, this also finds the gallery's keypoints."
)
_SPARE_STEPS = (45, 60, 30, 75, 15)


@dataclass(frozen=True, eq=False)
class Registration:
    """The picture as it was given, the picture as the playground shows it, and the full search's result."""

    given: Picture
    picture: Picture
    result: rc.SearchResult
    step: int | None
    """A value of the slider that suits the picture, and at which its original wins."""


def choose_switches() -> Switches:
    with st.sidebar.expander("Lighting and alignment"):
        lighting = widgets.select("lighting", "Normalise the light", _SWITCH_LABELS)
        align = widgets.select("align", "Allow for crops, turns and screenshots", _SWITCH_LABELS)
    return {"lighting": _SWITCH[lighting], "align": _SWITCH[align]}


def register(gallery: rc.Gallery, picture: Picture, switches: Switches, news: Any) -> Registration | None:
    """Register a real picture, or any picture once lighting or alignment is switched on."""
    if not picture.is_real and not any(switches.values()):
        memo.forget("full search")
        return None
    work = partial(_register, gallery, picture, switches, settings.get("ignore"))
    job = memo.job("full search", (picture, switches), work, queue=("full search", galleries.gallery_key()))
    found = memo.wait(job, _DOING, news)
    if scene.upload() and found.step is not None and st.session_state.get("k_set_for") != picture.identity:
        st.session_state["k_set_for"] = picture.identity  # From now on, the slider is the user's.
        settings.choose(ignore=found.step)
    return found


def _register(gallery: rc.Gallery, picture: Picture, switches: Switches, step: int) -> Registration:
    given = picture.file or picture.image
    result = gallery.search(given, lighting=switches["lighting"], align=switches["align"])
    options = "".join(f", {name}={value}" for name, value in switches.items() if value is not None)
    ready = replace(picture, code=f"{picture.code}\nfull = gallery.search(picture{options})")
    row, is_copy = result.best.row, result.confident
    size = gallery.picture(row).size
    if is_copy and picture.source is None:
        ready = replace(ready, source=row)
    if is_copy and not result.alignment and not switches["lighting"] and is_speckled(gallery, given, row):
        code = f"{ready.code}\n{PILLOW_IMPORT}\npicture = np.asarray({sampled_code('picture', str(size))})"
        ready = replace(ready, image=sampled(given, size), code=code, is_speckled=True)
    # Unless the user asks, a picture is not warped or relit to fit one that it only resembles.
    elif (result.alignment or result.lighting) and (is_copy or any(switches.values())):
        ready = replace(ready, image=lined_up(gallery, given, result), is_lined_up=True)
        if result.lighting:  # The public interface has no way to take the fitted light off a picture.
            ready = replace(ready, needs_download=True)
        else:
            aligned = f"full.alignment.apply(rc.read_picture(picture, longest={DECODED_SIDE}), {size})"
            code = f"{ready.code}\naligned = {aligned}\npicture = np.asarray(rc.read_picture(aligned))"
            ready = replace(ready, code=code)
        if result.alignment:
            # Strokes on the warped picture must not show on the other pages, which do not warp it.
            ready = replace(ready, identity=f"{picture.identity} lined up")
    return Registration(picture, ready, result, _winning_step(gallery, ready, row, step) if is_copy else None)


def _winning_step(gallery: rc.Gallery, picture: Picture, row: int, step: int) -> int | None:
    """Return a value of the slider at which the original comes first, or None if none of those tried does.

    The first choice is the slider's present value, raised if need be to the percentage that is damaged.
    """
    image = sampled(picture.image, gallery.size) if picture.is_speckled else picture.image
    fitted = gallery.fit(image)
    gaps = np.abs(fitted - gallery.comparable_to(fitted).pixels[row]).max(axis=-1)
    damaged = round(100 * damaged_share(gaps[~np.isnan(gaps)]))
    wishes = [max(step, damaged), damaged, step, *_SPARE_STEPS]
    steps = sorted(set(wishes))
    firsts = rank_at(gallery, image, [each / 100 for each in steps], count=1).rows[:, 0]
    wins = {
        each for each, first in zip(steps, firsts, strict=True) if galleries.is_original(gallery, first, row)
    }
    return next((each for each in wishes if each in wins), None)


def _panels(gallery: rc.Gallery, picture: Picture, result: rc.SearchResult) -> list[tuple[str, bytes, str]]:
    if result.verdict == "none":
        return []
    best, source = result.best, picture.source
    is_right = result.confident and (source is None or galleries.is_original(gallery, best.row, source))
    title = "The original" if is_right else "Found, wrongly" if result.confident else "Partial match"
    panels = [
        ("As it came", evidence.outlined(picture.image, result), "blue: the match"),
        ("Where they differ", evidence.ignored(picture.image, result), "in orange"),
        ("Where they agree", evidence.agreement(gallery, result), "the rest is darkened"),
        (title, evidence.original(gallery, best.row), literal(best.name)),
    ]
    return [(heading, cards.as_jpeg(pixels), caption) for heading, pixels, caption in panels]


def show_evidence(gallery: rc.Gallery, found: Registration, is_held_out: bool) -> None:
    """Show, in an expander, how the full search matched the picture before any cover or stroke."""
    label = "The evidence: is this a copy, and how was it lined up?"
    with (folded := st.expander(label, icon=":material/search:", on_change="rerun", key="evidence")):
        st.markdown(_in_words(found, is_held_out))
        if not folded.open:  # Its pictures would slow every stroke down.
            return
        panels = memo.latest("evidence", found, partial(_panels, gallery, found.given, found.result))
        for place, (column, panel) in enumerate(zip(st.columns(4), panels, strict=False)):
            with column:
                cards.card(*panel, key=f"evidence {place}")


def _in_words(found: Registration, is_held_out: bool) -> str:
    result, name = found.result, literal(found.result.best.name)
    if result.verdict == "none":
        return (
            "The full search found no picture with the same detail, so this one is not lined up with a copy."
        )
    if result.verdict == "partial":
        return f"**Only a part matches** {name}. That may be the original, or just have the same frame."
    sentences = [f"**Found:** {name}, by the full search, before any cover or stroke."]
    if found.picture.is_speckled:
        sentences.append("The copy is speckled, so it is shrunk by picking pixels. Averaging would smear it.")
    else:
        sentences.append(f"That search chooses k itself. It matched, {how_it_was_searched(result)}.")
    sentences += ["That picture is held out of the search above."] * is_held_out
    return " ".join(sentences + other_originals(result, literal))
