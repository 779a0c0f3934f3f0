"""Choosing the gallery and the query: a picture of the gallery, a ready-made query, or an upload."""

from functools import partial
from typing import Any

import streamlit as st

import robust_core as rc
from robust_core.images.datasets import SampleQuery, sample_queries

from ..brought.files import Upload
from ..brought.visitor import check_query
from ..shell import frame, memo, schema, session, settings, widgets
from . import queries, uploads
from .galleries import choose_gallery, gallery_code, own_content
from .queries import Picture, Query

_OCCLUDERS = {
    "block": "Block",
    "bar": "Bar",
    "scribble": "Scribble",
    "text": "Text",
    "photo": "Another photo",
    "noise": "Scattered noise",
    "fence": "Fence",
}
_SAMPLES = {sample.path.stem: sample for sample in sample_queries()}


def choose_scene() -> tuple[rc.Gallery, Query]:
    """Show the gallery and query controls in the sidebar, and return what is chosen."""
    gallery, picture = choose_picture()
    return gallery, current_query(gallery, picture)


def choose_picture(fixed: rc.Gallery | None = None) -> tuple[rc.Gallery, Picture]:
    """Show the controls, and return the picture without cover or strokes. A ``fixed`` gallery has no menu."""
    panel = st.sidebar.container()
    place = uploads.uploader("query", "Search for your own picture", panel)
    with st.container():  # Inside one container, a notice does not make the browser rebuild what follows.
        gallery = fixed or choose_gallery(panel)
        _take_in_upload(gallery, place)
        if gallery is None:
            st.info(
                "Add your pictures, or a zip of them, in the side panel (hidden in the presenter view). "
                "They stay in this browser session."
            )
            raise frame.PageEnded
    if not fixed:
        _show_details(gallery, panel)
    scene = _scene()
    looks = [scene[name] for name in ("picture", "edit", "shift", "noise", "seed")]
    key = gallery, upload(), sample(), looks
    return gallery, memo.latest("picture", key, partial(_picture, gallery, scene))


def _scene() -> queries.Scene:
    return {name: settings.get(name) for name in schema.SCENE}


def current_query(gallery: rc.Gallery, picture: Picture) -> Query:
    """Return the picture under its cover and strokes. Only the layers that changed are redone."""
    scene = _scene()
    cover = memo.latest("cover", (picture, scene), partial(queries.cover_of, gallery, picture, scene))
    strokes = session.visitor().strokes_on(picture.identity)
    return memo.latest("query", (cover, strokes), partial(queries.query_of, gallery, cover, strokes))


def upload() -> Upload | None:
    """Return the upload if it is the query."""
    return session.visitor().pictures.get("query") if settings.get("upload") else None


def sample() -> SampleQuery | None:
    """Return the ready-made query if it is the query."""
    chosen = _SAMPLES.get(settings.get("sample"))
    return chosen if chosen and chosen.gallery == settings.get("gallery") and not upload() else None


def from_the_gallery() -> dict[str, Any]:
    """Return the choices that make a picture of the gallery the query again, with a cover if it had none."""
    return dict.fromkeys(["upload", "sample", *(["size", "edit"] if settings.get("upload") else [])])


def _picture(gallery: rc.Gallery, scene: queries.Scene) -> Picture:
    if uploaded := upload():
        return queries.uploaded_picture(uploaded, scene["edit"])
    if chosen := sample():
        return queries.sample_picture(gallery, chosen)
    return queries.gallery_picture(
        gallery, gallery_code(), scene, own_content(scene["picture"] % len(gallery))
    )


def _take_in_upload(gallery: rc.Gallery | None, place: Any) -> None:
    visitor = session.visitor()
    uploads.read("query", place, gallery.size if gallery else None)
    if settings.get("upload") and not upload():
        uploads.say_gone("query", "Your uploaded picture", **from_the_gallery())
    if gallery and (uploaded := upload()):
        try:  # A mostly transparent picture can have no visible pixel left at another gallery's size.
            memo.latest("upload fits", (gallery.size, uploaded), partial(check_query, uploaded, gallery.size))
        except rc.PictureError as error:
            visitor.refuse("query", error)
            settings.try_out(**from_the_gallery())
    place = uploads.show_outcome("query", place)
    if kept := visitor.pictures.get("query"):
        uploads.removal(place, f"Remove {uploads.named(kept.name)}", "query", _remove_upload)
    if gallery and upload():
        place.button("Back to a gallery picture", on_click=_leave_upload, width="stretch")
    elif gallery and kept:
        place.button(
            "Back to your upload", on_click=settings.choose, kwargs=uploads.SHOWING["query"], width="stretch"
        )


def _leave_upload() -> None:
    if settings.get("upload"):
        settings.choose(**from_the_gallery())


def _remove_upload() -> None:
    session.visitor().remove("query")
    _leave_upload()


def _show_details(gallery: rc.Gallery, panel: Any) -> None:
    samples = [name for name, each in _SAMPLES.items() if each.gallery == settings.get("gallery")]
    details = panel.expander("Cover and picture", on_change="rerun", key="details")
    if not details.open:  # These ten widgets would be a quarter of the work of every click.
        return
    with details:
        widgets.select("occluder", "Kind of cover", _OCCLUDERS, disabled=bool(sample()))
        for name, label in (("size", "Share covered"), ("x", "From the left"), ("y", "From the top")):
            widgets.slider(name, label, format="%d%%", disabled=bool(sample()))
        widgets.select("paint", "Paint", {shade: shade.capitalize() for shade in queries.SHADES})
        widgets.number("seed", "Seed")
        if upload():
            return
        widgets.number("picture", "Picture number", most=len(gallery) - 1)
        widgets.slider("shift", "Shift to the right", format="%d%%")
        widgets.slider("noise", "Noise on the rest (σ)")
        if samples:
            labels = {name: name.partition("-")[2].capitalize() for name in samples}
            widgets.select("sample", "Ready-made query", {"none": "None", **labels})
