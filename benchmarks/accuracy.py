"""How often real uploads are found, and absent ones refused, beside plain distances and hashes.

Every query is resized and saved as JPEG. Photographs are asked for only from the held-out half; the
digits and the objects on black are held out too. The faces were used in tuning.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain
from multiprocessing import get_context
from typing import Any

import numpy as np
from PIL import Image, ImageEnhance

import robust_core as rc
from robust_core._support.types import Array
from robust_core.teaching.occluders import OCCLUDERS

from . import automatic, galleries
from .baselines import NAMES, Answer, Baselines
from .edits import EDITS
from .harness import print_table
from .queries import covered, sent, side_lit, uploaded

_Change = Callable[[Image.Image, int, np.random.Generator], Image.Image]
"""From a picture, the query's number and a generator to the changed picture."""
_Row = list[object]

_COPIES, _ABSENT, _EDITED = 120, 60, 105
_COVERS = (0.1, 0.2, 0.3, 0.4)
_SOLID = tuple(kind for kind in OCCLUDERS if kind != "noise")
_PHOTOS_ASKED = ("/2", "/9")
"""Each person's photos that are taken out of the gallery, to be queries. Tuning used others."""


@dataclass(frozen=True, eq=False)
class _Collection:
    """A gallery with its full-size pictures, the rows to ask for, and similar pictures that it lacks."""

    name: str
    gallery: rc.Gallery
    pictures: Sequence[Image.Image]
    asked: Sequence[int]
    absent: Sequence[Image.Image]

    @cached_property
    def baselines(self) -> Baselines:
        return Baselines(self.gallery, self.pictures)

    def ask(self, pictures: Sequence[Image.Image], change: _Change, **options: Any) -> list[list[Answer]]:
        """Return, for each changed picture, the baselines' answers and then the robust search's."""
        random, answers = np.random.default_rng(2026), []
        for number, picture in enumerate(pictures):
            query = sent(change(picture, number, random), random)
            result = self.gallery.search(query, **options)
            answers.append([*self.baselines.answers(query), Answer(result.best.row, result.confident)])
        return answers

    def ask_copies(self, count: int, change: _Change, **options: Any) -> tuple[Array, Array]:
        """Return which methods found each copy's original, and which also claimed it."""
        rows = np.random.default_rng(count).choice(self.asked, count, replace=False)
        answers = self.ask([self.pictures[row] for row in rows], change, **options)
        found = _rows_of(answers) == rows[:, None]
        return found, found * _claims(answers)

    def row(self, task: str, outcomes: Array, target: str = "") -> _Row:
        rates = ["–" if np.isnan(rate) else f"{rate:.0%}" for rate in np.mean(outcomes, axis=0)]
        return [self.name, task, len(outcomes), *rates, target]


def run() -> None:
    # Spawned, because a fork would inherit the locks of threads that earlier benchmarks started.
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        parts = pool.map(_listed, (_photograph_rows, _faces, _on_black))
        gaps = pool.map(automatic.summary, automatic.GALLERIES)
        print_table(
            "Accuracy on queries that were resized and saved as JPEG",
            ["Gallery", "Task", "Queries", *NAMES, "Robust", "Target"],
            chain.from_iterable(parts),
        )
        print_table(automatic.TITLE, automatic.HEADER, gaps)
    _time_alignment(_photographs())


def _listed(part: Callable[[], Iterator[_Row]]) -> list[_Row]:
    return list(part())


def _photograph_rows() -> Iterator[_Row]:
    photographs = _photographs()
    yield from _verdicts(photographs, targets=True)
    yield from _relit_copies(photographs)
    yield from _alignments(photographs)


def _on_black() -> Iterator[_Row]:
    for name, pictures in (("digits", galleries.digits(560)), ("objects", galleries.objects_on_black(360))):
        kept, absent = pictures[:-_ABSENT], pictures[-_ABSENT:]
        title = f"{len(kept)} {name} on black"
        yield from _verdicts(_Collection(title, uploaded(kept), kept, range(len(kept)), absent))


def _photographs() -> _Collection:
    held_out = galleries.photographs(half="held-out")
    absent, asked = held_out[::7], [picture for row, picture in enumerate(held_out) if row % 7]
    pictures = [*asked, *galleries.photographs(half="tuning")][:1000]
    name = f"{len(pictures):,} photographs"
    return _Collection(name, uploaded(pictures), pictures, range(len(asked)), absent)


