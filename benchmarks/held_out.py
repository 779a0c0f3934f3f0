"""Data sets whose queries are held out of the stored rows and then damaged, so that none has a copy there."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from huggingface_hub import hf_hub_download
from safetensors import safe_open

from robust_core._support.types import Array
from robust_core.images import datasets

from . import workloads
from .workloads import N_QUERIES, covered, cut_tiles

_N_VECTORS, _WIDTH, _N_SPIKES = 30_000, 256, 8
"""How many vectors are stored, their width, and how many coordinates of a query are corrupted."""
_N_QUERY_PHOTOS = 60
"""How many photographs are set aside for the query tiles."""
_MODELS = {
    "MiniLM": ("sentence-transformers/all-MiniLM-L6-v2", "embeddings.word_embeddings.weight"),
    "DistilGPT2": ("distilbert/distilgpt2", "transformer.wte.weight"),
}


@dataclass(frozen=True, eq=False)
class HeldOut:
    """Stored rows and queries, with the k and the norm p at which they are searched."""

    name: str
    data: Array
    queries: Array
    k: int
    p: int


def _pictures(name: str, stored: Array, others: Array) -> HeldOut:
    queries = covered(others, np.random.default_rng(2026).choice(len(others), N_QUERIES, replace=False))
    return HeldOut(name, stored.reshape(len(stored), -1), queries, int(0.3 * queries.shape[1]), 1)


def photo_tiles() -> HeldOut:
    """Return tiles from the second half of the photographs in $PHOTOS, with queries from other photographs.

    If $PHOTOS is not set, the bundled tiles are used.
    """
    if not (folder := os.environ.get("PHOTOS")):
        tiles = np.random.default_rng(0).permutation(datasets.photo_tiles(100_000 + N_QUERIES)[1])
        return _pictures("100,000 bundled tiles", tiles[N_QUERIES:], tiles[:N_QUERIES])
    files = sorted(Path(folder).iterdir())
    stored, others = files[len(files) // 2 : -_N_QUERY_PHOTOS], files[-_N_QUERY_PHOTOS:]
    return _pictures("100,000 photo tiles", cut_tiles(stored, 100_000), cut_tiles(others, N_QUERIES))


def fashion() -> HeldOut:
    stored, others = np.split(workloads.fashion().pixels, [-N_QUERIES])
    return _pictures(f"{len(stored):,} of Fashion-MNIST", stored, others)


def _with_spikes(name: str, vectors: Array) -> HeldOut:
    """Split vectors into stored rows and queries, and put outliers of ±20σ into each query."""
    random = np.random.default_rng(2026)
    stored, queries = np.split(random.permutation(vectors[:, :_WIDTH].astype(np.float32)), [_N_VECTORS])
    is_spike = random.random(queries.shape).argsort(axis=1) < _N_SPIKES
    spikes = random.choice([-20, 20], queries.shape).astype(np.float32) * stored.std()
    return HeldOut(name, np.ascontiguousarray(stored), np.where(is_spike, spikes, queries), _N_SPIKES, 2)


def word_vectors(model: str) -> HeldOut:
    """Return the token vectors of a small language model, which is downloaded once."""
    repository, tensor = _MODELS[model]
    with safe_open(hf_hub_download(repository, "model.safetensors"), "np") as file:
        return _with_spikes(f"30,000 words of {model}", file.get_tensor(tensor)[: _N_VECTORS + 500])


def normal_noise() -> HeldOut:
    return _with_spikes(
        "30,000 random vectors", np.random.default_rng(1).normal(size=(_N_VECTORS + 500, _WIDTH))
    )
