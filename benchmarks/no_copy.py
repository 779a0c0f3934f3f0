"""Ten nearest neighbours of queries that have no near copy in the data.

Our indexes are compared with faiss's exact scan, and with the shortlists of its approximate indexes.
"""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import faiss
import numpy as np
from threadpoolctl import threadpool_limits

import robust_core as rc
from robust_core._support.types import Array, Floats
from robust_core.indexes.rows import Rows
from robust_core.indexes.scan.heaps import empty_heaps, nearest_first
from robust_core.indexes.scan.scanning import scan
from robust_core.indexes.scan.tail_scan import TailMeasure

from .faiss_indexes import flat_l2, hnsw
from .harness import Curves, milliseconds, plot_curves, print_table, race, spread, times
from .held_out import HeldOut, fashion, normal_noise, photo_tiles, word_vectors

_COUNT = 10
_N_RUNS = 7
_LENGTHS = (10, 30, 100, 300, 1000, 3000, 10_000)
_OURS = "QuantizedIndex"
_Search = Callable[[Array], Floats]
"""A function that returns the distances of one query's neighbours."""


def _recall(distances: Any, truth: Floats) -> float:
    """Return the share of true neighbours found. A row that ties with the tenth counts as one of them."""
    return float(np.mean(np.asarray(distances) <= truth[:, -1:]))


def _exact_distances(work: HeldOut) -> Floats:
    return rc.ExactIndex(work.data, work.p).query(work.queries, k=work.k, n_neighbors=_COUNT).distances


def _one_run(work: HeldOut, seed: int, truth: Floats) -> dict[str, float]:
    """Return each search's seconds a query, and the quantized index's build time, size and recall."""
    rc.QuantizedIndex(work.data[:2000], work.p)  # This loads the kernels before the build is timed.
    start = time.perf_counter()
    index = rc.QuantizedIndex(work.data, work.p, seed=seed, n_threads=1)
    figures = {"build": time.perf_counter() - start, "bytes": index.nbytes / len(index)}
    ours, exact, robust = (
        partial(each.query, k=work.k, n_neighbors=_COUNT)
        for each in (
            index,
            rc.ExactIndex(work.data, work.p, n_threads=1),
            rc.RobustIndex(work.data, work.k, work.p, seed=seed, n_threads=1),
        )
    )
    peer, floats = partial(flat_l2(work.data).search, k=_COUNT), work.queries.astype(np.float32)
    single = {"faiss": (peer, floats[:30, None]), "ours": (ours, work.queries)}
    single |= {"exact": (exact, work.queries[:30]), "robust": (robust, work.queries[:30])}
    with threadpool_limits(1):
        figures |= {name: float(np.median(taken)) for name, taken in race(single, 3).items()}
        batches = race({"faiss batch": (peer, [floats]), "ours batch": (ours, [work.queries])}, 1)
    figures |= {name: float(taken[0]) / len(floats) for name, taken in batches.items()}
    return figures | {"recall": 100 * _recall(ours(work.queries).distances, truth)}


def _beside_the_flat_scan(works: list[HeldOut], truths: list[Floats]) -> None:
    """Print the speeds against faiss's exact scan. Each run has a new process and another seed."""
    speeds, sizes = [], []
    for work, truth in zip(works, truths, strict=True):
        with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
            runs = list(pool.map(partial(_one_run, work, truth=truth), range(_N_RUNS)))
        of = {name: np.array([run[name] for run in runs]) for name in runs[0]}
        ratios = [of["faiss"] / of["ours"], of["faiss batch"] / of["ours batch"]]
        ratios += [of["faiss"] / of[name] for name in ("exact", "robust")]
        speeds.append([work.name, spread(of["recall"], unit="%"), *map(times, ratios)])
        taken = " / ".join(milliseconds(of[name]) for name in ("faiss", "ours"))
        sizes.append([work.name, taken, spread(of["build"]), f"{of['bytes'][0]:.0f} / {work.data.shape[1]}"])
    header = ["Data", "Recall", "`QuantizedIndex`", "The same, a batch", "`ExactIndex`", "`RobustIndex`"]
    print_table("Ten neighbours, speed against faiss `IndexFlatL2`", header, speeds)
    header = [
        "Data",
        "ms a query: faiss / quantized",
        "Build, s",
        "Bytes a row: the index / the data as bytes",
    ]
    print_table("Time and memory of `QuantizedIndex`", header, sizes)


