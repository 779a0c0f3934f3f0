"""The query, built up in layers: a picture, a cover on it, and the user's strokes on both."""

import io
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from PIL import Image

import robust_core as rc
from robust_core._support.types import Bools, Bytes
from robust_core.images.certainty import Stroke
from robust_core.images.datasets import SampleQuery
from robust_core.images.drawing import as_png
from robust_core.images.evidence import as_shown
from robust_core.images.loading import DECODED_SIDE
from robust_core.teaching.edits import EDITS
from robust_core.teaching.lining_up import SAMPLED_SIDE, sampled
from robust_core.teaching.pen import cover_over, drawn_on

from ..brought.files import Upload, content_of
from ..brought.visitor import OWN
from ..display.text import literal
from .galleries import gallery_code

Scene = Mapping[str, Any]
SHADES = {"usual": None, "white": 255, "grey": 128, "black": 0}
PILLOW_IMPORT = "from PIL import Image"
_RED = (220, 20, 30)
_DRAWN_SIDE = 480
_DOWNLOADED = '"query.png"  # from "Download the query"'


@dataclass(frozen=True, eq=False)
class Picture:
    """The query's picture, before any cover or stroke."""

    image: Image.Image
    name: str
    code: str
    """Lines that define ``gallery`` and ``picture``."""
    identity: str
    """A key for the picture's content before any shift or noise. The user's strokes are kept under it."""
    source: int | None = None
    """The row of its original in the gallery, if that is known."""
    file: io.BytesIO | None = None
    """The file of an upload or of a ready-made query."""
    is_edited: bool = False
    is_speckled: bool = False
    is_lined_up: bool = False
    needs_download: bool = False
    """Whether ``code`` cannot make the picture, so that a snippet must read the downloaded query."""
    takes_cover: bool = True
    key: str = field(default_factory=secrets.token_hex, init=False)

    @property
    def is_real(self) -> bool:
        """Whether the picture is edited or comes from a file, so the app does not know all its damage."""
        return self.is_edited or self.file is not None

    @cached_property
    def pixels(self) -> Bytes:
        """The picture at a size to draw on."""
        image = self.image.copy()
        image.thumbnail((_DRAWN_SIDE, _DRAWN_SIDE))
        return np.asarray(image)


@dataclass(frozen=True, eq=False)
class Cover:
    """A picture under its cover, the code that defines ``covered``, and the colour that the pen draws in."""

    picture: Picture
    covered: rc.Occluded
    code: str
    ink: tuple[int, ...]
    is_speckle: bool
    key: str = field(default_factory=secrets.token_hex, init=False)


@dataclass(frozen=True, eq=False)
class Query:
    """A picture to search for. Its source and its damage are known only if the app made them."""

    cover: Cover
    image: Image.Image
    code: str
    """Lines that define ``gallery``, ``query`` and, if it is known, ``damage``."""
    shown: Image.Image
    """The query at the size at which it is drawn on."""
    painted: Bools
    """Where the cover and the strokes are, at the gallery's size."""
    key: str = field(default_factory=secrets.token_hex, init=False)

    @property
    def picture(self) -> Picture:
        return self.cover.picture

    @property
    def source(self) -> int | None:
        return self.picture.source

    @property
    def damage(self) -> Bools | None:
        return None if self.picture.is_real else self.painted

    @property
    def caption(self) -> str:
        covered = "" if self.damage is None else f" {self.damage.mean():.0%} covered"
        return literal(self.picture.name) + covered


def gallery_picture(gallery: rc.Gallery, opening: str, scene: Scene, own: str | None = None) -> Picture:
    """Return the picture that ``scene`` names, with its edit, shift and noise.

    ``opening`` is the code that defines ``gallery``. ``own`` is the content key of an uploaded picture.
    """
    row, edit = scene["picture"] % len(gallery), scene["edit"]
    image, code, lines = gallery.picture(row), f"gallery.picture({row})", [opening]
    if edit != "none":
        image, code = EDITS[edit](image), f'EDITS["{edit}"]({code})'
        lines.insert(0, "from robust_core.teaching.edits import EDITS\n")
    pixels, identity = np.asarray(image), _own_identity(own, edit) if own else content_of(image)
    lines.append(f"picture = np.asarray({code})")
    if shift := scene["shift"] / 100:
        pixels = rc.shifted(pixels, shift)
        lines.append(f"picture = rc.shifted(picture, {shift})")
    if noise := scene["noise"]:
        pixels = rc.occlude(pixels, share=0, noise=noise, seed=scene["seed"]).pixels
        lines.append(f"picture = rc.occlude(picture, share=0, noise={noise}, seed={scene['seed']}).pixels")
    name, image = gallery.names[row], Image.fromarray(pixels)
    return Picture(image, name, "\n".join(lines), identity, row, is_edited=edit != "none")


