"""Data-sensitive LSH beside faiss's Hamming scan, and classical LSH with and without early stopping."""

from collections.abc import Callable, Iterator
from functools import partial

import faiss
import numpy as np

import robust_core as rc
from robust_core._support.types import Array

from .harness import print_table, race, times
from .workloads import fashion


def _rows(bits: Array, sources: Array, r: int) -> Iterator[list[object]]:
    faiss.omp_set_num_threads(1)
    peer = faiss.IndexBinaryFlat(bits.shape[1])
    peer.add(np.packbits(bits, axis=1))
    lsh = rc.DataSensitiveLSH(bits, r, max_bytes=4_000_000_000)
    classical = rc.DataSensitiveLSH(bits, r, classical=True, max_bytes=4_000_000_000)
    queries = rc.near_copies(bits, sources, r // 2)
    packed = np.packbits(queries, axis=1)
    searches: dict[str, tuple[rc.DataSensitiveLSH, Callable[[Array], rc.LSHAnswer]]] = {
        "Data-sensitive": (lsh, lsh.query),
        "Classical, first hit": (classical, classical.query),
        "Classical, all tables": (classical, partial(classical.query, exhaustive=True)),
    }
    answers = {name: list(map(search, queries)) for name, (_, search) in searches.items()}
    seconds = race(
        {"faiss": (partial(peer.search, k=1), packed[:, None])}
        | {name: (search, queries) for name, (_, search) in searches.items()}
    )
    nearest = peer.search(packed, 1)[0][:, 0]
    for name, (index, _) in searches.items():
        yield [
            r,
            name,
            f"{np.mean([answer.work for answer in answers[name]]):,.0f}",
            times(seconds["faiss"] / seconds[name]),
            f"{np.mean([answer.distance for answer in answers[name]] == nearest):.1%}",
            f"{index.nbytes / 1e6:,.0f}",
        ]


def run() -> None:
    work = fashion()
    print_table(
        f"LSH, one thread: {work.name} as 784 bits, r/2 flipped, ε = 1",
        ["r", "Search", "Mean work", "Speed against `IndexBinaryFlat`", "True nearest", "MB"],
        (row for r in (10, 20, 40) for row in _rows(work.data > 64, work.sources, r)),
    )
