"""The data and the index of the page "LSH levels"."""

import weakref
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import streamlit as st

import robust_core as rc
from robust_core._support.types import Bools, Floats, Ints
from robust_core.teaching.bit_sets import FlatMap, squeezed

from ...inputs.bundled import bundled
from ...inputs.galleries import gallery_code, gallery_key
from ...inputs.queries import Picture
from ...inputs.scene import choose_picture
from ...server import memory
from ...server.jobs import report
from ...shell import memo, settings, widgets

_DATA = {
    "gallery": "The gallery, as bits",
    "spread": "Spread out",
    "clustered": "Clustered",
    "low-dimensional": "Low-dimensional",
    "crowded": "Crowded",
}
_MAX_BYTES = 160_000_000
_BYTES_AN_ENTRY = 5
_MOST_MAPPED = 600
_COLOURS = ("#7A6FE0", "#2B8FD0", "#1FB58F", "#E6B400", "#F2711C", "#D7263D")
_BUILDING = "Building the tables. The very first run also compiles the search…"
_SETTINGS = ("r", "eps", "lsh_seed", "crowding")


def colour_of(level: int) -> str:
    return _COLOURS[min(level, len(_COLOURS)) - 1]


class GalleryBits:
    """A gallery as bits. ``code`` has the lines that define ``gallery``, ``codes`` and ``bits``."""

    def __init__(self, gallery: rc.Gallery, opening: str) -> None:
        self.gallery, self.encoder = gallery, rc.BitCodes(gallery)
        self.bits, self.shape = self.encoder.bits, self.encoder.shape
        self.code = f"{opening}\ncodes = rc.BitCodes(gallery)\nbits = codes.bits"
        self.order: Ints = np.random.default_rng(0).permutation(len(self.bits))
        """The points whose near copies make the stream, shuffled so that the map fills evenly."""

    @cached_property
    def _map(self) -> tuple[FlatMap, Floats, Floats]:
        flat = FlatMap(sample := self.bits[self.order[:_MOST_MAPPED]])
        return flat, flat.places(sample).min(axis=0), flat.places(sample).max(axis=0)

    def places(self, bits: Bools) -> Floats:
        """Return where codes lie on the map, from -1 to 1 across and down."""
        flat, low, high = self._map
        return ((2 * flat.places(bits) - low - high) / np.maximum(high - low, 1e-9)).clip(-1, 1).round(3)


