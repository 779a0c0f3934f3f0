"""A collection of pictures in which to find the original of a damaged copy."""

import copy
import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import Any, Literal, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image

from .._support.types import Array, Floats, frozen
from ..indexes.projections.budgeted import BudgetedIndex
from ..indexes.projections.robust import RobustIndex
from ..indexes.results import Duplicates
from ..storage.file_format import Saved, Target, is_saved_file, write
from ..storage.opening import open_saved
from ..storage.savable import Savable
from . import datasets, joining, saving, updating
from .certainty import as_costs_and_budget, read_certainty
from .duplicates.groups import find_duplicates
from .files.names import as_globs, label_of
from .files.origin import Origin
from .files.reading import PictureError, PictureSource, name_of, read_for_matching, read_picture, rereadable
from .files.sources import entries_of_uploads
from .fitting import fit_original, fit_query, looks_grey, to_grey
from .loading import DECODED_SIDE, SHARP_SIDE, Loaded, Progress
from .matching import pipeline
from .matching.options import SearchOptions, as_ignore
from .matching.query import QueryImage
from .matching.store import PictureStore
from .results import SearchResult
from .updating import Changes

__all__ = ["BUNDLED", "Gallery"]

_BUNDLED = {"faces": datasets.faces, "fashion": datasets.fashion, "tiles": datasets.photo_tiles}
BUNDLED = (*_BUNDLED, "photos")
"""The names of the galleries that come with the package."""

_INDEX_AGAIN = (
    "This gallery was saved without previews, so it misses many cropped, rotated and screenshot copies. "
    "Indexing its pictures again will find more."
)
_SomeGallery = TypeVar("_SomeGallery", bound="Gallery")


