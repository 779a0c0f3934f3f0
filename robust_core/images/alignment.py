"""Find how a cropped, shifted, framed, mirrored or turned copy lies on its original."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from PIL import Image

from .._support.checks import as_count
from .._support.types import Array, Bools, Floats
from .aligning.borders import WHOLE, Box, guess_contents
from .aligning.paint import painted
from .aligning.registration import Placements, Views, refine
from .aligning.sampling import area_weights, upright
from .aligning.shortlist import rough_placements
from .fitting import fit_query, to_grey

if TYPE_CHECKING:
    from .gallery import Gallery

__all__ = ["Alignment", "propose_alignments"]

_ORIENTATIONS = [(mirrored, turns) for mirrored in (False, True) for turns in range(4)]
_VIEW_SIDE = 128
"""The query is searched at this resolution: twice the finest stage's, so that area averages are fair."""
_BORDER_GUESSES = 3
_NEGLIGIBLE = 0.004
"""A quarter of a pixel at the usual working size."""
_PRECISION = 0.15
"""In working pixels, how far a refined side may be from the truth."""
_NOTICEABLE = 0.01
_SAME_SHADE = 12
"""Grey levels within which a supposed border is the original's own background."""
_LEAST_SHOWN = 0.75
"""A pixel of which the query shows less than this share is unknown: the rest might be anything."""
_MOST_OVERSAMPLING = 16
_TURNS = ("", "turned a quarter clockwise", "turned upside down", "turned a quarter anticlockwise")


class _Stage(NamedTuple):
    """One round of refinement: the placements it keeps, in all and on one picture, and how hard it looks."""

    kept: int
    per_row: int
    cells: int
    spread: float
    steps: int


_STAGES = (_Stage(160, 4, 20, 1.2, 3), _Stage(32, 2, 32, 1, 3), _Stage(6, 2, 56, 1, 3))


@dataclass(frozen=True)
class Alignment:
    """How a query lies on its original. The default is the identity.

    Attributes
    ----------
    mirrored : bool
        Whether left and right were swapped, before any turn.
    quarter_turns : int
        How many quarters clockwise the original was then turned to give the query, from 0 to 3.
    box : (left, top, right, bottom)
        Where the query lies, once upright again, in the original's frame of 0..1. A crop is inside that
        range and a border reaches beyond it.
    content : (left, top, right, bottom)
        The part of the frame, in the same units, that no border or fill of the query hides.

    Examples
    --------
    >>> print(Alignment(True, 1, (0.12, 0.05, 1.0, 1.2)))
    mirrored, turned a quarter clockwise, cropped 12% left and 5% top, with a border below
    """

    mirrored: bool = False
    quarter_turns: int = 0
    box: Box = WHOLE
    content: Box = WHOLE

    @property
    def is_identity(self) -> bool:
        """Whether the query lines up with its original as it is, to within a fraction of a pixel."""
        moved = np.abs(np.subtract([self.box, self.content], WHOLE)).max() > _NEGLIGIBLE
        return not (self.mirrored or self.quarter_turns % 4 or moved)

    def apply(self, image: Image.Image, size: tuple[int, int]) -> Floats:
        """Bring a query into the frame of its original.

        Parameters
        ----------
        image : PIL.Image.Image
            The query at full resolution, in mode L, LA, RGB or RGBA.
        size : (width, height)
            The gallery's working size.

        Returns
        -------
        ndarray of float64 of shape (height, width, 1 or 3)
            Whole numbers from 0 to 255, averaged by area. NaN where the query shows nothing, shows a
            border or is transparent.
        """
        return self._resampled(_layers(image, _MOST_OVERSAMPLING * max(size)), size)

    def _resampled(self, layers: Array, size: tuple[int, int]) -> Floats:
        layers = upright(layers, self.mirrored, self.quarter_turns)
        across, in_across = self._axis(0, layers.shape[1], size[0])
        down, in_down = self._axis(1, layers.shape[0], size[1])
        seen = np.moveaxis(down @ np.ascontiguousarray(np.moveaxis(layers, -1, 0)) @ across.T, 0, -1)
        colour, opacity = seen[..., :-1].astype(np.float64), seen[..., -1:]
        known = np.outer(in_down, in_across)[..., None] & (opacity > 0.499)
        # The small excess keeps rounding error from deciding a tie.
        return np.ascontiguousarray(np.floor(colour / np.where(known, opacity, np.nan) + 0.5002))

    def _axis(self, axis: int, old: int, new: int) -> tuple[Array, Array]:
        """Return the resampling matrix of one axis, and which of its pixels the query shows."""
        span, content = np.array([self.box[axis::2]]), np.array([self.content[axis::2]])
        start, end = max(span[0, 0], content[0, 0]), min(span[0, 1], content[0, 1])
        shown = (np.array([[start, end]]) - span[0, 0]) / (span[0, 1] - span[0, 0])
        edges = np.clip(np.arange(new + 1), start * new, end * new)
        return area_weights(span, shown, old, new)[0][0], np.diff(edges) >= _LEAST_SHOWN

    def __str__(self) -> str:
        outer, inner = _insets(self.box), np.maximum(_insets(self.box), _insets(self.content))
        crops = [
            f"{inset:.0%} {side}"
            for inset, side in zip(inner, ("left", "top", "right", "bottom"), strict=True)
            if inset >= _NOTICEABLE
        ]
        borders = [
            side
            for width, side in zip(
                inner - outer, ("on the left", "above", "on the right", "below"), strict=True
            )
            if width >= _NOTICEABLE
        ]
        parts = [
            "mirrored" if self.mirrored else "",
            _TURNS[self.quarter_turns % 4],
            f"cropped {_listed(crops)}" if crops else "",
            f"with a border {'all round' if len(borders) == 4 else _listed(borders)}" if borders else "",
        ]
        return ", ".join(filter(None, parts)) or ("already aligned" if self.is_identity else "moved slightly")


