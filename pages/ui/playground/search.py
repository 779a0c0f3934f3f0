"""The searches behind the playground: one step of the slider while the pen moves, and all when it lifts."""

import secrets
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

import robust_core as rc
from robust_core._support.types import Floats
from robust_core.images.certainty import read_certainty
from robust_core.teaching.rankings import Rankings, rank_at

from ..inputs.galleries import gallery_key
from ..inputs.queries import Query
from ..shell import memo, schema, settings
from . import payloads
from .truth import Truth

_DOING = "Ranking the gallery… The very first time, this also compiles the search."


@dataclass(frozen=True, eq=False)
class Answer:
    """The rankings at some steps of the slider, up to any budget that would buy the whole query."""

    steps: list[int]
    rankings: Rankings | None
    is_whole: bool
    key: str = field(default_factory=secrets.token_hex, init=False)

    @property
    def rows(self) -> list[int]:
        return np.unique(self.rankings.rows).tolist() if self.rankings else []

    @property
    def firsts(self) -> list[int]:
        return self.rankings.rows[:, 0].tolist() if self.rankings else []

    def first_at(self, step: int) -> int | None:
        return dict(zip(self.steps, self.firsts, strict=False)).get(step)

    def payload(self) -> dict[str, Any]:
        steps = payloads.rankings(self.rankings, self.steps) if self.rankings else {"steps": {}, "rivals": []}
        return {**steps, "asked": self.steps, "isWhole": self.is_whole}


def answer_for(
    gallery: rc.Gallery, query: Query, truth: Truth, certainty: Floats | None, is_moving: bool, news: Any
) -> Answer:
    """Return the answer for this query and map, searching only if the session does not have it yet."""
    slider = "ignore" if certainty is None else "budget"
    steps = list(range(schema.SETTINGS[slider].most + 1))
    if is_moving:  # without a map, the first step is ordinary search
        steps = sorted({settings.get(slider), *([0] if certainty is None else [])})
    key = (query, truth, None if certainty is None else certainty.tobytes(), steps)
    search = partial(_search, gallery, query, truth, certainty, steps, not is_moving)
    slot = "moving" if is_moving else "rankings"
    return memo.wait(memo.job(slot, key, search, queue=(slot, gallery_key())), _DOING, news)


def _search(
    gallery: rc.Gallery,
    query: Query,
    truth: Truth,
    certainty: Floats | None,
    steps: list[int],
    is_whole: bool,
) -> Answer:
    try:
        as_searched = None if certainty is None else read_certainty(certainty, gallery.size)
        shares = [step / 100 for step in steps]
        found = rank_at(gallery, query.image, shares, as_searched, right=truth.right, held_out=truth.held_out)
        return Answer(steps, found, is_whole)
    except ValueError:  # the map trusts too little for even the first budget
        return Answer(steps, None, is_whole)