class Gallery(Savable):
    """A set of named pictures in which to find the original of a damaged or edited copy.

    Make one with `from_path`, `from_uploads` or `bundled`, or from arrays, and then call `search`.
    A gallery never changes, and may be searched from many threads at once.

    All pictures, and every query, are stretched to one *working size*. A gallery that is read from files
    takes its pictures' median shape, reduced to about 4,096 pixels if it is larger (1,024 for more than
    20,000 files). It also keeps a 384-pixel preview of each picture, on which copies are verified.

    Parameters
    ----------
    names : sequence of str
        A name for each picture. A name such as `"anna/1.png"` gives its picture the label `"anna"`.
    pixels : uint8 array of shape (n, height, width) or (n, height, width, 1 or 3)
        The pictures, which are copied. Their size becomes the working size.

    Attributes
    ----------
    names : tuple of str
        The pictures' names, by row. A picture from a folder or a zip is named by its path inside it.
    pixels : uint8 array of shape (n, height, width, 1 or 3)
        The pictures at the working size. The array is read-only.
    skipped : tuple of PictureError
        The files that could not be read, each with its `name` and `cause`.
    changes : Changes or None
        What was added, changed, removed and kept, if `updated` made this gallery.

    Examples
    --------
    >>> import numpy as np
    >>> import robust_core as rc
    >>> pixels = np.random.default_rng(0).integers(256, size=(3, 24, 32), dtype=np.uint8)
    >>> gallery = rc.Gallery(["a", "b", "c"], pixels)
    >>> covered = pixels[1].copy()
    >>> covered[:8] = 255
    >>> gallery.search(covered).best.name
    'b'
    """

    _kind = "Gallery"
    _restored_attributes = ("names", "pixels", "skipped")

    def __init__(self, names: Sequence[str], pixels: ArrayLike) -> None:
        stack = np.array(pixels, order="C")
        if stack.dtype != np.uint8:
            raise TypeError(f"pixels holds {stack.dtype} values; it takes uint8.")
        if stack.ndim == 3:
            stack = stack[..., None]
        if stack.ndim != 4 or stack.shape[-1] not in (1, 3) or stack.size == 0:
            raise ValueError(
                f"pixels has shape {stack.shape}; it takes (n, height, width, 1 or 3), not empty."
            )
        if len(names) != len(stack):
            raise ValueError(f"names has {len(names)} entries for {len(stack)} pictures; give one for each.")
        self._adopt(Loaded(list(map(str, names)), stack, [], []))

    def _adopt(self, loaded: Loaded) -> None:
        self.names = tuple(loaded.names)
        self.pixels = frozen(loaded.pixels)
        self.skipped = tuple(loaded.skipped)
        self.changes: Changes | None = None
        self._loaded = loaded
        self._pictures = PictureStore(self.pixels, loaded.previews, loaded.keypoints)
        self._rows = self._pictures.rows

    @classmethod
    def _from_loaded(cls, loaded: Loaded) -> Self:
        gallery = cls.__new__(cls)
        gallery._adopt(loaded)
        return gallery

    @classmethod
    def from_path(
        cls,
        path: str | os.PathLike[str],
        *,
        size: tuple[int, int] | None = None,
        progress: Progress | None = None,
        exclude: str | Iterable[str] = (),
    ) -> Self:
        """Read a folder with its subfolders and zips, a zip, or a saved gallery.

        A file that cannot be read does not stop the reading; it is listed in the gallery's `skipped`.

        Parameters
        ----------
        path : str or path
            The folder, the zip, or a file that `save` wrote.
        size : (width, height), optional
            The working size. By default it is chosen from the pictures. A saved gallery keeps its own.
        progress : callable, optional
            Called with the number of files read so far, and their total.
        exclude : str or iterable of str, optional
            Patterns of files and folders to leave out, such as `"*.gif"` or `"2019/drafts"`.

        Raises
        ------
        ValueError
            If the path cannot be opened, or holds no picture that can be read.

        Examples
        --------
        >>> from pathlib import Path
        >>> import robust_core as rc
        >>> Path("album/anna").mkdir(parents=True)
        >>> rc.Gallery.bundled("faces").picture(0).save("album/anna/1.png")
        >>> Path("album/empty.png").touch()
        >>> album = rc.Gallery.from_path("album")
        >>> album.names, album.labels, [error.name for error in album.skipped]
        (('anna/1.png',), ('anna',), ['empty.png'])
        """
        globs = as_globs(exclude, path)
        if is_saved_file(path):
            return without(open_saved(path, {"Gallery": cls._from_saved}), globs)
        return cls._from_loaded(updating.read_path(path, globs, size, progress))

    def updated(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        progress: Progress | None = None,
        exclude: str | Iterable[str] | None = None,
    ) -> Self:
        """Return a new gallery that matches the folder or zip as it is now.

        Only new and changed files are read. The working size stays the same, unless it was chosen
        automatically and most of the pictures have to be read.

        Parameters
        ----------
        path : str or path, optional
            The folder or zip. By default, the one that this gallery was read from.
        progress : callable, optional
            Called with the number of new and changed files read so far, and their total.
        exclude : str or iterable of str, optional
            Patterns to leave out, as in `from_path`. By default, those that this gallery was read with.

        Returns
        -------
        Gallery
            The new gallery, whose `changes` lists what was added, changed, removed and kept.

        Examples
        --------
        >>> from pathlib import Path
        >>> import robust_core as rc
        >>> faces = rc.Gallery.bundled("faces")
        >>> Path("album").mkdir()
        >>> faces.picture(0).save("album/first.png")
        >>> album = rc.Gallery.from_path("album")
        >>> faces.picture(1).save("album/second.png")
        >>> print(album.updated().changes)
        1 added, 0 changed, 0 removed, 1 kept
        """
        if origin := self._loaded.origin:
            path = origin.path if path is None else path
            exclude = origin.exclude if exclude is None else exclude
        if path is None:
            raise ValueError(
                "This gallery does not know where its files are; give their folder or zip as path."
            )
        loaded, changes = updating.read_again(self._loaded, path, as_globs(exclude, path), progress)
        rows = {name: self._row_of[name] for name in changes.kept}
        gallery = self._succeeded_by(loaded, [rows.get(name) for name in loaded.names])
        gallery.changes = changes
        return gallery

    def _succeeded_by(self, loaded: Loaded, old_rows: Sequence[int | None]) -> Self:
        """Return a gallery of `loaded` that reuses this one's keypoints.

        `old_rows` gives each picture's row in this gallery, or None for a new picture.
        """
        gallery = self._from_loaded(loaded)
        if keypoints := self._pictures.keypoints_so_far:
            gallery._pictures.reuse_keypoints(keypoints, old_rows)
        return gallery

    @cached_property
    def _row_of(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.names)}

    @classmethod
    def from_uploads(
        cls,
        files: Iterable[Any],
        *,
        size: tuple[int, int] | None = None,
        progress: Progress | None = None,
        max_pictures: int | None = None,
        max_pixels: int | None = None,
    ) -> Self:
        """Read pictures, zips and saved galleries from memory, and join them into one gallery.

        Parameters
        ----------
        files : iterable of binary files or of (name, bytes) pairs
            The files, such as a web form's uploads. Any that cannot be read are listed in `skipped`.
        size : (width, height), optional
            The working size. By default it is chosen from the pictures. If saved galleries are among the
            files, their pictures count at their own working size, and the median size is used.
        progress : callable, optional
            Called with the number of files read so far, and their total.
        max_pictures : int, optional
            Raise `ValueError`, before any picture is decoded, if there are more files than this. The
            contents of zips and saved galleries count one by one.
        max_pixels : int, optional
            Skip any picture file whose width times height is larger than this.

        Examples
        --------
        >>> import io
        >>> import robust_core as rc
        >>> rc.Gallery.bundled("faces").picture(0).save(file := io.BytesIO(), "PNG")
        >>> rc.Gallery.from_uploads([("face.png", file.getvalue())], size=(23, 28))
        <Gallery of 1 pictures, 23 x 28 x 1>
        """
        parts = joining.read_parts(entries_of_uploads(files), size, progress, max_pictures, max_pixels)
        return cls._from_loaded(joining.joined(parts)[0])

    def _restore(self, saved: Saved) -> None:
        self._adopt(saving.from_saved(saved))

    def _as_saved(self) -> Saved:
        return saving.as_saved(contents_of(self))

    def save(self, path: Target) -> None:
        """Write the gallery to one file, which `load` or `from_path` opens.

        The pictures' keypoints, with which cropped and rotated copies are matched, are found first and
        saved too. So saving takes a while, but the loaded gallery is ready at once.

        Parameters
        ----------
        path : str, path or binary file
            Where to write. The path of one of the gallery's own source files is refused.

        Examples
        --------
        >>> import robust_core as rc
        >>> faces = rc.Gallery.bundled("faces")
        >>> rc.Gallery(faces.names[:2], faces.pixels[:2]).save("two.rnn")
        >>> rc.load("two.rnn").names
        ('s1/1', 's1/2')
        """
        if (origin := self._loaded.origin) and isinstance(path, str | os.PathLike) and origin.holds(path):
            raise ValueError(f"{os.fspath(path)} is one of the gallery's own files; choose another name.")
        write(path, saving.as_saved(replace(self._loaded, keypoints=self._pictures.keypoints)))

    @classmethod
    def bundled(cls, name: str = "faces") -> Self:
        """Load a gallery that comes with the package.

        Parameters
        ----------
        name : {"faces", "fashion", "tiles", "photos"}
            "faces" has 398 portraits of 40 people, "fashion" 10,000 small pictures of clothes, and "tiles"
            100,000 small parts of photographs, all in grey. "photos" has whole photographs in colour.

        Examples
        --------
        >>> import robust_core as rc
        >>> rc.Gallery.bundled("faces")
        <Gallery of 398 pictures, 92 x 112 x 1>
        """
        if name == "photos":
            return cls.from_uploads((path.name, path.read_bytes()) for path in datasets.photo_files())
        if name not in _BUNDLED:
            raise ValueError(f"name={name!r} is not a bundled gallery; choose from {', '.join(BUNDLED)}.")
        names, pixels = _BUNDLED[name]()
        return cls._from_loaded(Loaded(list(names), pixels, [], []))

    def __len__(self) -> int:
        return len(self.names)

    def _summary(self) -> str:
        return f"{len(self)} pictures, {self.size[0]} x {self.size[1]} x {self.pixels.shape[-1]}"

    @property
    def size(self) -> tuple[int, int]:
        """The working size, (width, height)."""
        return self.pixels.shape[2], self.pixels.shape[1]

    @cached_property
    def labels(self) -> tuple[str | None, ...]:
        """Each picture's label: its first sub-folder, such as a person's name, or None if it is in none."""
        return tuple(map(label_of, self.names))

    @property
    def vectors(self) -> Array:
        """The pictures flattened into an array of shape (n, d), which any index takes as its data."""
        return self.pixels.reshape(len(self), -1)

    @property
    def index(self) -> RobustIndex:
        """The `RobustIndex` behind ``search(method="index")``, built on first use."""
        return self._pictures.index

    def comparable_to(self, query: Array) -> "Gallery":
        """Return the gallery whose pixels a query is compared with.

        That is this gallery, or a grey copy of it if it is in colour and the query is grey.

        Parameters
        ----------
        query : array of shape (height, width, 1 or 3)
            A query as `fit` returns it.

        Examples
        --------
        >>> import numpy as np
        >>> import robust_core as rc
        >>> gallery = rc.Gallery(["red"], np.full((1, 4, 4, 3), (255, 0, 0), np.uint8))
        >>> grey_query = gallery.fit(np.full((8, 8), 128))
        >>> gallery.comparable_to(grey_query).pixels.shape
        (1, 4, 4, 1)
        """
        return self if query.shape[-1] == self.pixels.shape[-1] else self._greyscale

    @cached_property
    def _greyscale(self) -> "Gallery":
        twin, pictures = copy.copy(self), self._pictures.greyscale
        twin.pixels, twin.skipped, twin._pictures, twin._rows = pictures.pixels, (), pictures, pictures.rows
        twin._loaded = Loaded(self._loaded.names, pictures.pixels, [], [])
        return twin

    def picture(self, row: int) -> Image.Image:
        """Return a picture for display: its preview if it has one, or else its pixels at the working size.

        Parameters
        ----------
        row : int
            The picture's position in `names`, such as a match's `row`.

        Returns
        -------
        PIL.Image.Image
            A new image in mode L or RGB. Transparent parts are white.

        Examples
        --------
        >>> import robust_core as rc
        >>> picture = rc.Gallery.bundled("faces").picture(42)
        >>> picture.mode, picture.size
        ('L', (92, 112))
        """
        picture = self._pictures.picture(row)
        return read_picture(fit_original(picture, picture.size)) if picture.has_transparency_data else picture

    def fit(self, image: PictureSource) -> Floats:
        """Stretch a picture to the working size, as `search` does with its query.

        Parameters
        ----------
        image : path, bytes, binary file, PIL image or array
            The picture, at any resolution.

        Returns
        -------
        float array of shape (height, width, 1 or 3)
            Values from 0 to 255, and NaN where the picture is transparent. There is one channel if either
            the gallery or the picture is grey.

        Examples
        --------
        >>> import robust_core as rc
        >>> gallery = rc.Gallery.bundled("faces")
        >>> gallery.fit(gallery.picture(0).resize((300, 300))).shape
        (112, 92, 1)
        """
        return self._fitted(self._read_query(image))

    def search(
        self,
        image: PictureSource,
        ignore: float | str = "auto",
        certainty: PictureSource | None = None,
        n_results: int = 5,
        *,
        lighting: bool | None = None,
        align: bool | None = None,
        p: float = 1,
        method: Literal["exact", "index"] = "exact",
    ) -> SearchResult:
        """Find the pictures nearest to `image`, ignoring the pixels that differ most.

        With no option set, the search chooses how much to ignore, corrects lighting and alignment where
        that is needed, and says whether the query is a copy of the first match. With `lighting=False`,
        `align=False` and a fixed `ignore`, it is the paper's search and equals brute force.

        Parameters
        ----------
        image : path, bytes, binary file, PIL image or array
            The query, at any resolution. Its transparent pixels are unknown, and are never compared. If it
            is the path of one of the gallery's own files, that file is left out of the matches.
        ignore : "auto", or a share such as 0.3 or "30%"
            The share of the query's known pixels to ignore. "auto" estimates the damage, up to 80%.

            With `certainty`, this is the budget instead, as a share of fully certain pixels. So an
            all-white map with `ignore="30%"` ignores the same 30% as no map. "auto" is then 4%, or a fifth
            of the map's total cost if that is less, because a larger budget lets the search ignore the
            object of a sparse picture and match its background.
        certainty : path, bytes, binary file, PIL image or array, optional
            A *certainty map*: a picture, of any resolution, of how sure you are of each pixel of the query.
            White (or 1) is certain, and black (or 0) is unknown. Ignoring a pixel costs the square of its
            certainty: 1 for white, 1/4 for mid-grey and nothing for black.
        n_results : int
            How many matches to return.
        lighting : bool, optional
            Whether to correct the illumination of a copy that is brighter, darker or lit from one side.
            By default it is corrected if needed.
        align : bool, optional
            Whether to undo crops, borders, mirroring, rotation and perspective, and to look for a copy
            inside a larger picture. By default that is done if needed.
        p : float
            The norm of the distance, at least 1. `ignore=0, p=2` gives the ordinary Euclidean distance.
            With `certainty`, it must be 1.
        method : {"exact", "index"}
            "exact" scans all pictures. "index" ranks only those that an approximate index proposes: the
            gallery's `index`, or a `budgeted_index` if there is a certainty map.

        Returns
        -------
        SearchResult
            The matches, the verdict, the pixels that were ignored, and the repaired query.

        Raises
        ------
        PictureError
            If the query or the certainty map cannot be read, or is unknown all over.

        Examples
        --------
        >>> import robust_core as rc
        >>> gallery = rc.Gallery.bundled("faces")
        >>> covered = rc.occlude(gallery.pixels[42], "scribble", share=0.3)
        >>> result = gallery.search(covered.pixels)
        >>> result.best.name, result.verdict
        ('s5/3', 'copy')

        If you know where the damage is, say so with a certainty map.

        >>> gallery.search(covered.pixels, certainty=~covered.mask).best.name
        's5/3'
        """
        pictures, image = apart_from(self, image)._pictures, rereadable(image)
        if len(pictures.hidden) == len(self):
            raise PictureError(
                name_of(image), "is the gallery's only picture; add others to compare it with."
            )
        read_map = None if certainty is None else cache(partial(read_certainty, rereadable(certainty)))
        options = SearchOptions.checked(ignore, certainty is not None, n_results, p, method, lighting, align)
        picture = self._read_query(image)
        query = QueryImage(
            picture, self._fitted(picture), read_map, partial(read_for_matching, image, longest=SHARP_SIDE)
        )
        return pipeline.search(pictures, self.names, query, options)

    def duplicates(self, *, progress: Progress | None = None) -> list[Duplicates]:
        """Find the pictures that are copies of each other, identical or edited. No file is changed.

        Parameters
        ----------
        progress : callable, optional
            Called with the number of distinct pictures checked so far, and their total.

        Returns
        -------
        list of Duplicates
            The groups of copies. Each is a tuple of names, with the copy most worth keeping first. A file
            that has several names, through links, is listed under one of them.

        Examples
        --------
        >>> import robust_core as rc
        >>> faces = rc.Gallery.bundled("faces").pixels
        >>> rc.Gallery(["a", "b", "mirrored a"], [faces[0], faces[50], faces[0, :, ::-1]]).duplicates()
        [('a', 'mirrored a')]
        """
        return find_duplicates(self._loaded, self._pictures, progress or (lambda done, total: None))

    def _fitted(self, picture: Image.Image) -> Floats:
        query = fit_query(picture, self.size)
        return to_grey(query) if self.pixels.shape[-1] == 1 or looks_grey(query) else query

    def _read_query(self, image: PictureSource) -> Image.Image:
        picture = read_for_matching(image, longest=max(DECODED_SIDE, 2 * max(self.size)))
        if picture.has_transparency_data and np.isnan(fit_query(picture, self.size)).all():
            raise PictureError(name_of(image), "is transparent all over; leave some of it visible.")
        return picture

    def budgeted_index(
        self, image: PictureSource, certainty: PictureSource, ignore: float | str = "auto"
    ) -> BudgetedIndex:
        """Build the `BudgetedIndex` that `search` uses for these arguments with `method="index"`.

        Parameters
        ----------
        image : path, bytes, binary file, PIL image or array
            The query. The index depends only on which of its pixels are known, and on whether it is grey.
        certainty : path, bytes, binary file, PIL image or array
            The certainty map, which gives each pixel its cost as in `search`.
        ignore : "auto", or a share such as 0.1 or "10%"
            The budget, as in `search`.

        Examples
        --------
        >>> import robust_core as rc
        >>> gallery = rc.Gallery.bundled("faces")
        >>> covered = rc.occlude(gallery.pixels[42], "block", share=0.3)
        >>> index = gallery.budgeted_index(covered.pixels, certainty=~covered.mask)
        >>> index.query(gallery.fit(covered.pixels).ravel()).indices.tolist()
        [42]
        """
        query = self.fit(image)
        costs, budget = as_costs_and_budget(read_certainty(certainty, self.size), query, as_ignore(ignore))
        return BudgetedIndex(self.comparable_to(query)._rows, costs, budget)


