"""Draw the tutorial's pictures from its own code: ``python -m docs.tools.draw_tutorial``.

It needs Matplotlib, which the extra ``bench`` installs.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.colors import ListedColormap

import robust_core as rc

_DOCS = Path(__file__).parents[1]
_ORANGE, _BLUE, _GREY = "#E69F00", "#0072B2", "#999999"
_SHAPE = (112, 92)


def _run_tutorial() -> SimpleNamespace:
    """Run the tutorial's code, and return its variables."""
    text, variables = (_DOCS / "tutorial.md").read_text(encoding="utf-8"), dict[str, Any]()
    exec("\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), variables)
    return SimpleNamespace(**variables)


@contextmanager
def _panels(name: str, *widths: float) -> Iterator[Any]:
    figure, axes = plt.subplots(
        1, len(widths), figsize=(2.4 * sum(widths), 3.3), width_ratios=widths, layout="constrained"
    )
    yield axes
    figure.savefig(_DOCS / "img" / f"{name}.png", dpi=100)


def _show(axes: Any, title: str, pixels: Any, orange: Any = None) -> None:
    axes.imshow(np.squeeze(pixels), cmap="gray", vmin=0, vmax=255)
    if orange is not None:
        axes.imshow(np.ma.masked_equal(orange, False), cmap=ListedColormap([_ORANGE]))
    axes.set(title=title, xticks=[], yticks=[])


def _show_projections(axes: Any, pixels: Any, explained: rc.Explanation) -> None:
    _show(axes, f"What {len(explained.proposals)} projections read", pixels)
    rows, columns = np.unravel_index(np.concatenate([each.consulted for each in explained.proposals]), _SHAPE)
    axes.scatter(columns, rows, s=16, color=_BLUE, edgecolors="white", linewidths=0.5)


def _draw_distances(axes: Any, story: SimpleNamespace, original: int) -> None:
    for row, label, colour in ((original, "The original", _BLUE), (story.stranger, "The stranger", _ORANGE)):
        axes.plot(rc.tail_curve(story.query, story.faces[row]) / 1000, label=label, color=colour)
    axes.set(xlabel="k, the pixels ignored", ylabel="Distance, in thousands", xlim=(0, 6000))
    axes.legend()


def _draw_votes(axes: Any, story: SimpleNamespace, original: int) -> None:
    votes = np.bincount(np.concatenate([each.bucket for each in story.voted.proposals]))
    leaders = np.argsort(-votes, kind="stable")[: min(6, np.count_nonzero(votes))]
    colours = [_BLUE if row == original else _GREY for row in leaders]
    axes.bar([str(row) for row in leaders], votes[leaders], color=colours)
    axes.set(title="The faces with most votes", xlabel="Face number", ylabel="Votes")


def main() -> None:
    story = _run_tutorial()
    original, hatted, result = story.found.indices[0], story.hatted, story.result
    with _panels("misled", 1, 1, 1) as (left, middle, right):
        _show(left, "The query", hatted)
        _show(middle, "Its original", story.gallery.pixels[original])
        _show(right, "Ordinary search finds", story.gallery.pixels[story.stranger])
    with _panels("ignored", 1, 2) as (left, right):
        _show(left, "Ignored pixels", hatted, story.found.ignored[0].reshape(_SHAPE))
        _draw_distances(right, story, original)
    with _panels("votes", 1, 2) as (left, right):
        _show_projections(left, hatted, story.voted)
        _draw_votes(right, story, original)
    with _panels("costs", 1, 1) as (left, right):
        _show(left, "Costs: dark is cheap", 255 * story.costs)
        _show_projections(right, hatted, story.budgeted)
    with _panels("repaired", 1.2, 1, 1) as (left, middle, right):
        _show(left, "The query", story.passed_around)
        _show(middle, "Lined up", result.query, result.ignored_pixels)
        _show(right, "Repaired", result.repaired)


if __name__ == "__main__":
    main()
