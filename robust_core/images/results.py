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
    """One picture that a search found, with its distance from the query.

    Attributes
    ----------
    name : str
        The picture's name. For a file, that is its path inside the gallery, with "/" between folders.
    distance : float
        The distance from the query, in grey levels, over the pixels that were not ignored. When no copy is
        found, the matches may be ranked by resemblance instead. Only the first then has such a distance, and
        the others' are scaled from it by how unlike the query they are.
    row : int
        The picture's position in the gallery's `names` and `pixels`.
    """

    name: str
    distance: float
    row: int


@dataclass(frozen=True)
class Original:
    """A picture of the gallery of which the query contains a copy.

    Attributes
    ----------
    name : str
        The picture's name in the gallery.
    row : int
        The picture's position in the gallery's `names` and `pixels`.
    alignment : Alignment or None
        How the query lies on this picture, or None if the two line up as they are.
    """

    name: str
    row: int
    alignment: Alignment | None


@dataclass(frozen=True, eq=False)
class SearchResult:
    """What `Gallery.search` found: the nearest pictures, and how the query was matched to the first.

    Start with `best` and `verdict`. In a notebook, a result displays the query, the ignored pixels, the
    repair and the first five matches. All arrays have the gallery's working size.

    Attributes
    ----------
    matches : tuple of Match
        The pictures that were found, nearest first.
    confident : bool
        Whether the `verdict` is "copy". False for a look-alike, such as another photo of the same person.
    ignored : float
        The share of the query's known pixels that was ignored.
    k : int
        The number of coordinates that were ignored. A colour pixel has three.
    budget : float or None
        The budget, as a share of fully certain pixels. None without a certainty map.
    spent : float or None
        The cost of the ignored pixels, in the same unit as `budget`. None without a certainty map.
    query : float array of shape (height, width, channels)
        The query at the working size, from 0 to 255, with NaN where it is unknown.
    ignored_pixels : bool array of shape (height, width)
        The pixels that were ignored in the comparison with the first match.
    unknown_pixels : bool array of shape (height, width)
        The pixels that the query does not show, because they are transparent or were cropped off.
    repaired : uint8 array of shape (height, width, channels)
        The query, with its unknown pixels filled in from the first match. The ignored pixels are replaced
        too, but only if the verdict is "copy".
    n_candidates : int
        How many pictures were compared with the query for the final ranking.
    seconds : float
        The time of that ranking alone. Reading the query, choosing how much to ignore, aligning and building
        an index are not counted.
    lighting : bool
        Whether the illumination was corrected. If so, distances are measured from the query as it would look
        in the first match's light.
    alignment : Alignment or None
        How the query was moved onto the first match, or None if it was not moved. If it was, the arrays are
        in the frame of that match.
    remedy : {"lighting", "alignment", "lighting and alignment"} or None
        The corrections that the search applied of its own accord, with `lighting` or `align` left at None.
    originals : tuple of Original
        Every picture of which the query contains a copy, starting with the first match. There are several
        for a collage, or if the gallery holds a picture more than once. Empty unless the verdict is "copy".

    Examples
    --------
    >>> import robust_core as rc
    >>> gallery = rc.Gallery.bundled("faces")
    >>> covered = rc.occlude(gallery.pixels[42], "block", share=0.2)
    >>> result = gallery.search(covered.pixels, ignore="25%")
    >>> result.best.name, result.label, result.verdict, result.ignored
    ('s5/3', 's5', 'copy', 0.25)
    >>> bool((result.repaired == gallery.pixels[42]).all())
    True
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
    """The patches of the first match that the query repeats; None if the verdict is "none"."""
    _shown: tuple[bytes | Bytes, ...] = field(default=(), repr=False, kw_only=True)
    """The first few matches, for a notebook: each one's preview file, or else its pixels."""

    @property
    def verdict(self) -> Literal["copy", "partial", "none"]:
        """Whether the query is a copy of the first match.

        "copy" means that it repeats the match, apart from covers and edits. "partial" means that the two
        have only a region in common. "none" means that no original was found, so the matches are only the
        pictures that look most like the query.
        """
        return "copy" if self.confident else "none" if self._agreeing is None else "partial"

    @property
    def best(self) -> Match:
        """The first match, which is the nearest picture."""
        return self.matches[0]

    @property
    def label(self) -> str | None:
        """The first match's label: its first sub-folder, such as a person's name, or None if it is in none.

        Unless the result is `confident`, this says only whom or what the query looks most like.
        """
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
    """Return a mask, of any size, of where the query repeats the first match; None for a verdict "none"."""
    return result._agreeing


def verdict_in_words(result: SearchResult) -> str:
    """Return a clause that gives the verdict, and ends in the first match's name."""
    resemblance = f"; it looks most like {result.label}" if result.label else ""
    lead = {
        "copy": "the original is",
        "partial": "no sure copy, but it has a part in common with",
        "none": f"not in here, it seems{resemblance}. The nearest is",
    }
    return f"{lead[result.verdict]} {result.best.name}"
