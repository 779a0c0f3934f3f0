"""Run the named suites, or all of them, on the matcher with its default options and on its peers.

PICTURES holds photos/, side-light/ and rephotographed/, as docs/benchmarks.md describes.
"""

import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import click
import numpy as np

from ..harness import print_table
from .suites import ABSENT, SUITES, Material, Suite

_ROOT = Path(__file__).parents[2]
_FOLDER = click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path)
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"), "1")
_Key = list[tuple[str, str | None]]
"""The answer key: each query's kind, and its `Query.answer`."""


@click.command(help=__doc__)
@click.argument("pictures", type=_FOLDER)
@click.argument("suites", nargs=-1, type=click.Choice(list(SUITES)))
@click.option("--earlier", type=_FOLDER, help="A checkout of an earlier release, to compete too.")
@click.option("--tuning", is_flag=True, help="Use the first half of the photographs, and other seeds.")
def main(pictures: Path, suites: tuple[str, ...], earlier: Path | None, tuning: bool) -> None:
    contenders = {"robust-nn": ("matcher", _ROOT)} | ({"Earlier": ("matcher", earlier)} if earlier else {})
    contenders |= {"SIFT and RANSAC": ("SiftRansac", _ROOT), "PDQ": ("PDQ", _ROOT)}
    for name in suites or SUITES:
        with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as pool:
            key = _write(SUITES[name](Material(pictures, tuning)), Path(folder))
            running = [pool.submit(_run, kind, checkout, folder) for kind, checkout in contenders.values()]
            columns = [_column(each.result(), key) for each in running]
        rows = [[label, *(column[label] for column in columns)] for label in columns[0]]
        print_table(f"{name}: % found / found and confident / confidently wrong", ["", *contenders], rows)


def _write(suite: Suite, folder: Path) -> _Key:
    """Write a suite's files, and return each query's kind and answer."""
    (folder / "gallery").mkdir()
    (folder / "queries").mkdir()
    for name, picture in suite.gallery:
        picture.save(folder / "gallery" / f"{name}.png", compress_level=0)
    key: _Key = []
    for query in suite.queries:
        query.picture.save(folder / "queries" / f"{len(key):05d}.png", compress_level=0)
        key.append((query.kind, query.answer))
    return key


def _run(name: str, checkout: Path, folder: str) -> Any:
    """Run a contender in its own process, on one thread and with a checkout's code. Return its report."""
    command = [sys.executable, str(Path(__file__).with_name("contender.py")), name, folder]
    environment = os.environ | _ONE_THREAD | {"PYTHONPATH": str(checkout)}
    return json.loads(subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True).stdout)


def _column(report: Any, key: _Key) -> dict[str, str]:
    """Score a contender's report against the answer key, and return its table cells by row label."""
    names, confident, seconds = map(np.array, zip(*report["answers"], strict=True))
    kinds = np.array([kind for kind, _ in key])
    found = np.array(
        [bool(answer and name.startswith(answer)) for name, (_, answer) in zip(names, key, strict=True)]
    )
    outcomes = 100 * np.array([found, found & confident, ~found & confident])
    groups = {kind: kinds == kind for kind in kinds if kind != ABSENT} | {"All copies": kinds != ABSENT}
    cells = {
        f"{label} ({chosen.sum()})": " / ".join(
            f"{round(rate, 1):g}" for rate in outcomes[:, chosen].mean(axis=1)
        )
        for label, chosen in groups.items()
    }
    if (absent := kinds == ABSENT).any():
        cells[f"{ABSENT} ({absent.sum()})"] = f"– / – / {round(outcomes[2, absent].mean(), 1):g}"
    for label, chosen in (("a copy", ~absent), ("no copy", absent)):
        if chosen.any():
            low, median, high = np.quantile(seconds[chosen], (0.1, 0.5, 0.9))
            cells[f"Seconds for {label}"] = f"{median:.2g} ({low:.2g} to {high:.2g})"
    return cells | {"Saved kB a picture": f"{report['bytes'] / 1000:.0f}" if report["bytes"] else ""}


if __name__ == "__main__":
    main()
