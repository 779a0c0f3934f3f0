"""The speed of single queries, batches and harder cases, beside faiss's exact Euclidean scan."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import faiss
import numpy as np
from threadpoolctl import threadpool_limits

import robust_core as rc
from robust_core._support.types import Array

from .faiss_indexes import flat_l2
from .harness import agreement, milliseconds, print_table, race, times
from .workloads import Workload, both_kinds_of_tiles, fashion

_N_RUNS = 7
_MODES = {"One at a time": None, "Batch": 1, "Batch, two threads": 2}
"""The number of threads for a batch; None stands for single queries."""


def _one_run(work: Workload) -> dict[tuple[str, str], float]:
    """Return the seconds a query, for each mode and search."""
    peer, as_floats, seconds = flat_l2(work.data), work.queries.astype(np.float32), {}
    for mode, n_threads in _MODES.items():
        faiss.omp_set_num_threads(n_threads or 1)
        exact = partial(rc.ExactIndex(work.data, n_threads=n_threads).query, k=work.k)
        index = rc.RobustIndex(work.data, k=work.k, n_threads=n_threads).query
        with threadpool_limits(n_threads or 1):
            rounds = race(
                {
                    "faiss": (partial(peer.search, k=1), [as_floats] if n_threads else as_floats[:30, None]),
                    "exact": (exact, [work.queries] if n_threads else work.queries[:200]),
                    "index": (index, [work.queries] if n_threads else work.queries),
                },
                n_rounds=3,
            )
        for name, taken in rounds.items():
            seconds[mode, name] = float(np.median(taken)) / (len(as_floats) if n_threads else 1)
    return seconds


def _speeds(works: list[Workload]) -> Iterator[list[str]]:
    """Yield the rows of the speed table.

    Each run has a new process, because timings vary far more between processes than within one.
    """
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        runs = list(pool.map(_one_run, works * _N_RUNS))
    for number, work in enumerate(works):
        for mode in _MODES:
            peer, exact, index = (
                np.array([run[mode, name] for run in runs[number :: len(works)]])
                for name in ("faiss", "exact", "index")
            )
            taken = " / ".join(map(milliseconds, (peer, exact, index)))
            yield [work.name, mode, times(peer / exact), times(peer / index), taken]


def _answers(work: Workload) -> list[str]:
    """Return a workload's row of the table on accuracy and memory."""
    index, truth = rc.RobustIndex(work.data, k=work.k), rc.ExactIndex(work.data).query(work.queries, k=work.k)
    found = index.query(work.queries)
    firsts = flat_l2(work.data).search(work.queries.astype(np.float32), 1)[1], truth.indices, found.indices
    return [
        work.name,
        " / ".join(f"{np.mean(first[:, 0] == work.sources):.1%}" for first in firsts),
        f"{agreement(found, truth):.1%}",
        f"{index.nbytes / 1e6:.0f} / {work.data.nbytes / 1e6:.0f}",
    ]


def _harder_case(name: str, data: Array, queries: Array, k: int, p: float = 1, count: int = 1) -> list[str]:
    peer, exact, index = flat_l2(data), rc.ExactIndex(data, p), rc.RobustIndex(data, k, p)
    searches = partial(exact.query, k=k, n_neighbors=count), partial(index.query, n_neighbors=count)
    seconds = race(
        {
            "faiss": (partial(peer.search, k=count), queries[:20, None].astype(np.float32)),
            "exact": (searches[0], queries[:100]),
            "index": (searches[1], queries[:100]),
        }
    )
    recall = agreement(searches[1](queries), searches[0](queries))
    return [name, *(times(seconds["faiss"] / seconds[each]) for each in ("exact", "index")), f"{recall:.1%}"]


def _harder_cases(work: Workload) -> Iterator[list[str]]:
    data, queries, width = work.data, work.queries[:300], work.data.shape[1]
    yield _harder_case("As float32", data.astype(np.float32), queries, work.k)
    yield _harder_case("p = 2", data, queries, work.k, p=2)
    yield _harder_case("k = 50%", data, queries, width // 2)
    yield _harder_case("k = 10%, less than the damage", data, queries, width // 10)
    yield _harder_case("Ten neighbours", data, queries, work.k, count=10)


def run() -> None:
    works = [*(make(100_000) for make in both_kinds_of_tiles()), fashion()]
    print_table(
        "Speed against faiss `IndexFlatL2`",
        ["Data", "Queries", "`ExactIndex`", "`RobustIndex`", "ms a query: faiss / exact / index"],
        _speeds(works),
    )
    print_table(
        "Answers and memory",
        [
            "Data",
            "Finds the source: faiss / exact / index",
            "The index's recall",
            "MB: its tables / the data",
        ],
        map(_answers, works),
    )
    print_table(
        f"Harder cases, one at a time, speed against faiss: {works[0].name}",
        ["Case", "`ExactIndex`", "`RobustIndex`", "The index's recall"],
        _harder_cases(works[0]),
    )
