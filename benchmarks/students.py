"""Simulated students, who drag, draw and upload, and check what they are shown."""

import io
import re
import time
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np
from PIL import Image

import robust_core as rc
from robust_core.images.datasets import photograph

from .tab import Tab, new_tab

ZIP = "Upload a zip"
_PHOTOGRAPHS = ("astronaut", "coffee", "chelsea", "immunohistochemistry")
_MOVES_IN_A_STROKE = 5
_ROUNDS = 3


@dataclass
class Student:
    """One simulated student, with the seconds that each kind of action took and the problems seen."""

    number: int
    max_pause: float
    """Before each action the student thinks for up to this many seconds."""
    seconds: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    problems: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.random = np.random.default_rng(self.number)

    @contextmanager
    def doing(self, tab: Tab, step: str, expected: str = "", *, thinks: bool = True) -> Iterator[None]:
        """Time the block, and record any exception, missing `expected` text or other student's picture."""
        time.sleep(thinks * self.random.uniform(0, self.max_pause))
        start = time.perf_counter()
        yield
        tab.poll()
        self.seconds[step].append(time.perf_counter() - start)
        shown = b"".join(element.SerializeToString() for element in tab.elements)
        strangers = {int(other) for other in re.findall(rb"student-(\d+)", shown)} - {self.number}
        problems = [each.exception.message for each in tab.elements if each.HasField("exception")]
        problems += [f"saw a picture of student {other}" for other in strangers]
        problems += [] if expected.encode() in shown else [f"did not see {expected!r}"]
        self.problems += [f"student {self.number}, {step}: {problem}" for problem in problems]


def as_jpeg(image: Image.Image, quality: int = 85) -> bytes:
    image.save(file := io.BytesIO(), "JPEG", quality=quality)
    return file.getvalue()


def _scribbled(picture: Image.Image, seed: int) -> bytes:
    return as_jpeg(Image.fromarray(rc.occlude(np.asarray(picture), "scribble", 0.2, seed=seed).pixels))


def _draw(student: Student, tab: Tab) -> None:
    """Draw a stroke. As in a browser, each move is sent as soon as the one before has been answered."""
    points = student.random.uniform(0, 0.3, (_MOVES_IN_A_STROKE, 2)).round(3).tolist()
    for count in range(1, len(points) + 1):
        with student.doing(tab, "Move the pen", '"isWhole": false', thinks=count == 1):
            tab.play(strokes=[{"points": points[:count], "width": 0.1, "certainty": 0}], isMoving=True)
    with student.doing(tab, "Lift the pen", '"isWhole": true', thinks=False):
        tab.play(isFinished=True)


def _play(student: Student, faces: rc.Gallery) -> Callable[[Tab], None]:
    """Return the visit of a student who plays on the faces. Its files are made here, before any timing."""
    rows = student.random.choice(len(faces), (_ROUNDS, 2), replace=False).tolist()
    queries = [_scribbled(faces.picture(row).resize((276, 336)), student.number) for _, row in rows]

    def attend(tab: Tab) -> None:
        with student.doing(tab, "Open the first page", '"isWhole": true'):
            tab.open("", "")
        for (picked, row), query in zip(rows, queries, strict=True):
            with student.doing(tab, "Click the grid", f'"source": {picked},'):
                tab.play(picture=picked, isFinished=True)
            with student.doing(tab, "Let go of k", f"ignore={(percent := 20 + picked % 50) / 100},"):
                tab.play(ignore=percent, isFinished=True)
            _draw(student, tab)
            with student.doing(tab, "Upload a query", f"**Found:** ` {faces.names[row]} `"):
                tab.upload("own picture", f"student-{student.number}.jpg", query)

    return attend


def zip_of(files: Mapping[str, bytes]) -> bytes:
    with zipfile.ZipFile(archive := io.BytesIO(), "w") as zipped:
        for name, contents in files.items():
            zipped.writestr(name, contents)
    return archive.getvalue()


def album(number: int, n_pictures: int, quality: int = 85) -> dict[str, bytes]:
    """Return a student's own pictures by name: turned parts of a few photographs, as JPEG files."""
    random, files = np.random.default_rng(number), {}
    for count in range(n_pictures):
        left, top = random.integers(140, size=2).tolist()
        turned = photograph(_PHOTOGRAPHS[count % len(_PHOTOGRAPHS)]).rotate(random.uniform(0, 360))
        picture = turned.crop((left + 60, top, left + 260, top + 150)).resize((400, 300))
        files[f"student-{number}/{count}.jpg"] = as_jpeg(picture, quality)
    return files


def _bring_a_gallery(student: Student, n_pictures: int) -> Callable[[Tab], None]:
    """Return the visit of a student who uploads a zip and searches it."""
    files = album(student.number, n_pictures)
    name, archive = [*files][-1], zip_of(files)
    query = _scribbled(rc.read_picture(files[name]), student.number)

    def attend(tab: Tab) -> None:
        with student.doing(tab, "Open the first page", "Add your pictures"):
            tab.open("", "gallery=own")
        with student.doing(tab, ZIP, f"student-{student.number}/0.jpg"):
            tab.upload("zip", "mine.zip", archive)
        with student.doing(tab, "Upload a query", f"**Found:** ` {name} `"):
            tab.upload("own picture", "query.jpg", query)
        for page, link, expected in (("certainty", "", '"name": "query.jpg"'), ("how", "&lesson=4", name)):
            with student.doing(tab, "Open another page", expected):
                tab.open(page, f"gallery=own&upload=1&size=0{link}")

    return attend


def hold_class(url: str, n_players: int, n_zips: int, n_pictures: int, max_pause: float) -> list[Student]:
    """Run ``n_players`` students on the faces and ``n_zips`` who upload ``n_pictures`` each, all at once."""
    students = [Student(number, max_pause) for number in range(n_players + n_zips)]
    faces = rc.Gallery.bundled("faces")
    plans = [_play(student, faces) for student in students[:n_players]]
    plans += [_bring_a_gallery(student, n_pictures) for student in students[n_players:]]

    def attend(plan: Callable[[Tab], None]) -> None:
        with new_tab(url) as tab:
            plan(tab)

    with ThreadPoolExecutor(len(plans)) as pool:
        list(pool.map(attend, plans))
    return students
