"""Ten times the rows, saved files, and reading folders."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import robust_core as rc
from robust_core.images.datasets import photograph

from .harness import agreement, milliseconds, print_table, race, tiles, times

_PHOTOS = 60


def _growth(count: int, folder: Path) -> list[float]:
    work = tiles(count)
    rc.RobustIndex(work.data[:100], work.k)  # loads the kernels
    start = time.perf_counter()
    index = rc.RobustIndex(work.data, work.k, n_threads=1)
    building = time.perf_counter() - start
    exact = rc.ExactIndex(work.data)
    seconds = race(
        {
            "index": (index.query, work.queries),
            "scan": (lambda query: exact.query(query, work.k), work.queries[:20]),
        }
    )
    recall = agreement(index.query(work.queries[:500]), exact.query(work.queries[:500], work.k))
    index.save(folder / "index")
    start = time.perf_counter()
    rc.load(folder / "index")
    return [
        building,
        index.nbytes / 1e6,
        seconds["index"],
        seconds["scan"],
        time.perf_counter() - start,
        recall,
    ]


def _reading(side: int, folder: Path) -> list[str]:
    """Read in a new process, whose peak memory is then the reading's own."""
    (album := folder / str(side)).mkdir()
    photograph("coffee").resize((side, side * 3 // 4)).save(album / "0.jpg", quality=90)
    for number in range(1, _PHOTOS):
        (album / f"{number}.jpg").hardlink_to(album / "0.jpg")
    code = (
        "import os, sys, time, robust_core; from benchmarks.harness import peak_megabytes as peak\n"
        "before, cpu, start = peak(os.getpid()), time.process_time(), time.perf_counter()\n"
        "robust_core.Gallery.from_path(sys.argv[1]); taken = time.perf_counter() - start\n"
        "print(taken, (time.process_time() - cpu) / taken, peak(os.getpid()) - before)"
    )
    seconds, cores, memory = map(float, subprocess.check_output([sys.executable, "-c", code, album]).split())
    return [f"{side * side * 0.75 / 1e6:.0f}", f"{_PHOTOS / seconds:.0f}", f"{cores:.1f}", f"{memory:.0f}"]


def run() -> None:
    with tempfile.TemporaryDirectory() as name:
        small, large = (_growth(count, Path(name)) for count in (100_000, 1_000_000))
        measures = {
            "Build, one thread, s": "{:.1f}".format,
            "Trees, MB": "{:.0f}".format,
            "`RobustIndex` query, ms": milliseconds,
            "`ExactIndex` query, ms": milliseconds,
            "`load`, with all checks, s": "{:.2f}".format,
        }
        rows = [
            [label, show(few), show(many), times(many / few)]
            for (label, show), few, many in zip(measures.items(), small, large, strict=False)
        ]
        rows.append(["Index agrees with exact", f"{small[-1]:.1%}", f"{large[-1]:.1%}", ""])
        print_table("Ten times the tiles, recall=0.95", ["", "100,000", "1,000,000", "Ratio"], rows)
        print_table(
            f"Reading a folder of {_PHOTOS} JPEGs",
            ["Megapixels", "Pictures a second", "Cores busy", "Extra peak memory, MB"],
            [_reading(side, Path(name)) for side in (1600, 4000, 8000)],
        )
