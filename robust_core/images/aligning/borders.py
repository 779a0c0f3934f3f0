"""Guess which bands along a picture's sides are borders, caption bars or fill, and not the picture."""

import itertools
import math

import numpy as np

from ..._support.types import Array, Floats

__all__ = ["WHOLE", "Box", "guess_contents"]

Box = tuple[float, float, float, float]
"""Left, top, right and bottom, as shares of a picture's width and height."""

WHOLE: Box = (0.0, 0.0, 1.0, 1.0)

_DEEPEST = 0.36
"""How far in a band may reach: a border and a caption bar together, or a border on a cropped picture."""
_TOLERANCE = 14
"""Grey levels by which JPEG disturbs a flat colour."""
_LEAST_PLAIN = 0.35
"""The share of a band's outermost line that must have one colour; a cover may hide the rest."""
_LEAST_DROP = 0.12
"""The share of a line that must leave the band's colour at its inner edge."""
_NO_BAND = 0.3
"""Scales the plausibility that a side has no band: about even with a cut along half of the line."""
_CUTS_A_SIDE = 2


def guess_contents(pixels: Floats, count: int) -> list[Box]:
    """Return up to ``count`` guesses at the box inside the borders, likeliest first.

    A plain sky looks like a border, and a cover can hide a real one's edge. So these are only guesses,
    for a comparison with the gallery to settle.

    Parameters
    ----------
    pixels : array of shape (height, width, channels)
        On the scale 0..255, NaN where transparent.
    count : int

    Examples
    --------
    >>> pixels = np.zeros((20, 20, 1))
    >>> pixels[5:] = np.random.default_rng(0).uniform(50, 250, (15, 20, 1))
    >>> guess_contents(pixels, 1)
    [(0.0, 0.25, 1.0, 1.0)]
    """
    # Transparency counts as one more colour, far from all others.
    rows = np.nan_to_num(pixels, nan=-255).astype(np.float32)
    columns = rows.swapaxes(0, 1)
    sides = [_cuts(lines) for lines in (columns, rows, columns[::-1], rows[::-1])]
    choices = sorted(itertools.product(*sides), key=lambda cuts: -math.prod(odds for _, odds in cuts))
    return [(left[0], top[0], 1 - right[0], 1 - bottom[0]) for left, top, right, bottom in choices[:count]]


def _cuts(lines: Array) -> list[tuple[float, float]]:
    """Return where a band that begins at the first line may end, as (depth, plausibility) pairs."""
    reach = int(_DEEPEST * len(lines))
    if reach < 2:
        return [(0.0, 1.0)]
    near = np.abs(lines[: reach + 2] - _commonest_colour(lines[0])).max(axis=-1) <= _TOLERANCE
    plain = near.mean(axis=1)
    if plain[0] < _LEAST_PLAIN:
        return [(0.0, 1.0)]
    # Resizing smears an edge over two lines. Past a true edge the colour does not soon return, as it
    # does past a caption's letters.
    later = np.array([plain[line + 2 : line + 3 + reach // 3].max() for line in range(reach)])
    drops = np.where(plain[:reach] >= _LEAST_PLAIN, plain[:reach] - later, 0)
    cuts: list[tuple[float, float]] = []
    while len(cuts) < _CUTS_A_SIDE and drops.max() >= _LEAST_DROP:
        line = int(drops.argmax())
        last = line + int(plain[line + 1] > (plain[line] + later[line]) / 2)
        # An object's outline also ends a plain band, but leaves much of the line as it was.
        cuts.append(((last + 1) / len(lines), float(drops[line] * (1 - later[line]))))
        drops[max(line - 2, 0) : line + 3] = 0
    doubt = 1.1 - max((plausibility for _, plausibility in cuts), default=0)
    return [*cuts, (0.0, _NO_BAND * doubt)]


def _commonest_colour(line: Array) -> Array:
    alike = np.abs(line[:, None] - line).max(axis=-1) <= _TOLERANCE
    return np.median(line[alike[alike.sum(axis=1).argmax()]], axis=0)
