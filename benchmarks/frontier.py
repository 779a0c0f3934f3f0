"""The trade-off between accuracy and queries a second, beside the graph indexes of faiss and hnswlib."""

from collections.abc import Callable, Iterator
from typing import Any

import faiss
import hnswlib
import numpy as np

import robust_core as rc
from robust_core._support.types import Array

from .faiss_indexes import flat_l2, hnsw
from .harness import Curves, plot_curves, print_table, race
from .workloads import Workload, fashion, tiles

_Search = Callable[[Array], Any]


def _searches(work: Workload, floats: Array) -> Iterator[tuple[str, _Search, int]]:
    """Yield each setting of each index as (name, search for one float32 query, how many queries to time)."""
    for recall in (0.2, 0.5, 0.8, 0.95, 0.99):
        index = rc.RobustIndex(work.data, k=work.k, recall=recall)
        yield "RobustIndex", lambda query, index=index: index.query(query).indices[0], 500  # type: ignore[misc]
    exact, flat = rc.ExactIndex(work.data), flat_l2(work.data)
    yield "ExactIndex", lambda query: exact.query(query, k=work.k).indices[0], 30
    yield "faiss IndexFlatL2", lambda query: flat.search(query[None], 1)[1][0, 0], 10
    for norm, metric in (("L2", faiss.METRIC_L2), ("L1", faiss.METRIC_L1)):
        yield from _faiss_hnsw(f"faiss HNSW, {norm}", floats, metric)
    graph = hnswlib.Index("l2", floats.shape[1])
    graph.init_index(len(floats), ef_construction=100, M=16)
    graph.add_items(floats)
    for ef in (8, 32, 128, 512):
        graph.set_ef(ef)
        yield "hnswlib, L2", lambda query: graph.knn_query(query, num_threads=1)[0][0, 0], 100


def _faiss_hnsw(name: str, floats: Array, metric: int) -> Iterator[tuple[str, _Search, int]]:
    graph = hnsw(floats, metric)
    for ef in (8, 32, 128, 512):
        graph.hnsw.efSearch = ef
        yield name, lambda query: graph.search(query[None], 1)[1][0, 0], 100


def _curves(work: Workload) -> Curves:
    curves, queries = Curves(), work.queries[:500].astype(np.float32)
    for name, search, count in _searches(work, work.data.astype(np.float32)):
        found = np.mean([search(query) for query in queries] == work.sources[:500])
        seconds = race({name: (search, queries[:count])})[name]
        curves.setdefault(name, []).append((1 / float(np.median(seconds)), 100 * found))
    return curves


def run() -> None:
    panels, rows = {work.name: _curves(work) for work in (tiles(), fashion())}, []
    plot_curves("frontier.png", "source found first, %", panels)
    for data, curves in panels.items():
        for name, points in curves.items():
            fastest, best = max(points), max(points, key=lambda point: point[1])
            rows.append([data, name, *(f"{found:.0f}% at {rate:,.0f}" for rate, found in (fastest, best))])
    header = ["Data", "Index", "Fastest setting", "Most accurate setting"]
    print_table("Source found, at queries a second", header, rows)
