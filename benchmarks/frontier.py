"""Accuracy against queries a second, beside the graph indexes."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import faiss
import hnswlib
import numpy as np
from matplotlib.figure import Figure

import robust_core as rc
from robust_core._support.types import Array

from .harness import flat_l2, print_table, race
from .workloads import Workload, fashion, tiles

_PLOT = Path(__file__).parent.parent / "docs" / "frontier.png"
_STYLES = {
    "RobustIndex": ("#0072B2", "o"),
    "ExactIndex": ("#009E73", "s"),
    "faiss IndexFlatL2": ("#555555", "D"),
    "faiss HNSW, L2": ("#E69F00", "^"),
    "faiss HNSW, L1": ("#D55E00", "v"),
    "hnswlib, L2": ("#CC79A7", "x"),
}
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
    faiss.omp_set_num_threads(2)
    graph = faiss.IndexHNSWFlat(floats.shape[1], 16, metric)
    graph.hnsw.efConstruction = 100
    graph.add(floats)
    faiss.omp_set_num_threads(1)
    for ef in (8, 32, 128, 512):
        graph.hnsw.efSearch = ef
        yield name, lambda query: graph.search(query[None], 1)[1][0, 0], 100


def _measure(work: Workload) -> dict[str, list[tuple[float, float]]]:
    queries, points = (
        work.queries[:500].astype(np.float32),
        {name: list[tuple[float, float]]() for name in _STYLES},
    )
    for name, search, count in _searches(work, work.data.astype(np.float32)):
        found = np.mean([search(query) for query in queries] == work.sources[:500])
        points[name].append(
            (1 / float(np.median(race({name: (search, queries[:count])})[name])), 100 * found)
        )
    return points


def run() -> None:
    figure, rows = Figure(figsize=(11, 4.2), layout="constrained"), []
    for axes, work in zip(figure.subplots(1, 2, sharey=True), (tiles(), fashion()), strict=True):
        for name, points in _measure(work).items():
            axes.plot(*zip(*points, strict=True), color=_STYLES[name][0], marker=_STYLES[name][1], label=name)
            fastest, best = max(points), max(points, key=lambda point: point[1])
            rows.append(
                [work.name, name, *(f"{found:.0f}% at {rate:,.0f}" for rate, found in (fastest, best))]
            )
        axes.set(xscale="log", xlabel="queries a second, one thread", title=work.name, ylim=(0, 103))
        axes.grid(alpha=0.3)
    figure.axes[0].set_ylabel("source found first, %")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right center")
    figure.savefig(_PLOT, dpi=100)
    print_table(
        "Source found, at queries a second",
        ["Data", "Index", "Fastest setting", "Most accurate setting"],
        rows,
    )
