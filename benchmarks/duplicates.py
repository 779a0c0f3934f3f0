"""Group the copies in an album, beside a perceptual hash, and time albums of 1,000 and 10,000 pictures.

PICTURES holds photos/, as docs/benchmarks.md describes. All parts run, unless some are named.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, combinations, cycle, islice
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np
from PIL import Image, ImageOps
from scipy.sparse.csgraph import connected_components

import robust_core as rc

from .accuracy import edits, lookalikes
from .accuracy.edits import Random
from .accuracy.peers import PDQ
from .accuracy.suites import Material, bent
from .harness import print_table

_ORIGINAL, _LOOK_ALIKE = "Original", "Look-alike"
_RUNS = {1_000: 3, 10_000: 1}
"""How many times an album of each size is timed."""
_Groups = Sequence[Sequence[int]]


class Member(NamedTuple):
    """A picture of an album. Those with the same ``source`` are copies of each other."""

    source: int
    kind: str
    picture: Image.Image


def _resized(picture: Image.Image, scale: float) -> Image.Image:
    return ImageOps.scale(picture, scale, Image.Resampling.LANCZOS)


def _captioned(picture: Image.Image, random: Random, _: object) -> Image.Image:
    return edits.covered(picture, str(random.choice(edits.SOLID_COVERS)), random.uniform(0.05, 0.2), random)


_EDITS: dict[str, edits.Edit] = {
    "Shrunk": lambda picture, random, _: _resized(picture, random.uniform(0.25, 0.9)),
    "Enlarged": lambda picture, random, _: _resized(picture, random.uniform(1.3, 2.5)),
    "JPEG of quality 10 to 40": edits.low_quality,
    "Grey": lambda picture, *_: picture.convert("L"),
    "Colour filter": edits.colour_filter,
    "Caption or sticker": _captioned,
    "In a phone's viewer": lambda picture, *_: lookalikes.on_screen(picture),
    **{kind: edit for kind, edit in edits.MOVES.items() if edit is not edits.collage},
    **edits.HARDER_EDITS,
}


def _with_copies(photos: Sequence[Image.Image], counts: Iterable[int], random: Random) -> Iterator[Member]:
    """Yield the photographs, each followed by as many edited copies as ``counts`` gives for it.

    The last twenty photographs are not yielded. Edits use them as backgrounds and clutter.
    """
    kinds, numbers = cycle(_EDITS), iter(counts)
    for source, photo in enumerate(photos[:-20]):
        yield Member(source, _ORIGINAL, photo)
        for _ in range(next(numbers, 0)):
            copy = _EDITS[kind := next(kinds)](photo, random, photos[-20:])
            yield Member(source, kind, copy if kind in ("Shrunk", "Enlarged") else edits.sent(copy, random))


def album(material: Material) -> Iterator[Member]:
    """Yield an album of photographs, copies, look-alikes and collages.

    About half of the photographs have one to four copies, and one has thirty.
    """
    photos, random = material.photographs(), material.random()
    originals, others = photos[40:], iter(photos[:40])
    yield from _with_copies(originals, [30, *random.choice([1, 1, 1, 2, 2, 3, 4], 230)], random)
    caption = f"{edits.words(random, 4)}\n{edits.words(random, 4)}"
    for number in range(20):
        alike = (
            lookalikes.on_screen(next(others)),
            lookalikes.captioned(next(others), caption),
            (lookalikes.letter, lookalikes.bill)[number % 2](random),
            edits.collage(originals[number], random, originals[20:-20]),
        )
        for place, picture in enumerate(alike):
            yield Member(len(photos) + len(alike) * number + place, _LOOK_ALIKE, picture)


def write(members: Iterable[Member], folder: Path, random: Random) -> list[tuple[int, str]]:
    """Save an album under random names. Return each file's source and kind, in the order of the names."""
    key = {}
    for source, kind, picture in members:
        name = f"{random.bytes(8).hex()}.jpg"
        picture.save(folder / name, quality=90)
        key[name] = source, kind
    return [key[name] for name in sorted(key)]


def _pairs(groups: _Groups) -> set[tuple[int, int]]:
    return {pair for group in groups for pair in combinations(sorted(group), 2)}


def _rows_by_label(labels: Sequence[int]) -> _Groups:
    return [np.flatnonzero(np.equal(labels, label)).tolist() for label in set(labels)]


def _precision_and_recall(groups: _Groups, key: Sequence[tuple[int, str]]) -> tuple[float, float]:
    found, true = _pairs(groups), _pairs(_rows_by_label([source for source, _ in key]))
    return len(found & true) / max(len(found), 1), len(found & true) / len(true)