@dataclass(frozen=True, eq=False)
class Experiment:
    """The data and parameters of an LSH index. ``crowding`` shrinks all distances by that percentage."""

    key: str
    """The name of bundled or synthetic data, or the key of a gallery that only this session sees."""
    codes: GalleryBits
    r: int
    eps: float
    seed: int
    crowding: int

    @property
    def parameters(self) -> tuple[str, int, float, int, int]:
        return self.key, self.r, self.eps, self.seed, self.crowding

    @property
    def schedule(self) -> rc.LevelSchedule:
        return rc.LevelSchedule(len(self.codes.bits), self.r, self.eps)

    @property
    def megabytes(self) -> float:
        """About how much memory it takes to build one index: its tables, and two copies of the codes."""
        bits, schedule = self.codes.bits, self.schedule
        n_tables = sum(map(schedule.tables, range(1, schedule.n_levels + 1)))
        return (min(_MAX_BYTES, _BYTES_AN_ENTRY * n_tables * len(bits)) + 2 * bits.nbytes) / 1e6

    def crowded(self, bits: Bools) -> Bools:
        return squeezed(bits, self.crowding / 100) if self.crowding else bits

    def built(self, classical: bool) -> rc.DataSensitiveLSH:
        bits = self.crowded(self.codes.bits)
        return rc.DataSensitiveLSH(
            bits, self.r, self.eps, self.seed, classical=classical, max_bytes=_MAX_BYTES
        )

    def index(self, news: Any) -> rc.DataSensitiveLSH:
        """Return the data-sensitive index. While it is being built, ``news`` says so."""

        def build() -> Callable[[], rc.DataSensitiveLSH | None]:
            if memo.is_built_in(self.key):  # A weak reference lets the cache free the index.
                return weakref.ref(cached_index(self.parameters, self))
            own = _with_all_levels(self)
            return lambda: own

        while True:
            job = memo.job("lsh", self.parameters, build, megabytes=self.megabytes)
            if (lsh := memo.wait(job, _BUILDING, news)()) is not None:
                return lsh
            memo.forget("lsh")

    @property
    def flips(self) -> int:
        return max(1, self.r // 2)

    def queries(self, rows: Ints | list[int]) -> Bools:
        """Return near copies of these points, as crowded. Only these rows are crowded, to save time."""
        points = self.codes.bits[rows]
        return self.crowded(points) ^ points ^ rc.near_copies(self.codes.bits, rows, self.flips, self.seed)

    def queries_code(self, count: int) -> str:
        return (
            f"rows = np.random.default_rng(0).permutation(len(bits))[:{count}]\n"
            f"queries = rc.near_copies(bits, rows, flips={self.flips}, seed={self.seed})"
        )

    @property
    def code(self) -> str:
        arguments = f"r={self.r}, eps={self.eps}, seed={self.seed}, max_bytes={_MAX_BYTES:_}"
        lines = [self.codes.code]
        if share := self.crowding / 100:
            lines += ["from robust_core.teaching.bit_sets import squeezed", f"bits = squeezed(bits, {share})"]
        return "\n".join([*lines, f"lsh = rc.DataSensitiveLSH(bits, {arguments})"])


def choose_experiment() -> tuple[Experiment, Picture]:
    """Show the controls. Returns the experiment, and the picture that the other pages would search for."""
    data = settings.get("data")
    gallery, picture = choose_picture(None if data == "gallery" else _bundled_codes(data).gallery)
    with st.sidebar:
        widgets.slider("r", "r: find a point that differs in at most r bits")
        widgets.steps("eps", "ε: an answer may be (1 + ε) r away")
        if settings.get("lsh_view") == "work":  # The stream shows a slider of its own for this.
            widgets.steps("crowding", "Crowding", format_func="{}% closer".format)
        with st.expander("Other data, and the seed", expanded=data != "gallery"):
            view = {"lsh_view": settings.get("lsh_view")}
            widgets.select("data", "Data", _DATA, also=lambda data: view)
            widgets.number("lsh_seed", "Seed of the tables and the queries")
    chosen = {name: settings.get(name) for name in _SETTINGS}
    if memo.is_built_in(key := gallery_key() if data == "gallery" else data):
        return bundled_experiment(key, chosen), picture
    codes = memo.latest("codes", gallery, lambda: GalleryBits(gallery, gallery_code()))
    return _experiment(key, codes, chosen), picture


def bundled_experiment(name: str, chosen: Mapping[str, Any]) -> Experiment:
    """Return the experiment on a bundled gallery or on synthetic data, whose codes all sessions use."""
    return _experiment(name, _bundled_codes(name), chosen)


def _experiment(key: str, codes: GalleryBits, chosen: Mapping[str, Any]) -> Experiment:
    r, *others = (chosen[name] for name in _SETTINGS)
    return Experiment(key, codes, min(r, codes.bits.shape[1]), *others)


@st.cache_resource(show_spinner=False)
def _bundled_codes(name: str) -> GalleryBits:
    if name not in _DATA:
        return GalleryBits(bundled(name), gallery_code(name))
    # Synthetic codes become black and white pictures, which can be shown and drawn on like any others.
    pixels = np.uint8(255) * rc.synthetic_bits(name).reshape(-1, 28, 28)
    opening = (
        f'pixels = np.uint8(255) * rc.synthetic_bits("{name}").reshape(-1, 28, 28)\n'
        'gallery = rc.Gallery([f"point {row}" for row in range(len(pixels))], pixels)'
    )
    return GalleryBits(rc.Gallery([f"point {row}" for row in range(len(pixels))], pixels), opening)


def _with_all_levels(experiment: Experiment) -> rc.DataSensitiveLSH:
    """Build the index with all its levels. Left alone, it builds each on first use, which stalls the pen."""
    lsh, n_levels = experiment.built(False), experiment.schedule.n_levels
    with suppress(ValueError):  # The levels from here on would pass the memory cap.
        for level in range(1, n_levels + 1):
            report("Building the tables of level", level, n_levels)
            lsh.colliding(experiment.codes.bits[0], level)
    lsh.query(experiment.codes.bits[0])  # After an install, this compiles the search while the page says so.
    return lsh


@st.cache_resource(show_spinner=False, max_entries=4)
def cached_index(parameters: tuple[Any, ...], _experiment: Experiment) -> rc.DataSensitiveLSH:
    return _with_all_levels(_experiment)


memory.cache_clearers.append(cached_index.clear)
