"""How far ``ignore="auto"`` falls behind the best fixed share, which only hindsight can choose."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from PIL import Image

import robust_core as rc

from .accuracy.edits import covered, sent
from .harness import print_table

_QUERIES = {"faces": 20, "fashion": 60, "tiles": 20}
"""The number of queries for each pairing of an occluder with a covered share. Fashion-MNIST gets the most,
since only there does a wrong k often lose the original."""
_COVERED_SHARES = (0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6)
_FIXED_SHARES = np.arange(18) / 20


def run() -> None:
    print_table(
        "Automatic k against the best fixed k, on every occluder and cover from 0 to 60%",
        ("Gallery", "Queries a pairing", "Found", "Worst gap, in points", "Where", "Pairings over 5 points"),
        map(_summary, _QUERIES),
    )


def _summary(name: str) -> list[object]:
    """Return a bundled gallery's row of the table."""
    places, found, gaps = zip(*_pairings(rc.Gallery.bundled(name), _QUERIES[name]), strict=True)
    worst = int(np.argmax(gaps))
    where = places[worst] if gaps[worst] > 0 else ""
    over = f"{sum(gap > 5 for gap in gaps)} of {len(gaps)}"
    return [name, _QUERIES[name], f"{np.mean(found):.0%}", f"{gaps[worst]:.1f}", where, over]


def _pairings(gallery: rc.Gallery, count: int) -> Iterator[tuple[str, float, float]]:
    """Yield a result for each occluder and covered share.

    It is the pairing in words, the share of originals that "auto" finds, and by how many percentage points
    the best fixed k does better.
    """
    random, index = np.random.default_rng(2026), rc.ExactIndex(gallery.vectors)
    for kind, cover in product(rc.OCCLUDERS, _COVERED_SHARES):
        rows = random.choice(len(gallery), count, replace=False)
        pictures = [Image.fromarray(gallery.pixels[row, ..., 0]) for row in rows]
        results = [
            gallery.search(sent(covered(picture, kind, cover, random), random), lighting=False, align=False)
            for picture in pictures
        ]
        best = found = sum(result.best.row == row for result, row in zip(results, rows, strict=True))
        if found < count:  # Otherwise no fixed k can do better.
            vectors = np.array([result.query.ravel() for result in results])
            ks = np.rint(_FIXED_SHARES * vectors.shape[1]).astype(int)
            best = max(np.count_nonzero(index.query(vectors, k=int(k)).indices[:, 0] == rows) for k in ks)
        yield f"{kind}, {cover:.0%}", found / count, 100 * (best - found) / count
