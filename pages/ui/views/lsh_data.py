"""The data, the index and the query of the page "LSH levels"."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np
import streamlit as st

import robust_core as rc
from robust_core._support.types import Bools, Floats, Ints
from robust_core.images.gallery import BUNDLED
from robust_core.teaching.bit_sets import flat_map

from ..display.text import counted
from ..inputs.galleries import bundled, gallery_key
from ..inputs.queries import Query
from ..inputs.scene import choose_scene
from ..shell import memo, settings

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
_MOST_QUERIES = 1500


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
    """Codes, with a data-sensitive and a classical index over them."""

    codes: Codes
    r: int
    eps: float
    seed: int
    index: Callable[[bool], rc.DataSensitiveLSH]
    """Fetches the classical or the data-sensitive index. Holding them here would defeat the cache's limit."""

    @property
    def lsh(self) -> rc.DataSensitiveLSH:
        return self.index(False)

    @property
    def flips(self) -> int:
        return max(1, self.r // 2)

    def queries(self, rows: Ints | list[int]) -> Bools:
        return rc.near_copies(self.codes.bits, rows, self.flips, self.seed)

    def queries_code(self, count: int = _MOST_QUERIES) -> str:
        return (
            f"rows = np.random.default_rng(0).permutation(len(bits))[:{count}]\n"
            f"queries = rc.near_copies(bits, rows, flips={self.flips}, seed={self.seed})"
        )

    @property
    def code(self) -> str:
        arguments = f"r={self.r}, eps={self.eps}, seed={self.seed}, max_bytes={_MAX_BYTES:_}"
        return f"{self.codes.code}\nlsh = rc.DataSensitiveLSH(bits, {arguments})"


@dataclass(frozen=True, eq=False)
class BitQuery:
    bits: Bools
    caption: str
    code: str


def choose_experiment() -> tuple[Experiment, Query | None]:
    """Show the controls. Returns the experiment and, if its data is a gallery, the other pages' query."""
    with st.sidebar:
        data = settings.select("data", "Data", _DATA)
        r = settings.slider("r", "r, the radius in bits")
        eps = settings.steps("eps", "ε: an answer may be (1 + ε) r away")
        with st.expander("Seed"):
            seed = settings.number("lsh_seed", "Seed of the tables and the queries")
    if data != "gallery":
        return _shared_experiment(data, r, eps, seed), None
    gallery, picture = choose_scene()
    if (name := gallery_key()) in BUNDLED:
        return _shared_experiment(name, r, eps, seed), picture
    own = memo.latest(
        "lsh", (name, r, eps, seed), lambda: _own_experiment(_gallery_codes(gallery), r, eps, seed)
    )
    return own, picture


def choose_query(experiment: Experiment, picture: Query | None) -> BitQuery:
    codes = experiment.codes
    options = {key: label for key, label in _QUERIES.items() if picture or key != "picture"}
    with st.sidebar.expander("Which query"):
        source = settings.select("lsh_query", "Query", options)
        if source == "picture" and codes.encoder and picture:
            return BitQuery(codes.encoder.encode(picture.image), picture.caption, "q = codes.encode(query)")
        if source == "random":
            draw = settings.get("draw")
            st.button("Draw another", on_click=lambda: settings.choose(draw=draw + 1))
            row = int(np.random.default_rng([experiment.seed, draw]).integers(len(codes.bits)))
        else:
            row = settings.number("point", "Point number", most=len(codes.bits) - 1)
    code = f"q = rc.near_copies(bits, [{row}], flips={experiment.flips}, seed={experiment.seed})[0]"
    return BitQuery(
        experiment.queries([row])[0], f"point {row}, {counted(experiment.flips, 'bit')} flipped", code
    )


def _gallery_codes(gallery: rc.Gallery) -> Codes:
    encoder = rc.BitCodes(gallery)
    return Codes(encoder.bits, encoder.shape, "codes = rc.BitCodes(gallery)\nbits = codes.bits", encoder)


@st.cache_resource(show_spinner="Making the bit codes…")
def _shared_codes(name: str) -> Codes:
    if name in _DATA:
        return Codes(rc.synthetic_bits(name), (28, 28), f'bits = rc.synthetic_bits("{name}")')
    return _gallery_codes(bundled(name))


def _shared_experiment(name: str, r: int, eps: float, seed: int) -> Experiment:
    return Experiment(_shared_codes(name), r, eps, seed, partial(_shared_index, name, r, eps, seed))


def _own_experiment(codes: Codes, r: int, eps: float, seed: int) -> Experiment:
    r = min(r, codes.bits.shape[1])
    return Experiment(codes, r, eps, seed, cache(partial(_index, codes, r, eps, seed)))


@st.cache_resource(show_spinner=False, max_entries=8)
def _shared_index(name: str, r: int, eps: float, seed: int, classical: bool) -> rc.DataSensitiveLSH:
    return _index(_shared_codes(name), r, eps, seed, classical)


def _index(codes: Codes, r: int, eps: float, seed: int, classical: bool) -> rc.DataSensitiveLSH:
    return rc.DataSensitiveLSH(codes.bits, r, eps, seed, classical=classical, max_bytes=_MAX_BYTES)
