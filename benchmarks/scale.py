"""Ten times the rows, saved files, and reading folders."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import robust_core as rc
from robust_core.images.datasets import photograph

from .harness import Contender, agreement, milliseconds, print_table, race, times
from .workloads import Workload, both_kinds_of_tiles

_PHOTOS = 60


def _growth(small: Workload, large: Workload, folder: Path) -> None:
    works, k = (small, large), small.k
    indexes = [rc.RobustIndex(work.data, k) for work in works]
    exacts = [rc.ExactIndex(work.data) for work in works]
    files = [folder / "small", folder / "large"]
    for index, file in zip(indexes, files, strict=True):
        index.save(file)
    steps: dict[str, list[Contender]] = {
        "`RobustIndex` query": [
            (index.query, work.queries) for index, work in zip(indexes, works, strict=True)
        ],
        "`ExactIndex` query": [
            (partial(exact.query, k=k), work.queries[:30]) for exact, work in zip(exacts, works, strict=True)
        ],
        "Build, one thread": [(partial(rc.RobustIndex, k=k, n_threads=1), [work.data]) for work in works],
        "`load`, with all checks": [(rc.load, [file]) for file in files],
    }
    rows = []
    for name, pair in steps.items():
        few, many = race(dict(zip(("few", "many"), pair, strict=True))).values()
        rows.append([f"{name}, ms", milliseconds(few), milliseconds(many), times(many / few)])
    facts = [_facts(*each) for each in zip(works, indexes, exacts, strict=True)]
    rows += [[name, facts[0][name], facts[1][name], ""] for name in facts[0]]
    print_table(f"From {small.name} to ten times as many", ["", "100,000", "1,000,000", "Ratio"], rows)


def _facts(work: Workload, index: rc.RobustIndex, exact: rc.ExactIndex) -> dict[str, str]:
    ranked = [len(index.explain(query).candidates) for query in work.queries]
    return {
        "The index's tables, MB": f"{index.nbytes / 1e6:.0f}",
        "Rows ranked: median, mean": f"{np.median(ranked):,.0f}, {np.mean(ranked):,.0f}",
        "Recall": f"{agreement(index.query(work.queries), exact.query(work.queries, work.k)):.1%}",
    }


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
        for make in both_kinds_of_tiles():
            _growth(make(100_000), make(1_000_000), Path(name))
        print_table(
            f"Reading a folder of {_PHOTOS} JPEGs",
            ["Megapixels", "Pictures a second", "Cores busy", "Extra peak memory, MB"],
            [_reading(side, Path(name)) for side in (1600, 4000, 8000)],
        )
