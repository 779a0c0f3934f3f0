"""The whole of a picture search: the plain one, then the remedies."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from PIL import Image

from .._support.types import Floats
from .alignment import Alignment, propose_alignments
from .certainty import as_costs_and_budget
from .fitting import to_grey
from .matching import Attempt, match
from .options import SearchOptions
from .results import SearchResult
from .verdict import judge, trusted

if TYPE_CHECKING:
    from .gallery import Gallery

__all__ = ["search"]

_HOPELESS = -0.15
"""A proposal with this margin against its own picture alone would fail whatever its rivals were."""
_PLAUSIBLE, _CLEARLY_BETTER = -0.05, 0.1
"""The margin that an unconfident aligned answer needs to replace the plain one, and its lead over that."""


@dataclass(frozen=True, eq=False)
class _View:
    """A query in the gallery's frame, with the options that go with that frame."""

    query: Floats
    options: SearchOptions
    alignment: Alignment | None = None
    promise: float = 0.0
    """The margin of its verdict against the picture that it was aligned with."""


def search(gallery: "Gallery", image: Image.Image, options: SearchOptions) -> SearchResult:
    """Search ``gallery`` for a picture that has been read but not yet fitted.

    The answer is that of the first confident attempt. If there is none, it is that of the search as asked
    for, unless an alignment finds another picture that is clearly likelier.
    """
    attempts: list[Attempt] = []
    for attempt in _attempts(gallery, image, options):
        if attempt.result.confident:
            return _credited(attempt.result, options)
        attempts.append(attempt)
    asked = attempts[0]
    if options.align is None:
        needed = max(_PLAUSIBLE, asked.margin + _CLEARLY_BETTER)
        aligned = next((result for result, margin in attempts if result.alignment and margin > needed), None)
        if aligned and aligned.best.row != asked.result.best.row:
            return _credited(aligned, options)
    return asked.result


def _attempts(gallery: "Gallery", image: Image.Image, options: SearchOptions) -> Iterator[Attempt]:
    """Yield the search as asked for, and then each remedy that is allowed, the cheaper ones first."""
    unmoved = _View(gallery.fit(image), options)
    comparable = gallery.comparable_to(unmoved.query)
    for view in _views(gallery, image, unmoved):
        moved = view.alignment is not None
        for lighting in (False, True) if options.lighting is None else (bool(options.lighting),):
            result, margin = match(comparable, view.query, view.options, lighting=lighting, moved=moved)
            yield Attempt(replace(result, alignment=view.alignment), margin)


def _views(gallery: "Gallery", image: Image.Image, unmoved: _View) -> Iterator[_View]:
    """Yield the frames worth searching in. Alignments are not looked for until one is needed."""
    align = unmoved.options.align
    if not align:
        yield unmoved
    if align is None or align:
        proposals = [_moved(gallery, image, unmoved, *each) for each in propose_alignments(gallery, image)]
        views = [view for view in proposals if view is not None]
        # The sort is stable, so proposals that show no sign of being a copy stay in order of likelihood.
        views.sort(key=lambda view: -max(view.promise, _HOPELESS))
        if align:
            yield (first := views.pop(0) if views else unmoved)
            if first.alignment:
                yield unmoved
        yield from (view for view in views if view.alignment and view.promise > _HOPELESS)


def _moved(
    gallery: "Gallery", image: Image.Image, unmoved: _View, row: int, alignment: Alignment
) -> _View | None:
    """Return the query, and its certainty map, in the frame of one picture; None if too little is left."""
    view = unmoved
    if not alignment.is_identity:
        query, options = alignment.apply(image, gallery.size), unmoved.options
        if np.isnan(query).all():
            return None
        if unmoved.query.shape[-1] == 1:
            query = to_grey(query)
        if options.certainty is not None:
            shades = Image.fromarray(np.rint(255 * options.certainty).astype(np.uint8))
            certainty = np.nan_to_num(alignment.apply(shades, gallery.size)[..., 0]) / 255
            try:
                as_costs_and_budget(certainty, query, options.share)
            except ValueError:  # what the map trusts lies outside this frame
                return None
            options = replace(options, certainty=certainty)
        view = _View(query, options, alignment)
    picture = gallery.comparable_to(view.query).pixels[[row]]
    return replace(view, promise=judge(trusted(view.query, view.options.certainty), picture).margin)


def _credited(result: SearchResult, options: SearchOptions) -> SearchResult:
    """Name the remedies that went into a result without being asked for."""
    used = {
        "lighting": result.lighting and options.lighting is None,
        "alignment": result.alignment is not None and options.align is None,
    }
    return replace(result, remedy=" and ".join(name for name in used if used[name]) or None)