def propose_alignments(gallery: "Gallery", image: Image.Image, count: int = 3) -> list[tuple[int, Alignment]]:
    """Find the gallery pictures of which ``image`` is most likely an edited and partly covered copy.

    The edits allowed for are a crop of up to 20% on each side, a shift, borders or a caption bar, a
    mirror image and quarter turns. Something is proposed even if the original is absent, so judge the
    proposals with a robust search. The result is deterministic, and many threads may ask at once.

    Parameters
    ----------
    gallery : Gallery
    image : PIL.Image.Image
        The query at full resolution, in mode L, LA, RGB or RGBA.
    count : int, default=3
        The most proposals to return.

    Returns
    -------
    list of (int, Alignment)
        Different rows of the gallery, likeliest first, each with the way the query lies on it.

    Examples
    --------
    >>> from robust_core.images.gallery import Gallery
    >>> gallery = Gallery.bundled("faces")
    >>> query = gallery.picture(42).crop((0, 0, 92, 95)).rotate(180)
    >>> row, alignment = propose_alignments(gallery, query)[0]
    >>> row, str(alignment)
    (42, 'turned upside down, cropped 15% bottom')
    """
    count = as_count("count", count)
    pixels = fit_query(image, (_VIEW_SIDE, _VIEW_SIDE))
    gallery = gallery.comparable_to(gallery.fit(image))
    shades = pixels if gallery.pixels.shape[-1] == 3 else to_grey(pixels)
    views = _views(shades, np.isnan(shades[..., 0]) | painted(gallery, shades))
    guesses = guess_contents(pixels, _BORDER_GUESSES)
    contents = np.array(
        [[_upright_box(box, *way) for way in _ORIENTATIONS] for box in dict.fromkeys([WHOLE, *guesses])]
    )
    rough = rough_placements(gallery, views, contents, max(_STAGES[0].kept, _STAGES[0].per_row * count))
    best = _refined(gallery, views, rough, count)
    proposals = []
    for row, orientation, box, content in zip(
        best.rows, best.orientations, best.boxes, best.contents, strict=True
    ):
        mirrored, turns = _ORIENTATIONS[orientation]
        bare = Alignment(mirrored, turns, _snapped(box, gallery.size))
        seen = bare._resampled(_with_opacity(shades), gallery.size)
        suspects = [_as_box(content), _upright_box(guesses[0], mirrored, turns)]
        proposals.append((int(row), _without_borders(bare, suspects, seen, gallery.pixels[row])))
    return proposals


