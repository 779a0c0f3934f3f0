"""The faiss indexes that the speed benchmarks race against."""

from typing import Any

import faiss
import numpy as np

from robust_core._support.types import Array


def flat_l2(data: Array) -> Any:
    """Return faiss's exact Euclidean index, on one thread."""
    faiss.omp_set_num_threads(1)
    index = faiss.IndexFlatL2(data.shape[1])
    index.add(data.astype(np.float32))
    return index


def hnsw(floats: Array, metric: int) -> Any:
    """Return faiss's graph index, built on two threads, to be searched on one."""
    faiss.omp_set_num_threads(2)
    graph = faiss.IndexHNSWFlat(floats.shape[1], 16, metric)
    graph.hnsw.efConstruction = 100
    graph.add(floats)
    faiss.omp_set_num_threads(1)
    return graph
