"""Time and memory of the command on folders: large files, many pictures, updates, and many queries."""

import os
import subprocess
import sys
import tempfile
import time
from itertools import cycle, islice
from pathlib import Path

import numpy as np
from PIL import Image

import robust_core as rc
from robust_core._support.types import Floats
from robust_core.images.datasets import photo_files, photograph

from .accuracy import edits
from .harness import peak_megabytes, print_table, spread, times

_ROUNDS = 3
_COUNTS = (1_000, 10_000)
_QUERIES = 120


def _measured(*arguments: object, prefix: tuple[str, ...] = ()) -> tuple[float, float]:
    """Run Python with these arguments. Return the seconds, and the peak megabytes of it plus its decoders."""
    start = time.perf_counter()
    peaks: dict[int, float] = {}
    command = [*prefix, sys.executable, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            peaks |= peak_megabytes(process.pid)
            time.sleep(min(0.1, (time.perf_counter() - start) / 50))
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return time.perf_counter() - start, sum(peaks.values())


def _reading(side: int, folder: Path) -> list[str]:
    """Return the table's row for reading 60 JPEGs that are `side` pixels wide."""
    (album := folder / f"of {side}").mkdir()
    photograph("coffee").resize((side, side * 3 // 4)).save(album / "0.jpg", quality=90)
    for number in range(1, 60):
        (album / f"{number}.jpg").hardlink_to(album / "0.jpg")
    code = "import sys, robust_core; robust_core.Gallery.from_path(sys.argv[1])"
    seconds, memory = np.transpose([_measured("-c", code, album) for _ in range(_ROUNDS)])
    return [f"{side * side * 0.75 / 1e6:.0f}", spread(seconds), spread(memory, 0)]


def _fill(album: Path, numbers: range) -> None:
    """Write photographs, each trimmed and flipped in its own way."""
    folder, random = os.environ.get("PHOTOS"), np.random.default_rng(numbers.start)
    files = sorted(Path(folder).iterdir()) if folder else photo_files()
    for number, file in zip(numbers, cycle(files), strict=False):
        (album / str(number // 100)).mkdir(parents=True, exist_ok=True)
        picture = edits.flip(edits.trim(Image.open(file).convert("RGB"), random), random)
        picture.save(album / f"{number // 100}/{number}.jpg", quality=90)


def _indexing(album: Path, count: int) -> Floats:
    """Return seconds and megabytes of a first run, of one with no change, and of one with ten more files."""
    command = ("-m", "robust_core", "index", album, saved := album.with_suffix(".rnn"))
    saved.unlink(missing_ok=True)
    first, unchanged = _measured(*command), _measured(*command)
    _fill(album, range(count, count + 10))
    return np.array([first, unchanged, _measured(*command)])


def _growth(folder: Path) -> None:
    """Print how the time and memory of indexing grow with ten times the pictures."""
    rounds = []
    for count in _COUNTS:
        _fill(folder / str(count), range(count))
    for _ in range(_ROUNDS):
        for file in (file for count in _COUNTS for file in folder.glob(f"{count}/{count // 100}/*")):
            file.unlink()
        rounds.append([_indexing(folder / str(count), count) for count in _COUNTS])
    few, many = np.stack(rounds, axis=-1)
    rows = [
        [
            label,
            spread(few[run, what], digits),
            spread(many[run, what], digits),
            times(many[run, what] / few[run, what]),
        ]
        for label, run, what, digits in [
            ("First run, s", 0, 0, 0),
            ("First run, peak MB", 0, 1, 0),
            ("Nothing changed, s", 1, 0, 2),
            ("Ten pictures added, s", 2, 0, 1),
            ("Ten pictures added, peak MB", 2, 1, 0),
        ]
    ]
    percentages = [spread(100 * each[1, 0] / each[0, 0], 2) for each in (few, many)]
    rows.append(["Nothing changed, % of the first run", *percentages, ""])
    print_table("`robust-nn index`", ["", *(f"{count:,} pictures" for count in _COUNTS), "Ratio"], rows)


def _many_queries(album: Path) -> None:
    """Print the time to search for a folder of covered copies, on one core and on all."""
    (queries := album.with_name("queries")).mkdir()
    for number, file in enumerate(islice(sorted(album.rglob("*.jpg")), _QUERIES)):
        covered = Image.fromarray(rc.occlude(np.asarray(Image.open(file)), share=0.2, seed=number).pixels)
        covered.rotate(0 if number % 3 else 20, expand=True).save(queries / file.name)
    command = ("-m", "robust_core", "search", album.with_suffix(".rnn"), queries)
    one_core = ("taskset", "--cpu-list", str(min(os.sched_getaffinity(0))))
    _measured(*command)
    rounds = [[_measured(*command, prefix=prefix)[0] for prefix in (one_core, ())] for _ in range(_ROUNDS)]
    alone, together = np.transpose(rounds)
    print_table(
        f"A folder of {_QUERIES} queries",
        ["One core, s", "All cores, s", "Speed-up"],
        [[spread(alone), spread(together), times(alone / together)]],
    )


def run() -> None:
    with tempfile.TemporaryDirectory() as name:
        print_table(
            "Reading 60 JPEGs",
            ["Megapixels", "Seconds", "Peak MB"],
            [_reading(side, Path(name)) for side in (1600, 4000, 16_320)],
        )
        _growth(Path(name))
        _many_queries(Path(name) / str(_COUNTS[0]))
