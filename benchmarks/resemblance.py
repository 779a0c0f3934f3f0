"""How often is the right person or thing first, when the gallery holds only other photos of it?

Usage: ``python -m benchmarks.resemblance PICTURES``. PICTURES holds photos/ and side-light/, as
docs/benchmarks.md describes. The turntable's objects are rendered, since no photos of any are bundled.
"""

import sys
from collections.abc import Iterator
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

import robust_core as rc
from robust_core._support.types import Array
from robust_core.images.drawing import as_png

from .accuracy.edits import SOLID_COVERS, Random, covered
from .accuracy.suites import Material, Query, side_light
from .harness import print_table

Trial = tuple[rc.Gallery, list[Query]]
_PLAIN_K: dict[str, Any] = {"ignore": 0.45, "lighting": False, "align": False}
"""The options of the baseline: the paper's distance at a fixed share, with no corrections."""
_PAINTS = np.array([[230, 225, 210], [200, 50, 40], [220, 190, 60], [190, 150, 100], [60, 130, 90]])


def faces(random: Random) -> Trial:
    """Store five photos of each person, and query with the others, 30% covered."""
    everyone = rc.Gallery.bundled("faces")
    labels = np.array(everyone.labels)
    stored = np.ravel([random.permutation(np.flatnonzero(labels == each))[:5] for each in np.unique(labels)])
    asked = np.setdiff1d(np.arange(len(everyone)), stored)
    queries = [
        Query("Faces, 30% covered", covered(everyone.picture(row), cover, 0.3, random), labels[row])
        for row, cover in zip(asked.tolist(), cycle(SOLID_COVERS))
    ]
    return rc.Gallery([everyone.names[row] for row in stored], everyone.pixels[stored]), queries


def side_lit(material: Material) -> Trial:
    """Store the faces with a label for each person, and query with covered or speckled side-lit ones."""
    stored, random = material.read("side-light/gallery"), material.random()
    queries = [
        each for each in side_light(material).queries if each.kind in ("Half under a photograph", "80% noise")
    ]
    for name, face in material.read("side-light/queries").items():
        queries.append(Query("90% noise", covered(face, "noise", 0.9, random), name[:7]))
    gallery = rc.Gallery.from_uploads((f"{name[:7]}/{name}.png", as_png(stored[name])) for name in stored)
    return gallery, [each._replace(kind=f"Side light, {each.kind.lower()}") for each in queries]


def _solid(photograph: Image.Image, random: Random) -> Array:
    """Return a random object of up to three joined parts, which range from round to boxy.

    Each row is a point of its surface: three coordinates, a normal and a colour.
    """
    up, around = np.meshgrid(
        np.sin(np.linspace(-1, 1, 400) * np.pi / 2), np.linspace(0, 2 * np.pi, 400), indexing="ij"
    )
    parts = []
    for part in range(random.integers(1, 4)):
        power, steepness = random.choice([2, 2, 8]), random.choice([2, 12])
        radius = (1 - np.abs(up) ** steepness) ** 0.5 * (1 + 0.15 * np.sin(3 * up + random.uniform(0, 7)))
        radius /= (np.abs(np.cos(around)) ** power + np.abs(np.sin(around)) ** power) ** (1 / power)
        points = np.dstack([radius * np.cos(around), up, radius * np.sin(around)])
        points = points * random.uniform(0.25, 1, 3) / (1 + bool(part)) + bool(part) * random.uniform(
            -0.6, 0.6, 3
        )
        normals = np.cross(*np.gradient(points, axis=(0, 1)))
        normals /= np.linalg.norm(normals, axis=-1, keepdims=True) + 1e-12
        printed = random.choice([0, 0.8]) * (np.abs(up[..., None]) < 0.7)
        colours = printed * np.asarray(photograph.resize((400, 400))) + (1 - printed) * random.choice(_PAINTS)
        parts.append(np.dstack([points, normals, colours]).reshape(-1, 9))
    return np.concatenate(parts)


def _shot(solid: Array, degrees: float) -> Image.Image:
    """Render a solid to fill the picture: turned, lit from the front and seen from a little above."""
    sin, cos = np.sin(np.radians(degrees)), np.cos(np.radians(degrees))
    turn = np.array([[cos, 0, sin], [0, 1, 0], [-sin, 0, cos]]) @ [
        [1, 0, 0],
        [0, 0.94, -0.34],
        [0, 0.34, 0.94],
    ]
    points, shade = solid[:, :3] @ turn, 0.3 + 0.7 * np.abs(solid[:, 3:6] @ turn[:, 2:])
    flat = points[:, :2] - (points[:, :2].min(axis=0) + points[:, :2].max(axis=0)) / 2
    far_first, pixels = np.argsort(points[:, 2]), np.full((64, 64, 3), 20, np.uint8)
    across, down = (32 + 31 * flat / flat.max()).astype(int)[far_first].T
    pixels[down, across] = (shade * solid[:, 6:])[far_first]
    return Image.fromarray(pixels)


def turntable(material: Material, mode: str, side: int, random: Random) -> Trial:
    """Store one view each of a hundred objects, and query with a view that is turned 15 degrees further."""
    stored, queries, title = [], [], f"Turntable, {'grey' if mode == 'L' else 'colour'} {side}×{side}"
    for row, (photograph, cover) in enumerate(zip(material.photographs()[:100], cycle(SOLID_COVERS))):
        solid, start = _solid(photograph, random), random.uniform(0, 360)
        first, second = (_shot(solid, start + more).convert(mode).resize((side, side)) for more in (0, 15))
        stored.append(np.asarray(first))
        queries.append(Query(title, second, str(row)))
        queries.append(Query(f"{title}, 30% covered", covered(second, cover, 0.3, random), str(row)))
    return rc.Gallery([f"{row}/0" for row in range(len(stored))], stored), queries


def _rows(gallery: rc.Gallery, queries: list[Query]) -> Iterator[list[str]]:
    for kind in dict.fromkeys(each.kind for each in queries):
        chosen = [each for each in queries if each.kind == kind]
        rates = (
            np.mean([gallery.search(each.picture, **options).label == each.answer for each in chosen])
            for options in ({}, _PLAIN_K)
        )
        yield [f"{kind} ({len(chosen)})", *(f"{100 * rate:.1f}" for rate in rates)]


def main(pictures: Path) -> None:
    material = Material(pictures, tuning=False)
    random = material.random()
    trials = [faces(random), side_lit(material)]
    trials += [turntable(material, mode, side, random) for mode, side in (("RGB", 64), ("L", 32))]
    rows = (row for trial in trials for row in _rows(*trial))
    print_table("The right person or thing first, %", ["Queries", "No option set", "Plain k"], rows)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