def _refined(gallery: "Gallery", views: Views, placements: Placements, count: int) -> Placements:
    """Refine ever fewer placements ever more finely; return the best on each of ``count`` pictures."""
    for stage in _STAGES:
        placements = placements.best(max(stage.kept, stage.per_row * count), stage.per_row)
        if stage is _STAGES[-1]:
            placements = Placements.joined([placements, replace(placements, relit=~placements.relit)])
        cells = min(stage.cells, max(*gallery.size, _STAGES[0].cells))
        placements = refine(
            views, gallery.pixels[placements.rows], placements, cells, stage.spread, stage.steps
        )
    return placements.best(count, 1)


def _views(pixels: Floats, hidden: Bools) -> Views:
    """Return the query in all orientations, its hidden pixels filled from the nearest visible ones."""

    def oriented(layers: Array) -> Array:
        return np.array([np.moveaxis(upright(layers, *way), -1, 0) for way in _ORIENTATIONS], np.float32)

    if not hidden.any():
        return Views(oriented(pixels), None)
    # Slow to import, and only alignment needs it.
    from scipy.ndimage import distance_transform_edt

    rows, columns = distance_transform_edt(hidden, return_distances=False, return_indices=True)
    return Views(oriented(np.nan_to_num(pixels[rows, columns])), oriented(~hidden[..., None]))


def _upright_box(box: Box, mirrored: bool, quarter_turns: int) -> Box:
    """Return where a box of the query is once the query is upright."""
    left, top, right, bottom = box
    for _ in range(quarter_turns):
        left, top, right, bottom = top, 1 - right, bottom, 1 - left
    return (1 - right, top, 1 - left, bottom) if mirrored else (left, top, right, bottom)


def _snapped(box: Array, size: tuple[int, int]) -> Box:
    """Put the sides that are within the error of the fit exactly on the frame's."""
    return _as_box(np.where(np.abs(box - WHOLE) * np.tile(size, 2) < _PRECISION, WHOLE, box))


def _without_borders(bare: Alignment, suspects: list[Box], seen: Floats, original: Array) -> Alignment:
    """Hide the suspected borders, except those that the original has too, such as its sky.

    ``suspects`` are boxes of the upright query, and ``seen`` is what ``bare`` makes of the query.
    """
    starts, ends = np.tile(bare.box[:2], 2), np.tile(bare.box[2:], 2)
    differences = np.abs(seen - original).max(axis=-1)
    depths = np.zeros(4)
    for suspect in suspects:
        insets = _insets(_as_box(starts + (ends - starts) * suspect))
        for side in np.flatnonzero(_insets(suspect) > 0):
            lines = (differences.T, differences, differences.T[::-1], differences[::-1])[side]
            if _is_border(lines, insets[side]):
                depths[side] = max(depths[side], min(insets[side], 0.5))
    return replace(bare, content=_as_box(np.abs(WHOLE - depths)))


def _is_border(differences: Floats, depth: float) -> bool:
    """Tell whether the first lines, to this share of all, mostly differ from the original."""
    strip = differences[: max(round(depth * len(differences)), 0)]
    strip = strip[~np.isnan(strip)]
    return bool(strip.size and np.median(strip) > _SAME_SHADE)


def _with_opacity(pixels: Floats) -> Array:
    """Turn NaN into the form of `_layers`."""
    return np.dstack([np.nan_to_num(pixels), ~np.isnan(pixels[..., :1])]).astype(np.float32)


def _layers(image: Image.Image, longest: int) -> Array:
    """Return colour times opacity, with the opacity from 0 to 1 as a last channel."""
    if max(image.size) > longest:
        half = longest // 2
        image = image.resize((min(image.width, half), min(image.height, half)), Image.Resampling.BOX)
    pixels = np.atleast_3d(np.asarray(image, np.float32))
    if image.mode not in ("LA", "RGBA"):
        return np.dstack([pixels, np.ones(pixels.shape[:2], np.float32)])
    opacity = pixels[..., -1:] / 255
    return np.dstack([pixels[..., :-1] * opacity, opacity])


def _as_box(sides: Array) -> Box:
    left, top, right, bottom = sides.tolist()
    return left, top, right, bottom


def _insets(box: Box) -> Floats:
    """Return how far each side of a box is inside the frame; negative if outside."""
    return np.array([box[0], box[1], 1 - box[2], 1 - box[3]])


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