def sample_picture(gallery: rc.Gallery, sample: SampleQuery) -> Picture:
    name, file = sample.path.name, io.BytesIO(sample.path.read_bytes())
    code = (
        f"from robust_core.images.datasets import sample_queries\n\n{gallery_code()}\n"
        "samples = {sample.path.name: sample.path for sample in sample_queries()}\n"
        f'picture = samples["{name}"]'
    )
    image = rc.read_picture(file, longest=DECODED_SIDE)
    return Picture(
        image, name, code, content_of(image), gallery.names.index(sample.source), file, takes_cover=False
    )


def uploaded_picture(upload: Upload, edit: str) -> Picture:
    identity = _own_identity(content_of(upload.image), edit)
    if edit != "none":
        image = EDITS[edit](Image.fromarray(as_shown(upload.image)))
        code = f"{gallery_code()}\npicture = {_DOWNLOADED}"
        return Picture(image, upload.name, code, identity, file=io.BytesIO(as_png(image)))
    code = f"{gallery_code()}\npicture = {upload.name!r}"
    return Picture(upload.image, upload.name, code, identity, file=upload.file)


def _own_identity(content: str, edit: str) -> str:
    return f"{OWN} {content} {edit}"


def cover_of(gallery: rc.Gallery, picture: Picture, scene: Scene) -> Cover:
    """Put the cover that ``scene`` describes on a picture."""
    kind, shade = scene["occluder"], SHADES[scene["paint"]]
    share = scene["size"] / 100 if picture.takes_cover else 0.0
    options = {"centre": (scene["x"] / 100, scene["y"] / 100), "shade": shade, "seed": scene["seed"]}
    covered, n_channels = cover_over(picture.pixels, kind, share, **options), len(picture.image.getbands())
    n_colours = 3 if n_channels > 2 else 1
    # A grey gallery would see red as a middling grey, which misleads little.
    usual = _RED if n_colours == gallery.pixels.shape[-1] == 3 else (255,) * n_colours
    ink = (*(usual if shade is None else (shade,) * n_colours), 255)[:n_channels]
    arguments = ", ".join(f"{name}={value}" for name, value in options.items())
    if n_channels > n_colours:
        code = (
            f'covered = rc.occlude(picture[..., :-1], "{kind}", {share}, {arguments})\n'
            "opacity = np.where(covered.mask, np.uint8(255), picture[..., -1])\n"
            "covered = rc.Occluded(np.dstack([covered.pixels, opacity]), covered.mask)"
        )
    else:
        code = f'covered = rc.occlude(picture, "{kind}", {share}, {arguments})'
    return Cover(picture, covered, code, ink, kind == "noise" and share > 0)


def query_of(gallery: rc.Gallery, cover: Cover, strokes: Sequence[Stroke] = ()) -> Query:
    """Return a covered picture, with any strokes on it, as a query."""
    picture, covered = cover.picture, cover.covered
    lines = [picture.code, cover.code]
    if strokes:
        covered = drawn_on(covered, picture.pixels, strokes, cover.ink)
        lines += ["from robust_core.teaching.pen import drawn_on", strokes_code(strokes)]
        lines.append(f"covered = drawn_on(covered, picture, strokes, ink={cover.ink})")
    lines.append("query = covered.pixels")
    image = shown = Image.fromarray(covered.pixels)
    mask, mask_code = Image.fromarray(covered.mask), "covered.mask"
    is_file = picture.file is not None
    if is_file and not covered.mask.any():
        image, lines = picture.image, [picture.code, "query = picture"]
    if is_downloaded := picture.needs_download or (is_file and covered.mask.any()):
        lines = [gallery_code(), f"query = {_DOWNLOADED}"]
    if (picture.is_speckled or cover.is_speckle) and image.width > gallery.size[0]:
        image, mask = sampled(image, gallery.size), sampled(mask, gallery.size)
        mask_code = sampled_code(mask_code, "gallery.size")
        lines += [PILLOW_IMPORT, f"query = {sampled_code('query', 'gallery.size')}"]
    if not picture.is_real and not is_downloaded:
        lines.append(f"damage = gallery.fit({mask_code})[..., 0] > 0")
    return Query(cover, image, "\n".join(lines), shown, gallery.fit(mask)[..., 0] > 0)


def sampled_code(image: str, size: str) -> str:
    """Return an expression that does what `sampled` does. It needs `PILLOW_IMPORT`."""
    return f"rc.read_picture({image}, longest={SAMPLED_SIDE}).resize({size}, Image.Resampling.NEAREST)"


def strokes_code(strokes: Sequence[Stroke]) -> str:
    listed = "".join(f"    {stroke!r},\n" for stroke in strokes)
    return f"from robust_core.images.certainty import Stroke\n\nstrokes = [\n{listed}]"


def scene_query(gallery: rc.Gallery, scene: Scene) -> Query:
    """Return the covered picture of a bundled gallery that ``scene`` describes."""
    picture = gallery_picture(gallery, gallery_code(scene["gallery"]), scene)
    return query_of(gallery, cover_of(gallery, picture, scene))
