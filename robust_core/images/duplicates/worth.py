"""Which of two copies is more worth keeping."""

from ..fitting import looks_grey
from ..loading import Loaded
from .trees import Tree

WHOLE = 0.95
"""A picture that shows less than this share of a copy is a crop of it."""
_FLAW = 4
"""A flaw counts as much as having a quarter of the pixels, which is half the width and height."""


def is_better(loaded: Loaded, tree: Tree, row: int, other: int) -> bool:
    """Compare two copies. A frame, a crop or a cover shows only beside another copy, so there is no score."""

    def worth(own: int, rival: int) -> tuple[float, ...]:
        n_pixels, *rest = worth_of_file(loaded, own)
        has_frame, has_cover = tree.additions(own, rival)
        is_cropped = tree.inside(rival, own) < WHOLE and not tree.additions(rival, own).frame
        # A frame counts twice, since a screen enlarges what it shows.
        n_flaws = 2 * has_frame + has_cover + is_cropped + looks_grey(loaded.pixels[own])
        content = tree.inside(own, rival) if has_frame else 1
        return (n_pixels or tree.grey(own).size) * content / _FLAW**n_flaws, *rest

    return worth(row, other) > worth(other, row)


def worth_of_file(loaded: Loaded, row: int) -> tuple[int, ...]:
    """Return its pixels and bytes. After those, "a.jpg" is worth more than "a (copy).jpg" or "b.jpg"."""
    width, height, n_bytes, _, _ = loaded.facts(row)
    return width * height, n_bytes, -len(loaded.names[row]), -row
