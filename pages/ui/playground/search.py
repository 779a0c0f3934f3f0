"""The playground's rankings: at the slider's step while the pen moves, and at all steps when it lifts."""

import secrets
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

import robust_core as rc
from robust_core._support.types import Floats
from robust_core.images.certainty import read_certainty
from robust_core.teaching.grades import as_mask
from robust_core.teaching.rankings import Rankings, rank_at

from ..inputs.galleries import gallery_key
from ..inputs.queries import Query
from ..shell import memo, schema, settings
from . import payloads
from .truth import Truth

_N_SHOWN = 5
_DOING = "Ranking the gallery… The very first time, this also compiles the search."


@dataclass(frozen=True, eq=False)
class Answer:
    """The gallery's rankings at some steps of the slider. A step is k or the budget, in percent."""

    steps: list[int]
    rankings: Rankings | None
    """They end before the first budget that would pay for the whole query. None if that is the first step."""
    has_all_steps: bool
    """False while the pen moves, when only one or two steps are searched."""
    baselines: dict[str, Rankings | None]
    """The simpler searches to compare with, by their labels. Only the first step of each is used."""
    key: str = field(default_factory=secrets.token_hex, init=False)

    @property
    def rows(self) -> list[int]:
        """All rows that are ranked at some step."""
        return np.unique(self.rankings.rows).tolist() if self.rankings else []

    @property
    def firsts(self) -> list[int]:
        """The nearest row at each step."""
        return self.rankings.rows[:, 0].tolist() if self.rankings else []

    @property
    def baseline_rows(self) -> dict[str, int | None]:
        """The nearest row of each baseline. It is None for a mask that keeps no pixel."""
        return {label: int(found.rows[0, 0]) if found else None for label, found in self.baselines.items()}

    def first_at(self, step: int) -> int | None:
        return dict(zip(self.steps, self.firsts, strict=False)).get(step)

    def payload(self) -> dict[str, Any]:
        steps = payloads.rankings(self.rankings, self.steps) if self.rankings else {"steps": {}, "rivals": []}
        # The browser shows what the baselines ignored only beside a certainty map, which has two of them.
        has_map = len(self.baselines) > 1
        masks = [
            each and payloads.mask(each.ignored_pixels()[0]) for each in self.baselines.values() if has_map
        ]
        return {**steps, "asked": self.steps, "isWhole": self.has_all_steps, "baselineMasks": masks}


def answer_for(
    gallery: rc.Gallery, query: Query, truth: Truth, certainty: Floats | None, is_moving: bool, news: Any
) -> Answer:
    """Return the answer for this query and map, searching only if the session does not have it yet.

    ``news`` is the placeholder that says what the page is waiting for.
    """
    slider = "ignore" if certainty is None else "budget"
    steps = list(range(schema.SETTINGS[slider].most + 1))
    if is_moving:  # Without a map, step 0 is needed too: it is ordinary search.
        steps = sorted({settings.get(slider), *([0] if certainty is None else [])})
    ignore = 0 if certainty is None else settings.get("ignore")
    key = (query, truth, None if certainty is None else certainty.tobytes(), steps, ignore)
    search = partial(_search, gallery, query, truth, certainty, steps, not is_moving, ignore)
    slot = "moving" if is_moving else "rankings"
    return memo.wait(memo.job(slot, key, search, queue=(slot, gallery_key())), _DOING, news)


def _search(
    gallery: rc.Gallery,
    query: Query,
    truth: Truth,
    certainty: Floats | None,
    steps: list[int],
    has_all_steps: bool,
    ignore: int,
) -> Answer:
    def ranked(steps: list[int], certainty: Floats | None, count: int = 1) -> Rankings | None:
        try:
            as_searched = None if certainty is None else read_certainty(certainty, gallery.size)
            ignored_shares = [step / 100 for step in steps]
            return rank_at(
                gallery, query.image, ignored_shares, as_searched, count, truth.right, truth.held_out
            )
        except ValueError:  # Even the first budget would pay for the whole query.
            return None

    if certainty is None:
        found = ranked(steps, None, _N_SHOWN)
        return Answer(steps, found, has_all_steps, {"Ordinary search": found})
    baselines = {"A mask": ranked([0], as_mask(certainty)), f"Plain k = {ignore}%": ranked([ignore], None)}
    return Answer(steps, ranked(steps, certainty), has_all_steps, baselines)
