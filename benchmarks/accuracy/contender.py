"""Run one contender on a suite's folder, and print its answers as JSON.

Usage: ``python contender.py NAME FOLDER``. It is a script that uses only released names, so that
PYTHONPATH can point it at a checkout of an earlier release.
"""

import json
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import robust_core as rc

Search = Callable[[Path], tuple[str, bool]]
"""Takes a query's file. Returns the best match's name, and whether the contender is confident of it."""


def _matcher(folder: Path, scratch: Path) -> tuple[Search, int]:
    """Return robust-nn's search of a folder, and the saved gallery's bytes per picture."""
    rc.Gallery.from_path(folder).save(scratch / "saved")
    gallery = rc.load(scratch / "saved")
    assert isinstance(gallery, rc.Gallery)

    def search(file: Path) -> tuple[str, bool]:
        result = gallery.search(file)
        return result.best.name, result.confident

    return search, (scratch / "saved").stat().st_size // len(gallery)


def _peer(name: str, folder: Path) -> tuple[Search, int]:
    """Return a peer's search of a folder, and 0 for its size, which is not measured."""
    from benchmarks.accuracy import peers

    files = sorted(folder.iterdir())
    peer = getattr(peers, name)(files)

    def search(file: Path) -> tuple[str, bool]:
        row, confident = peer.search(file)
        return files[row].name, confident

    return search, 0


def main(name: str, folder: Path) -> None:
    queries, answers = sorted((folder / "queries").iterdir()), []
    with tempfile.TemporaryDirectory() as scratch:
        gallery = folder / "gallery"
        search, size = _matcher(gallery, Path(scratch)) if name == "matcher" else _peer(name, gallery)
        search(queries[-1])  # A warm-up keeps compiling and index building out of the timings.
        for query in queries:
            start = time.perf_counter()
            answers.append((*search(query), time.perf_counter() - start))
    print(json.dumps({"answers": answers, "bytes": size}))


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