def _faces() -> Iterator[_Row]:
    names, pictures = galleries.faces()
    people = np.array([name.split("/")[0] for name in names])
    asked = np.array([name.endswith(_PHOTOS_ASKED) for name in names])
    kept, absent = ([pictures[row] for row in np.flatnonzero(side)] for side in (~asked, asked))
    whole = rc.Gallery(list(people[~asked]), np.array(kept))
    for title, gallery in (("faces at full size", whole), ("faces as uploads", uploaded(kept))):
        faces = _Collection(f"{len(kept)} {title}", gallery, kept, range(len(kept)), absent)
        yield from _verdicts(faces, targets=True)
        for task, change, lighting, target in (
            ("evenly lit, 30% covered", _solid_cover, False, ""),
            ("side-lit, 30% covered", _lit_and(_solid_cover), True, "within 5 of evenly lit"),
            ("side-lit, 60% scattered noise", _lit_and(_noise), True, "not undone"),
        ):
            answers = faces.ask(absent, change, lighting=lighting, align=False)
            recognised = people[~asked][_rows_of(answers)] == people[asked][:, None]
            yield faces.row(f"Another photo of the person, {task}: recognised", recognised, target)


def _verdicts(collection: _Collection, targets: bool = False) -> Iterator[_Row]:
    found, claimed = collection.ask_copies(min(_COPIES, len(collection.asked)), _any_cover)
    yield collection.row("Covered 10 to 40%: found", found)
    yield collection.row("Covered 10 to 40%: found and confident", claimed, "≥ 95%" * targets)
    answers = collection.ask(collection.absent, partial(_any_cover, covers=(0.0, *_COVERS)))
    yield collection.row("Original absent: wrongly confident", _claims(answers), "≤ 5%" * targets)


def _relit_copies(collection: _Collection) -> Iterator[_Row]:
    def relit(picture: Image.Image, number: int, random: np.random.Generator) -> Image.Image:
        factor = (1.5, 0.5, None)[number % 3]
        changed = ImageEnhance.Brightness(picture).enhance(factor) if factor else picture.convert("L")
        return _solid_cover(changed, number, random, 0.25)

    found, _ = collection.ask_copies(min(_ABSENT, len(collection.asked)), relit)
    yield collection.row("Brighter, darker or grey, 25% covered: found", found, "found")


def _edited(picture: Image.Image, number: int, random: np.random.Generator) -> Image.Image:
    edit = list(EDITS.values())[number % len(EDITS)]
    return edit(covered(picture, OCCLUDERS[number % len(OCCLUDERS)], 0.25, random), random)


def _alignments(collection: _Collection) -> Iterator[_Row]:
    for align, how in ((True, "with `align=True`"), (None, "by default")):
        found, _ = collection.ask_copies(min(_EDITED, len(collection.asked)), _edited, align=align)
        yield collection.row(f"Cropped, framed or turned, 25% covered: found {how}", found, "≥ 90%")


def _time_alignment(collection: _Collection) -> None:
    random, seconds = np.random.default_rng(0), []
    for number, picture in enumerate(collection.pictures[: 2 * len(EDITS)]):
        query = sent(_edited(picture, number, random), random)
        start = time.perf_counter()
        collection.gallery.search(query, align=True)
        seconds.append(time.perf_counter() - start)
    row = [collection.name, f"{np.median(seconds):.2f}", f"{max(seconds):.2f}", "1"]
    print_table("Seconds for an aligned search", ["Gallery", "Median", "Slowest", "Target"], [row])


def _any_cover(
    picture: Image.Image, number: int, random: np.random.Generator, covers: Sequence[float] = _COVERS
) -> Image.Image:
    turn, kind = divmod(number, len(OCCLUDERS))
    return covered(picture, OCCLUDERS[kind], covers[turn % len(covers)], random)


def _solid_cover(
    picture: Image.Image, number: int, random: np.random.Generator, share: float = 0.3
) -> Image.Image:
    return covered(picture, _SOLID[number % len(_SOLID)], share, random)


def _noise(picture: Image.Image, number: int, random: np.random.Generator) -> Image.Image:
    return covered(picture, "noise", 0.6, random)


def _lit_and(change: _Change) -> _Change:
    return lambda picture, number, random: change(side_lit(picture, random), number, random)


def _rows_of(answers: list[list[Answer]]) -> Array:
    return np.array([[answer.row for answer in query] for query in answers])


def _claims(answers: list[list[Answer]]) -> Array:
    """Return 1 where a method was confident, 0 where it was not, and NaN if it has no verdict."""
    return np.array([[answer.confident for answer in query] for query in answers], float)
