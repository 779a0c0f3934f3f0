"""What a picture search returns."""

from dataclasses import dataclass, field
from typing import Literal

from .._support.types import Array, Bools, Bytes, Floats
from . import notebook
from .drawing import tinted
from .files.names import label_of
from .matching.alignment import Alignment

__all__ = ["Match", "Original", "SearchResult"]


@dataclass(frozen=True)
class Match:
    """One picture of the gallery.

    Attributes
    ----------
    name : str
        Its path inside the gallery, with "/".
    distance : float
        Its distance from the query, in grey levels, over the pixels that were not ignored. If pictures are
        ranked by resemblance, that holds for the first, and the others' are in proportion to how unlike
        the query they are.
    row : int
        Its place in the gallery.
    """

    name: str
    distance: float
    row: int


@dataclass(frozen=True)
class Original:
    """A picture of the gallery that the query holds a copy of.

    Attributes
    ----------
    name : str
    row : int
    alignment : Alignment or None
        How the query lies on this picture, or None if the two line up.
    """

    name: str
    row: int
    alignment: Alignment | None


@dataclass(frozen=True, eq=False)
class SearchResult:
    """The nearest pictures, and how the nearest was matched. A notebook shows them.

    Arrays have the gallery's size.

    Attributes
    ----------
    matches : tuple of Match
        Nearest first.
    confident : bool
        Whether the `verdict` is "copy". False for a look-alike, such as another photo of the same person.
    ignored : float
        The share of the query's known pixels that was ignored.
    k : int
        The same as a count of coordinates; a colour pixel has three.
    budget, spent : float or None
        With a certainty map: the budget, and the cost of what was ignored, as shares of fully certain pixels.
    query : float array of shape (height, width, channels)
        The query at the gallery's size, in grey levels, with NaN where it is unknown.
    ignored_pixels, unknown_pixels : bool arrays of shape (height, width)
        What was ignored for the first match, and what the query does not show.
    repaired : uint8 array of shape (height, width, channels)
        The query, with its unknown pixels filled in from the first match, and the ignored ones too if the
        query is a copy of it.
    n_candidates : int
        How many pictures were compared with the query.
    seconds : float
        The time of that comparison, without reading the query, choosing the share or building an index.
    lighting : bool
        Whether light was normalised. Distances are then from the query as it would look in the match's light.
    alignment : Alignment or None
        How the query was moved onto the first match, if it was. The arrays are in the match's frame.
    remedy : {"lighting", "alignment", "lighting and alignment"} or None
        Which of those two went into this answer without being asked for.
    originals : tuple of Original
        Every picture that the query holds a copy of, the first match first. A collage has several, and so
        has a picture that the gallery holds more than once. Empty unless the result is `confident`.
    """

    matches: tuple[Match, ...]
    confident: bool
    ignored: float
    k: int
    budget: float | None
    spent: float | None
    query: Floats = field(repr=False)
    ignored_pixels: Bools = field(repr=False)
    unknown_pixels: Bools = field(repr=False)
    repaired: Bytes = field(repr=False)
    n_candidates: int = field(repr=False)
    seconds: float = field(repr=False)
    lighting: bool = False
    alignment: Alignment | None = None
    remedy: str | None = None
    originals: tuple[Original, ...] = field(default=(), repr=False, kw_only=True)
    _agreeing: Bools | None = field(default=None, repr=False, kw_only=True)
    """The patches of the first match that the query repeats; None if it shares none worth the name."""
    _shown: tuple[bytes | Bytes, ...] = field(default=(), repr=False, kw_only=True)
    """The first few matches, for a notebook: each one's preview file, or else its pixels."""

    @property
    def verdict(self) -> Literal["copy", "partial", "none"]:
        """Whether the query is a "copy" of the first match, shares only a region ("partial"), or "none"."""
        return "copy" if self.confident else "none" if self._agreeing is None else "partial"

    @property
    def best(self) -> Match:
        """The nearest picture."""
        return self.matches[0]

    @property
    def label(self) -> str | None:
        """The nearest picture's label. Unless the result is `confident`, that is only a resemblance."""
        return label_of(self.best.name)

    def _repr_html_(self) -> str:
        panels: list[tuple[bytes | Array, str]] = [
            (self.query, "Query, aligned" if self.alignment else "Query"),
            (tinted(self.query, self.ignored_pixels), f"Ignored, in orange: {self.ignored:.0%}"),
        ]
        if self.confident or self.unknown_pixels.any():
            panels.append((self.repaired, "Repaired"))
        matches = [
            (picture, f"{rank}. {match.name}, at distance {match.distance:,.0f}")
            for rank, (picture, match) in enumerate(zip(self._shown, self.matches, strict=False), 1)
        ]
        return notebook.as_html(f"Query: {verdict_in_words(self)}.", panels, matches)


def agreeing_parts(result: SearchResult) -> Bools | None:
    """Return a mask, of any size, of where the query repeats the first match; None if it shares nothing."""
    return result._agreeing


def verdict_in_words(result: SearchResult) -> str:
    """Return a clause that gives the verdict, and ends in the first match's name."""
    resemblance = f"; it looks most like {result.label}" if result.label else ""
    lead = {
        "copy": "the original is",
        "partial": "no sure copy, but a part is shared with",
        "none": f"not in here, it seems{resemblance}. The nearest is",
    }
    return f"{lead[result.verdict]} {result.best.name}"
