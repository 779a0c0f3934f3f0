"""Single queries, batches and harder cases, beside faiss's exact Euclidean scan."""

from collections.abc import Iterator

import faiss
import numpy as np
from threadpoolctl import threadpool_limits

import robust_core as rc
from robust_core._support.types import Array

from .harness import (
    Contender,
    Workload,
    agreement,
    fashion,
    flat_l2,
    milliseconds,
    print_table,
    race,
    tiles,
    times,
)


def single_queries(work: Workload) -> None:
    peer, exact = flat_l2(work.data), rc.ExactIndex(work.data)
    floats = rc.ExactIndex(work.data.astype(np.float32))
    as_floats = work.queries.astype(np.float32)
    truth = exact.query(work.queries, k=work.k)
    indexes = {
        f"`RobustIndex`, recall={recall}": rc.RobustIndex(work.data, work.k, recall=recall)
        for recall in (0.8, 0.9, 0.93, 0.95)
    }
    contenders: dict[str, Contender] = {
        "faiss `IndexFlatL2`": (lambda query: peer.search(query[None], 1), as_floats[:40]),
        "`ExactIndex`": (lambda query: exact.query(query, k=work.k), work.queries[:100]),
        "`ExactIndex`, float32": (lambda query: floats.query(query, k=work.k), as_floats[:100]),
        **{name: (index.query, work.queries) for name, index in indexes.items()},
    }
    answers = [
        rc.Neighbors(peer.search(as_floats, 1)[1], truth.distances),
        truth,
        floats.query(as_floats, k=work.k),
        *(index.query(work.queries) for index in indexes.values()),
    ]
    seconds = race(contenders)
    baseline = seconds["faiss `IndexFlatL2`"]
    print_table(
        f"Single queries, one thread: {work.name}",
        [
            "Search",
            "ms",
            "Speed against faiss",
            "Agrees with exact",
            "Finds the source",
            "Trees' memory / data",
        ],
        [
            [
                name,
                milliseconds(taken),
                times(baseline / taken),
                f"{agreement(found, truth):.1%}",
                f"{np.mean(found.indices[:, 0] == work.sources):.1%}",
                f"{indexes[name].nbytes / work.data.nbytes:.2f}" if name in indexes else "",
            ]
            for (name, taken), found in zip(seconds.items(), answers, strict=True)
        ],
    )


def batches(work: Workload) -> None:
    peer, as_floats = flat_l2(work.data), work.queries[:300].astype(np.float32)

    def peer_on(n_threads: int) -> None:
        faiss.omp_set_num_threads(n_threads)
        with threadpool_limits(n_threads):
            peer.search(as_floats, 1)

    exact = {threads: rc.ExactIndex(work.data, n_threads=threads) for threads in (1, 2)}
    index = {threads: rc.RobustIndex(work.data, work.k, n_threads=threads) for threads in (1, 2)}
    searches = {
        "faiss `IndexFlatL2`": (peer_on, 300),
        "`ExactIndex`": (lambda threads: exact[threads].query(work.queries[:300], work.k), 300),
        "`RobustIndex`": (lambda threads: index[threads].query(work.queries), len(work.queries)),
    }
    seconds = race(
        {
            f"{name} {threads}": (search, [threads])
            for name, (search, _) in searches.items()
            for threads in (1, 2)
        }
    )
    each = {
        name: [seconds[f"{name} {threads}"] / count for threads in (1, 2)]
        for name, (_, count) in searches.items()
    }
    print_table(
        f"Batches: {work.name}",
        [
            "Search",
            "ms a query, one thread",
            "Two threads",
            "Two against one",
            "Speed against faiss, two threads",
        ],
        [
            [
                name,
                milliseconds(one),
                milliseconds(two),
                times(one / two),
                times(each["faiss `IndexFlatL2`"][1] / two),
            ]
            for name, (one, two) in each.items()
        ],
    )


def _cases(work: Workload) -> Iterator[tuple[str, Array, int, float]]:
    width = work.data.shape[1]
    yield "k = 10%, less than the damage", work.data, width // 10, 1
    yield "k = 50%", work.data, width // 2, 1
    yield "p = 2", work.data, work.k, 2
    yield "No near copy: the sources removed", np.delete(work.data, work.sources, axis=0), work.k, 1


def _harder_case(name: str, data: Array, k: int, p: float, queries: Array) -> list[str]:
    peer, exact, index = flat_l2(data), rc.ExactIndex(data, p), rc.RobustIndex(data, k, p)
    seconds = race(
        {
            "faiss": (lambda query: peer.search(query[None], 1), queries[:20].astype(np.float32)),
            "exact": (lambda query: exact.query(query, k), queries[:50]),
            "index": (index.query, queries),
        }
    )
    agrees = agreement(index.query(queries), exact.query(queries, k))
    return [
        name,
        times(seconds["faiss"] / seconds["exact"]),
        times(seconds["faiss"] / seconds["index"]),
        f"{agrees:.0%}",
    ]


def run() -> None:
    for work in (tiles(), fashion()):
        single_queries(work)
        batches(work)
        print_table(
            f"Harder cases, single queries, speed against faiss: {work.name}",
            ["Case", "`ExactIndex`", "`RobustIndex`", "Index agrees with exact"],
            [_harder_case(*case, work.queries[:300]) for case in _cases(work)],
        )
