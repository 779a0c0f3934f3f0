"""Data-sensitive LSH beside faiss's Hamming scan and classical LSH."""

from collections.abc import Iterator

import faiss
import numpy as np

import robust_core as rc
from robust_core._support.types import Array

from .harness import fashion, milliseconds, print_table, race, times


def _rows(bits: Array, sources: Array, r: int) -> Iterator[list[object]]:
    faiss.omp_set_num_threads(1)
    peer = faiss.IndexBinaryFlat(bits.shape[1])
    peer.add(np.packbits(bits, axis=1))
    lsh = rc.DataSensitiveLSH(bits, r)
    classical = rc.DataSensitiveLSH(bits, r, classical=True, max_bytes=4_000_000_000)
    queries = rc.near_copies(bits, sources, r // 2)
    levels = lsh.levels(queries)
    for level in np.unique(levels):
        chosen = queries[levels == level][:300]
        packed = np.packbits(chosen, axis=1)
        seconds = race(
            {
                "faiss": (lambda code: peer.search(code[None], 1), packed),
                "ours": (lsh.query, chosen),
                "classical": (classical.query, chosen),
            }
        )
        answers = [lsh.query(query) for query in chosen]
        nearest = np.mean([answer.distance for answer in answers] == peer.search(packed, 1)[0][:, 0])
        yield [
            r,
            f"{level} (scan)" if answers[0].fell_back else level,
            f"{np.mean(levels == level):.1%}",
            milliseconds(seconds["ours"]),
            times(seconds["faiss"] / seconds["ours"]),
            times(seconds["classical"] / seconds["ours"]),
            f"{nearest:.1%}",
            " / ".join(f"{size / 1e6:.0f}" for size in (lsh.nbytes, classical.nbytes, bits.size / 8)),
        ]


def run() -> None:
    work = fashion()
    print_table(
        f"LSH, one thread: {work.name} as 784 bits, r/2 flipped, ε = 1",
        [
            "r",
            "Level",
            "Queries",
            "ms",
            "Speed against `IndexBinaryFlat`",
            "Against classical LSH",
            "True nearest",
            "MB: ours / classical / faiss",
        ],
        (row for r in (10, 20, 40) for row in _rows(work.data > 64, work.sources, r)),
    )
