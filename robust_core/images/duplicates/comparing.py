"""Two copies laid on each other. A ``transform`` goes from the frame of ``own`` to that of ``other``."""

from typing import NamedTuple

import numpy as np

from ..._support.types import Array
from ..matching.detail import View, detail_vector
from ..matching.geometry import area_of, resized, warped
from ..matching.tuning import NOISE

ALIKE = 0.3
"""Copies have at least this `likeness`. Unrelated photographs have about a tenth of it."""

_COARSE, _FINE = (48, 48), (128, 128)
_MARGIN = 12
"""This many pixels around the other picture are looked at too."""
_SLACK = 3
"""A transform may be off by this many pixels."""


def likeness(own: Array, other: Array, transform: Array) -> float:
    """Return the correlation of coarse detail where two pictures overlap. A negative counts as the same."""
    if area_of(transform) < 1:
        own, other, transform = other, own, np.linalg.inv(transform)
    grey, reached = warped(own, transform, _COARSE, oversampling=2)
    view = View(grey, reached > 0.9)
    return abs(float(detail_vector(view) @ detail_vector(view.of(other))))


def share_inside(transform: Array) -> float:
    """Return the share of a picture that the other one shows too."""
    steps = (np.arange(64) + 0.5) / 64
    across, down = np.meshgrid(steps, steps)
    *place, depth = transform @ [across.ravel(), down.ravel(), np.ones(across.size)]
    return float(np.mean(np.all(np.abs(2 * np.array(place) - depth) <= np.abs(depth), axis=0)))


class Additions(NamedTuple):
    """What a picture has that another copy lacks."""

    frame: bool
    """The other is pasted into it, as in a screenshot, a border or a collage."""
    cover: bool
    """Something such as a caption or a sticker hides a part that the other shows."""


def additions(own: Array, other: Array, transform: Array) -> Additions:
    side = _FINE[0] + 2 * _MARGIN
    with_margin = np.array([[_FINE[0], 0, _MARGIN], [0, _FINE[1], _MARGIN], [0, 0, side]]) @ transform
    grey, reached = warped(own, with_margin, (side, side))
    around = np.where(reached > 0, grey, np.nan)
    return Additions(
        _has_seam(around), _is_covered(around[_MARGIN:-_MARGIN, _MARGIN:-_MARGIN], resized(other, _FINE))
    )


def _has_seam(around: Array) -> bool:
    """Tell whether a straight edge runs where the other picture ends. Where a crop ends, there is none."""
    for turns in range(4):
        strip = np.rot90(around, turns)[_MARGIN:-_MARGIN, : 2 * _MARGIN + 1]
        steps = np.abs(strip[:, 2:] - strip[:, :-2])
        at_the_end = np.s_[_MARGIN - _SLACK : _MARGIN + 1]
        steps = steps[~np.isnan(steps[:, at_the_end]).any(axis=1)]
        if len(steps) >= _MARGIN:
            typical = np.median(steps[:, ~np.isnan(steps).any(axis=0)])
            if np.median(steps[:, at_the_end].max(axis=1)) > 3 * (typical + NOISE):
                return True
    return False


def _is_covered(own: Array, other: Array) -> bool:
    """Where two copies differ, the one whose shades vary far less is taken to have the cover."""
    gaps = np.abs(own - other)
    differing = gaps > 16 * NOISE
    if differing.sum() < _FINE[0] / 2 or np.nanquantile(gaps, 0.25) > 2 * NOISE:
        return False
    own_spread, other_spread = (
        np.subtract(*np.quantile(each[differing], (0.75, 0.25))) for each in (own, other)
    )
    return bool(own_spread < other_spread / 2)
