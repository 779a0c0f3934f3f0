"""The data, the index and the query of the page "LSH levels"."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import streamlit as st

import robust_core as rc
from robust_core._support.types import Bools, Floats, Ints
from robust_core.images.gallery import BUNDLED
from robust_core.teaching.bit_sets import flat_map, squeezed

from ...display.text import counted
from ...inputs.bundled import bundled
from ...inputs.galleries import gallery_key
from ...inputs.queries import Query
from ...inputs.scene import choose_scene
from ...server import memory
from ...shell import memo, settings, widgets

_DATA = {
    "gallery": "The gallery, as bits",
    "spread": "Spread out",
    "clustered": "Clustered",
    "low-dimensional": "Low-dimensional",
    "crowded": "Crowded",
}
_QUERIES = {
    "picked": "A point that I pick",
    "random": "A random point",
    "picture": "The covered or uploaded picture",
}
_MAX_BYTES = 160_000_000
_BYTES_AN_ENTRY = 5
_MOST_QUERIES = 600
_COLOURS = ("#7A6FE0", "#2B8FD0", "#1FB58F", "#E6B400", "#F2711C", "#D7263D")
_SETTINGS = ("r", "eps", "lsh_seed", "crowding")


def colour_of(level: int) -> str:
    return _COLOURS[min(level, len(_COLOURS)) - 1]


@dataclass(frozen=True, eq=False)
class Codes:
    bits: Bools
    shape: tuple[int, int]
    code: str
    encoder: rc.BitCodes | None = None

    @cached_property
    def sample(self) -> Ints:
        """The points whose near copies serve as the many queries, shuffled so that a map fills evenly."""
        return np.random.default_rng(0).permutation(len(self.bits))[:_MOST_QUERIES]

    @cached_property
    def places(self) -> Floats:
        return flat_map(self.bits[self.sample])

    def picture(self, bits: Bools) -> Floats:
        return np.where(bits, 255.0, 0.0).reshape(self.shape)


@dataclass(frozen=True, eq=False)
class Experiment:
    """Codes, squeezed by ``crowding`` percent, with a data-sensitive and a classical index over them."""

    key: str
    """The name of bundled or synthetic data, or the key of a gallery that only this session sees."""
    codes: Codes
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

    def index(self) -> rc.DataSensitiveLSH:
        """Return the data-sensitive index. That of the app's own data keeps its levels for the next query."""
        return _shared_index(self.parameters, self) if memo.is_shared(self.key) else self.built(False)

    @property
    def flips(self) -> int:
        return max(1, self.r // 2)

    def queries(self, rows: Ints | list[int]) -> Bools:
        """Return near copies of these points once they are crowded, without crowding all the others."""
        points = self.codes.bits[rows]
        return self.crowded(points) ^ points ^ rc.near_copies(self.codes.bits, rows, self.flips, self.seed)

    def queries_code(self, count: int = _MOST_QUERIES) -> str:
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


@dataclass(frozen=True, eq=False)
class BitQuery:
    bits: Bools
    caption: str
    code: str


def choose_experiment() -> tuple[Experiment, Query | None]:
    """Show the controls. Returns the experiment and, if its data is a gallery, the other pages' query."""
    with st.sidebar:
        data = widgets.select("data", "Data", _DATA)
        widgets.slider("r", "r: find a point that differs in at most so many bits")
        widgets.steps("eps", "ε: an answer may be (1 + ε) r away")
        if settings.get("lsh_view") in ("one", "work"):  # the stream has this slider in itself
            widgets.steps("crowding", "Crowding", format_func="{}% closer".format)
        with st.expander("Seed"):
            widgets.number("lsh_seed", "Seed of the tables and the queries")
    chosen = {name: settings.get(name) for name in _SETTINGS}
    gallery, picture = choose_scene() if data == "gallery" else (None, None)
    with st.spinner("Making the bit codes…"):
        if gallery is None or gallery_key() in BUNDLED:
            return shared_experiment(gallery_key() if gallery else data, chosen), picture
        codes = memo.latest("codes", gallery, lambda: _gallery_codes(gallery))
    return _experiment(gallery_key(), codes, chosen), picture


def shared_experiment(name: str, chosen: Mapping[str, Any]) -> Experiment:
    return _experiment(name, _shared_codes(name), chosen)


def _experiment(key: str, codes: Codes, chosen: Mapping[str, Any]) -> Experiment:
    r, *others = (chosen[name] for name in _SETTINGS)
    return Experiment(key, codes, min(r, codes.bits.shape[1]), *others)


def choose_query(experiment: Experiment, picture: Query | None) -> BitQuery:
    codes = experiment.codes
    options = {key: label for key, label in _QUERIES.items() if picture or key != "picture"}
    with st.sidebar.expander("Which query"):
        source = widgets.select("lsh_query", "Query", options)
        if source == "picture" and codes.encoder and picture:
            bits, code = codes.encoder.encode(picture.image), "codes.encode(query)"
            if share := experiment.crowding / 100:
                bits, code = squeezed(bits, share), f"squeezed({code}, {share})"
            return BitQuery(bits, picture.caption, f"q = {code}")
        if source == "random":
            draw = settings.get("draw")
            st.button("Draw another", on_click=lambda: settings.choose(draw=draw + 1))
            row = int(np.random.default_rng([experiment.seed, draw]).integers(len(codes.bits)))
        else:
            row = widgets.number("point", "Point number", most=len(codes.bits) - 1)
    code = f"q = rc.near_copies(bits, [{row}], flips={experiment.flips}, seed={experiment.seed})[0]"
    return BitQuery(
        experiment.queries([row])[0], f"point {row}, {counted(experiment.flips, 'bit')} flipped", code
    )


def _gallery_codes(gallery: rc.Gallery) -> Codes:
    encoder = rc.BitCodes(gallery)
    return Codes(encoder.bits, encoder.shape, "codes = rc.BitCodes(gallery)\nbits = codes.bits", encoder)


@st.cache_resource(show_spinner=False)
def _shared_codes(name: str) -> Codes:
    if name in _DATA:
        return Codes(rc.synthetic_bits(name), (28, 28), f'bits = rc.synthetic_bits("{name}")')
    return _gallery_codes(bundled(name))


@st.cache_resource(show_spinner=False, max_entries=4)
def _shared_index(parameters: tuple[Any, ...], _experiment: Experiment) -> rc.DataSensitiveLSH:
    return _experiment.built(False)


memory.cache_clearers.append(_shared_index.clear)
