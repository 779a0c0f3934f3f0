"""Decide which of two copies is better to keep."""

from ..fitting import looks_grey
from ..loading import Loaded
from .trees import Tree

NEARLY_ALL = 0.95
"""A picture that shows less than this share of another copy counts as a crop of it."""
_FLAW_PENALTY = 4
"""Each flaw divides a picture's number of pixels by this factor, as halving its width and height would.

The flaws are a border, a cover, a crop and a lack of colour.
"""


def is_better(loaded: Loaded, tree: Tree, row: int, other: int) -> bool:
    """Tell whether the picture ``row`` is better to keep than its copy ``other``.

    The one with more pixels wins, after a penalty for each flaw. A border, a crop or a cover shows only in
    comparison with another copy, so pictures are compared in pairs and have no score of their own.
    """

    def worth(own: int, rival: int) -> tuple[float, ...]:
        n_pixels, *rest = worth_of_file(loaded, own)
        has_border, has_cover = tree.additions(own, rival)
        is_cropped = tree.share_inside(rival, own) < NEARLY_ALL and not tree.additions(rival, own).border
        # A border counts twice, since a screenshot often enlarges the picture in it.
        n_flaws = 2 * has_border + has_cover + is_cropped + looks_grey(loaded.pixels[own])
        content_share = tree.share_inside(own, rival) if has_border else 1
        return (n_pixels or tree.grey(own).size) * content_share / _FLAW_PENALTY**n_flaws, *rest

    return worth(row, other) > worth(other, row)


def worth_of_file(loaded: Loaded, row: int) -> tuple[int, ...]:
    """Return a sort key that is larger for a better file: more pixels, then more bytes.

    Ties go to the shorter name and then the earlier row, so "a.jpg" beats both "a (copy).jpg" and "b.jpg".
    """
    width, height, n_bytes, _, _ = loaded.facts(row)
    return width * height, n_bytes, -len(loaded.names[row]), -row