def _ranked_again(work: HeldOut, shortlist: Callable[[Array], Array]) -> _Search:
    """Return a search that reranks faiss's shortlist by the robust distance.

    faiss sees the query clipped to the data's range.
    """
    rows, measure = Rows.of(work.data), TailMeasure(work.k, float(work.p))
    lowest, highest = work.data.min(axis=0), work.data.max(axis=0)

    def search(query: Array) -> Floats:
        found = shortlist(np.minimum(np.maximum(query, lowest), highest, dtype=np.float32)[None])[0]
        heaps = empty_heaps(1, _COUNT)
        scan(measure, rows.store, rows.prepared(query[None], rows.remaining), 0, found[found >= 0], heaps)
        return nearest_first(heaps)[1][0]

    return search


def _peers(floats: Array) -> Iterator[tuple[str, Any]]:
    yield "faiss HNSW, L2", hnsw(floats, faiss.METRIC_L2)
    yield "faiss HNSW, L1", hnsw(floats, faiss.METRIC_L1)
    for run_length in (4, 2):
        fast = faiss.IndexPQFastScan(floats.shape[1], floats.shape[1] // run_length, 4)
        fast.train(floats[:: len(floats) // 4096])
        fast.add(floats)
        yield f"faiss fast scan, runs of {run_length}", fast


def _searches(work: HeldOut) -> Iterator[tuple[str, _Search]]:
    """Yield every index at each length of its shortlist."""
    ours = partial(rc.QuantizedIndex(work.data, work.p).query, k=work.k, n_neighbors=_COUNT)
    yield f"{_OURS}, default", lambda query: ours(query).distances
    for length in _LENGTHS:
        yield _OURS, partial(lambda most, query: ours(query, max_candidates=most).distances, length)
    for name, peer in _peers(work.data.astype(np.float32)):
        for length in _LENGTHS:
            if "HNSW" in name:
                peer.hnsw.efSearch = length
            yield (
                name,
                _ranked_again(
                    work, partial(lambda peer, most, query: peer.search(query, most)[1], peer, length)
                ),
            )


def _curves(work: HeldOut, truth: Floats) -> Curves:
    curves, queries = Curves(), work.queries[:200]
    for name, search in _searches(work):
        recall = _recall([search(query) for query in queries], truth[: len(queries)])
        seconds = race({name: (search, queries[:100])}, 3)[name]
        curves.setdefault(name, []).append((1 / float(np.median(seconds)), 100 * recall))
    return curves


def _at_95(points: list[tuple[float, float]]) -> str:
    """Format the highest rate of queries at 95% recall or more or, if there is none, the best recall."""
    rates = [rate for rate, recall in points if recall >= 95]
    return f"{max(rates):,.0f}" if rates else f"at most {max(recall for _, recall in points):.0f}%"


def run() -> None:
    works = [photo_tiles(), fashion(), word_vectors("DistilGPT2"), word_vectors("MiniLM"), normal_noise()]
    truths = [_exact_distances(work) for work in works]
    _beside_the_flat_scan(works, truths)
    panels = {work.name: _curves(work, truth) for work, truth in zip(works[:3], truths, strict=False)}
    plot_curves("no_copy.png", "recall of ten neighbours, %", panels)
    print_table(
        "Queries a second at 95% recall or more",
        ["Shortlist from", *panels],
        ([name, *(_at_95(each[name]) for each in panels.values())] for name in panels[works[0].name]),
    )