# These give the app and the command access to a gallery's internals, without adding public methods.


def store_of(gallery: Gallery) -> PictureStore:
    """Return the gallery's `PictureStore`, on which the matching code works."""
    return gallery._pictures


def origin_of(gallery: Gallery) -> Origin | None:
    """Return where the gallery's files are, if it was read from a folder or a zip."""
    return gallery._loaded.origin


def advice_on(gallery: Gallery) -> str | None:
    """Return the advice to index again, if an earlier release saved the gallery without previews."""
    return _INDEX_AGAIN if gallery._loaded.lacks_previews else None


def without(gallery: _SomeGallery, exclude: Sequence[str]) -> _SomeGallery:
    """Return the gallery without the pictures whose names match an `exclude` pattern."""
    return gallery._succeeded_by(*updating.without(gallery._loaded, exclude)) if exclude else gallery


def apart_from(gallery: Gallery, query: Any) -> Gallery:
    """Return a view of the gallery whose searches skip the query's own file, if `query` is a path."""
    if not (origin := origin_of(gallery)) or not isinstance(query, str | os.PathLike):
        return gallery
    names, view = origin.names_of(os.fsdecode(query)) & gallery._row_of.keys(), copy.copy(gallery)
    view._pictures = gallery._pictures.hiding(frozenset(gallery._row_of[name] for name in names))
    return view


def contents_of(gallery: Gallery) -> Loaded:
    """Return what a gallery holds, with its keypoints if they have been found."""
    return replace(gallery._loaded, keypoints=gallery._pictures.keypoints_so_far)


def gallery_of(loaded: Loaded, others: Iterable[Loaded] = ()) -> Gallery:
    """Return a gallery of `loaded`.

    If `loaded` has no keypoints, they are reused for the pictures that it has in common with the largest of
    the `others` that has keypoints.
    """
    gallery = Gallery._from_loaded(loaded)
    donor = max((each for each in others if each.keypoints), key=lambda each: len(each.names), default=None)
    if donor and donor.keypoints and not loaded.keypoints:
        rows = {content: row for row, content in enumerate(joining.fingerprints(donor))}
        gallery._pictures.reuse_keypoints(donor.keypoints, [*map(rows.get, joining.fingerprints(loaded))])
    return gallery
