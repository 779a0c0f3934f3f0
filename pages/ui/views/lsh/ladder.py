"""One query's climb, as the ladder shows it: a rung for each level, the answer, and the words for both."""

from typing import Any

import numpy as np

import robust_core as rc
from robust_core._support.types import Bools, Ints

from ...display.text import counted
from ...playground import payloads

_SHOWN_OF_A_LEVEL = 4
_LINES = {None: 4, "buckets": 3, "blocks": 5, "scan": 0}
"""The line of the pseudocode with which a level ends."""
_STOPS = {
    "buckets": "Few enough collide at level {}",
    "blocks": "It is still in a crowd at the last level, {}",
    "scan": "Level {} would pass the app's memory cap, so it scans",
}


def ladder_of(lsh: rc.DataSensitiveLSH, bits: Bools, shape: tuple[int, int]) -> dict[str, Any]:
    """Search for ``bits``, and check the answer by a scan."""
    schedule, found, distances = lsh.schedule, lsh.query(bits), lsh.distances(bits)
    expected = rc.expected_collisions(distances, schedule.r, schedule.eps)
    rungs: list[dict[str, Any]] = [
        {
            "keyLength": round(len(bits) * (1 - schedule.collision_chance(level, 1))),
            "tables": schedule.tables(level),
            "threshold": schedule.threshold(level),
        }
        for level in range(1, schedule.n_levels + 1)
    ]
    for rung, step in zip(rungs, found.steps, strict=False):
        rung |= {"line": _LINES[step.ending], "formula": _formula(schedule, step.level, distances, expected)}
        if step.tables:
            counts = lsh.colliding(bits, step.level)
            most_often = np.argsort(-counts, kind="stable")[:_SHOWN_OF_A_LEVEL]
            rung["collisions"], rung["rows"] = step.collisions, most_often[counts[most_often] > 0].tolist()
            rung["key"] = payloads.mask(lsh.sampled_bits(step.level))
    nearest = int(distances.argmin())
    row = nearest if found.index is None else found.index
    return {
        "rungs": rungs,
        "level": found.level,
        "bits": payloads.mask(bits),
        "size": shape[::-1],
        "verdict": _verdict(schedule, found, int(distances[nearest])),
        "answer": {
            "row": row,
            "isFound": found.index is not None,
            "distance": counted(int(distances[row]), "bit"),
        },
    }


def _formula(schedule: rc.LevelSchedule, level: int, distances: Ints, expected: Any) -> str:
    """Return the collision formula as HTML, with this query's numbers put in."""
    copies, distance = schedule.copies, int(distances.min())
    chance = schedule.collision_chance(level, distance)
    general = "(1 − 1/r)<sup>i ℓ</sup>" if copies == 1 else f"(1 − 1/({copies} r))<sup>{copies} i ℓ</sup>"
    return (
        f"A point ℓ bits away collides in a table with chance <strong>f<sub>i</sub>(ℓ) = {general}</strong>. "
        f"At level {level} that is {chance:.0%} for the nearest, with ℓ = {distance}. Over all points and "
        f"tables, it predicts {counted(round(expected[level - 1]), 'collision')}."
    )


def _verdict(schedule: rc.LevelSchedule, found: rc.LSHAnswer, nearest: int) -> str:
    stop, r = _STOPS[found.steps[-1].ending or ""].format(found.level), schedule.r
    if nearest > r:
        outcome = (
            "so “none” is a right answer" if found.index is None else "but it finds one within (1 + ε) r"
        )
        return f"{stop}. No picture is within r = {r} bits, {outcome}."
    if found.index is None:
        return f"{stop}. A rare miss: a scan finds a picture {counted(nearest, 'bit')} away."
    if found.distance == nearest:
        return f"{stop}. It finds the nearest picture, and a scan agrees."
    return f"{stop}. Its answer is near enough, though a scan finds one {counted(nearest, 'bit')} away."
