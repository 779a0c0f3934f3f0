"""Galleries with queries whose right answers are known."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle, islice
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from PIL import Image, ImageOps

import robust_core as rc
from robust_core.images import datasets

from . import edits, lookalikes
from .edits import SOLID_COVERS, Random, covered, sent

ABSENT = "Not in the gallery"
_PERSON = 7
"""The first this many characters of an Extended Yale B file name identify the person."""


class Query(NamedTuple):
    """A query of some kind. ``answer`` is the start of the right picture's name, or None if there is none."""

    kind: str
    picture: Image.Image
    answer: str | None


class Suite(NamedTuple):
    gallery: Iterable[tuple[str, Image.Image]]
    queries: Iterable[Query]


@dataclass(frozen=True)
class Material:
    """The folder of real pictures. ``tuning`` selects the first half of its photographs, and another seed."""

    folder: Path
    tuning: bool

    def photographs(self, *, other_half: bool = False) -> list[Image.Image]:
        files = sorted((self.folder / "photos").iterdir())
        first, last = files[: len(files) // 2], files[len(files) // 2 :]
        return [
            rc.read_picture(file).convert("RGB") for file in (first if self.tuning != other_half else last)
        ]

    def read(self, subfolder: str) -> dict[str, Image.Image]:
        return {file.stem: rc.read_picture(file) for file in sorted((self.folder / subfolder).iterdir())}

    def random(self) -> Random:
        return np.random.default_rng(int(self.tuning))


def _numbered(pictures: Iterable[Image.Image]) -> Iterator[tuple[str, Image.Image]]:
    return ((f"{row:05d}", picture) for row, picture in enumerate(pictures))


def _edited(
    pictures: Sequence[Image.Image],
    others: Sequence[Image.Image],
    kinds: Mapping[str, edits.Edit],
    each: int,
    random: Random,
) -> Iterator[Query]:
    """Yield ``each`` queries for every kind of edit, taking the pictures in a random order.

    A query has a fifth covered, and is then edited, resized and compressed as a JPEG.
    """
    rows = cycle(random.permutation(len(pictures)))
    for kind, edit in kinds.items():
        for cover, row in zip(islice(cycle(SOLID_COVERS), each), rows, strict=False):
            copy = edit(covered(pictures[row], cover, 0.2, random), random, others)
            copy = edits.recompressed(copy, 75) if edit is edits.thumbnail else sent(copy, random)
            yield Query(kind, copy, f"{row:05d}")


def photographs(material: Material) -> Suite:
    return _photographs(material, edits.EDITS, 40)


def chains(material: Material) -> Suite:
    return _photographs(material, edits.HARDER_EDITS, 120)


def _photographs(material: Material, kinds: Mapping[str, edits.Edit], each: int) -> Suite:
    """Store four fifths of the photographs, and query with edited copies of those and of the rest."""
    pictures, random = material.photographs(), material.random()
    kept, absent = pictures[: len(pictures) * 4 // 5], pictures[len(pictures) * 4 // 5 :]

    def queries() -> Iterator[Query]:
        yield from _edited(kept, absent, kinds, each, random)
        for query in _edited(absent, absent, kinds, math.ceil(each / 3), random):
            yield Query(ABSENT, query.picture, None)

    return Suite(_numbered(kept), queries())


def bent(picture: Image.Image, random: Random) -> Image.Image:
    """Crop, flip and distort a picture so much that it can serve as a different picture."""
    pixels = np.asarray(edits.flip(edits.trim(picture, random), random).resize(picture.size))
    bends = cv2.resize(random.normal(0, 14, (7, 7, 2)), picture.size, interpolation=cv2.INTER_CUBIC)
    places = (np.indices(picture.size).T + bends).astype(np.float32)
    return Image.fromarray(cv2.remap(pixels, places, None, cv2.INTER_CUBIC, None, cv2.BORDER_REFLECT))


def large(material: Material) -> Suite:
    """Query with moved copies, in a gallery filled to 10,000 with `bent` photographs of the other half."""
    pictures, fillers, random = (
        material.photographs(),
        material.photographs(other_half=True),
        material.random(),
    )
    kept, absent = pictures[: len(pictures) * 4 // 5], pictures[len(pictures) * 4 // 5 :]

    def gallery() -> Iterator[Image.Image]:
        yield from kept
        for filler in islice(cycle(fillers), 10_000 - len(kept)):
            yield bent(filler, random)

    moved = _edited(kept, absent, edits.MOVES, 12, material.random())
    return Suite(_numbered(gallery()), (query._replace(kind="Moved copies") for query in moved))


def alike(material: Material) -> Suite:
    """Query photographs mixed with blank pictures, a screenshot, a meme, pages of two layouts and icons."""
    photos, random = material.photographs(), material.random()
    caption = f"{edits.words(random, 4)}\n{edits.words(random, 4)}"
    makers: dict[str, Callable[[], Image.Image]] = {
        "letter": lambda: lookalikes.letter(random),
        "bill": lambda: lookalikes.bill(random),
        "icon": lambda: lookalikes.icon(random, str(random.choice(["white", "black"]))),
    }
    gallery = dict(_numbered(photos[:80]))
    gallery |= {shade: Image.new("RGB", (600, 450), shade) for shade in ("black", "white")}
    gallery |= {"screen": lookalikes.on_screen(photos[80]), "meme": lookalikes.captioned(photos[81], caption)}
    gallery |= {f"{kind}{number:02d}": make() for kind, make in makers.items() for number in range(20)}

    def queries() -> Iterator[Query]:
        for row in (*range(15), *range(100, 115)):
            half = Image.fromarray(rc.occlude(np.asarray(photos[row]), "bar", 0.5, seed=row).pixels)
            for kind, copy in (
                ("In a frame that another picture has", lookalikes.on_screen(photos[row])),
                ("Under a caption that another picture has", lookalikes.captioned(photos[row], caption)),
                ("Half black, beside a black picture", half),
            ):
                yield Query(*((kind, sent(copy, random), f"{row:05d}") if row < 80 else (ABSENT, copy, None)))
        for kind, make in makers.items():
            for name in (f"{kind}{number:02d}" for number in range(10)):
                page = gallery[name]
                copy = page if kind == "icon" else sent(covered(page, "bar", 0.1, random), random)
                yield Query("Pages of one layout, and icons", copy, name)
                yield Query(ABSENT, make(), None)

    return Suite(gallery.items(), queries())


def rephotographed(material: Material) -> Suite:
    """Store the first shot of each scene among the photographs, and query with its other shots, covered."""
    shots, random = material.read("rephotographed"), material.random()
    originals = {name: shots.pop(name) for name in list(shots) if name.endswith("-1")}
    queries = (
        Query("A second shot, a fifth covered", covered(shot, cover, 0.2, random), f"{name[:-1]}1")
        for cover in SOLID_COVERS
        for name, shot in shots.items()
    )
    return Suite([*_numbered(material.photographs()), *originals.items()], queries)


def side_light(material: Material) -> Suite:
    """Query with side-lit faces that are half covered or speckled. Any photo of the person is right."""
    photos, random = material.photographs(), material.random()

    def queries() -> Iterator[Query]:
        for (name, face), photo in zip(material.read("side-light/queries").items(), cycle(photos)):
            side = round((face.width * face.height / 2) ** 0.5)
            left, top = (int(random.integers(length - side + 1)) for length in face.size)
            half = face.copy()
            half.paste(ImageOps.fit(photo, (side, side)), (left, top))
            yield Query("Half under a photograph", half, name[:_PERSON])
            for share in (0.6, 0.7, 0.8):
                yield Query(f"{share:.0%} noise", covered(face, "noise", share, random), name[:_PERSON])

    return Suite(material.read("side-light/gallery").items(), queries())


def _small(pictures: Sequence[Image.Image], random: Random) -> Suite:
    """Return a suite of small pictures, of which 80 are left out of the gallery to serve as absent queries.

    For faces, those 80 are other photos of people who are in the gallery.
    """
    shuffled = [pictures[row] for row in random.permutation(len(pictures))]
    absent, kept = shuffled[:80], shuffled[80:]
    covers = cycle((kind, share) for share in (0.1, 0.2, 0.3, 0.4) for kind in rc.OCCLUDERS)

    def damaged(picture: Image.Image) -> Image.Image:
        kind, share = next(covers)
        seed = int(random.integers(2**31))
        return Image.fromarray(rc.occlude(np.asarray(picture), kind, share, noise=4, seed=seed).pixels)

    def queries() -> Iterator[Query]:
        for row in range(96):
            yield Query("Covered 10 to 40%", damaged(kept[row]), f"{row:05d}")
        for row in range(96, 192):
            yield Query("The same, resized and as JPEG", sent(damaged(kept[row]), random), f"{row:05d}")
        for query in _edited(kept, (), edits.SMALL_MOVES, 20, random):
            yield query._replace(kind="Flipped, trimmed, shifted or framed")
        for number, picture in enumerate(absent):
            yield Query(ABSENT, sent(damaged(picture), random) if number % 2 else damaged(picture), None)

    return Suite(_numbered(kept), queries())


def faces(material: Material) -> Suite:
    return _small([rc.read_picture(face) for face in datasets.faces()[1]], material.random())


def garments(material: Material) -> Suite:
    return _small([rc.read_picture(garment) for garment in datasets.fashion()[1]], material.random())


def digits(material: Material) -> Suite:
    random = material.random()
    return _small([lookalikes.digit(random) for _ in range(580)], random)


def objects(material: Material) -> Suite:
    random = material.random()
    return _small([lookalikes.on_black(photo, random) for photo in material.photographs()], random)


SUITES: dict[str, Callable[[Material], Suite]] = {
    suite.__name__: suite
    for suite in (
        photographs,
        chains,
        alike,
        rephotographed,
        side_light,
        faces,
        garments,
        digits,
        objects,
        large,
    )
}