def _by_hash(files: Sequence[Path], key: Sequence[tuple[int, str]]) -> tuple[int, _Groups]:
    """Return the PDQ threshold with the best F1 score, and its groups, each sorted from largest down."""
    peer, areas = PDQ(files), [np.prod(rc.read_picture(file).size) for file in files]
    bits = np.array([peer.distances(file) for file in files])

    def groups(most: int) -> _Groups:
        labels = connected_components(bits <= most, directed=False)[1]
        return [sorted(rows, key=lambda row: -areas[row]) for rows in _rows_by_label(labels)]

    def f1_score(most: int) -> float:
        precision, recall = _precision_and_recall(groups(most), key)
        return 2 * precision * recall / max(precision + recall, 1e-9)

    return (best := max(range(0, 100, 2), key=f1_score)), groups(best)


def column(groups: _Groups, key: Sequence[tuple[int, str]]) -> dict[str, str]:
    """Score some groups against the answer key, and return the table's cells by row label."""
    precision, recall = _precision_and_recall(groups, key)
    originals = {source: row for row, (source, kind) in enumerate(key) if kind == _ORIGINAL}
    places = {row: (number, place) for number, rows in enumerate(groups) for place, row in enumerate(rows)}
    firsts = [
        places[row][1] == 0 for rows in groups if len(rows) > 1 for row in {*rows} & {*originals.values()}
    ]
    joined = [
        places.get(row, [-1])[0] == places.get(originals[source], [-2])[0]
        for row, (source, kind) in enumerate(key)
        if kind in _EDITS
    ]
    cells = {
        "Precision of pairs": f"{100 * precision:.1f}",
        "Recall of pairs": f"{100 * recall:.1f}",
        "Copies in their original's group": f"{100 * np.mean(joined):.1f}",
        "The original is first in its group": f"{100 * np.mean(firsts):.1f}",
    }
    for kind in _EDITS:
        pairs = [(row, originals[source]) for row, (source, each) in enumerate(key) if each == kind]
        together = [
            (places[a], places[b]) for a, b in pairs if places.get(a, [-1])[0] == places.get(b, [-2])[0]
        ]
        behind = sum(copy > original for copy, original in together)
        cells[f"{kind} ({len(pairs)})"] = f"{len(together) / len(pairs):.0%} / {behind / len(pairs):.0%}"
    return {label: cell.replace("%", "") for label, cell in cells.items()}


def accuracy(material: Material) -> None:
    with tempfile.TemporaryDirectory() as folder:
        key = write(album(material), Path(folder), material.random())
        files = sorted(Path(folder).iterdir())
        rows = {file.name: row for row, file in enumerate(files)}
        groups = [[rows[name] for name in group] for group in rc.Gallery.from_path(folder).duplicates()]
        most, hashed = _by_hash(files, key)
    own, peer = column(groups, key), column(hashed, key)
    print_table(
        f"An album of {len(key):,} pictures, in %. For each edit: grouped with the original / and behind it",
        ["", "robust-nn", f"PDQ, within {most} bits"],
        ([label, own[label], peer[label]] for label in own),
    )


def large_album(material: Material, count: int) -> Iterator[Member]:
    """Yield ``count`` pictures, a fifth of them edited copies. `bent` photographs make up the numbers."""
    photos, random = [*material.photographs(), *material.photographs(other_half=True)], material.random()
    sources = chain(photos, (bent(photo, random) for photo in cycle(photos)))
    for _ in range(count // 100):
        yield from _with_copies([*islice(sources, 80), *photos[-20:]], [1] * 20, random)


def _timed(folder: str) -> tuple[int, float, float]:
    """Run the command in a new process. Return its number of groups, its wall time and its CPU time."""
    command = [sys.executable, "-m", "robust_core", "duplicates", folder, "--json"]
    before, start = os.times(), time.perf_counter()
    output = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
    seconds, after = time.perf_counter() - start, os.times()
    busy = after.children_user + after.children_system - before.children_user - before.children_system
    return len(output.splitlines()), seconds, busy


def speed(material: Material, count: int) -> list[str]:
    """Time an album of ``count`` pictures, and return its row of the table."""
    with tempfile.TemporaryDirectory() as folder:
        write(large_album(material, count), Path(folder), material.random())
        groups, seconds, busy = zip(*(_timed(folder) for _ in range(_RUNS[count])), strict=True)
    spread = f" ({min(seconds):.0f}–{max(seconds):.0f})" if len(seconds) > 1 else ""
    return [f"{count:,}", f"{groups[0]:,}", f"{np.median(seconds):.0f}{spread}", f"{np.median(busy):.0f}"]


@click.command(help=__doc__)
@click.argument("pictures", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("parts", nargs=-1, type=click.Choice(["accuracy", "1000", "10000"]))
@click.option("--tuning", is_flag=True, help="Use the first half of the photographs, and other seeds.")
def main(pictures: Path, parts: tuple[str, ...], tuning: bool) -> None:
    material, parts = Material(pictures, tuning), parts or ("accuracy", "1000", "10000")
    if "accuracy" in parts:
        accuracy(material)
    if counts := [int(part) for part in parts if part.isdigit()]:
        header = ["Pictures", "Groups", "Seconds", "CPU seconds"]
        print_table("robust-nn duplicates FOLDER", header, (speed(material, count) for count in counts))


if __name__ == "__main__":
    main()
