"""A gallery that one visitor has put together, upload by upload."""

import math
import secrets
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Self

import robust_core as rc
from robust_core.images import datasets, joining
from robust_core.images.files.sources import SAVED_ENDING, Entry, entries_of_uploads
from robust_core.images.gallery import contents_of, gallery_of
from robust_core.images.loading import Loaded, Progress
from robust_core.images.matching.store import stored_picture
from robust_core.images.saving import max_saved_bytes

from ..server.limits import Limits
from .files import Delivery, Slot, Upload, content_of

_MOST_WORKING_PIXELS = 128 * 128


@dataclass(frozen=True, eq=False)
class Addition:
    """What one upload, or one press of "Add it to the gallery", puts in a gallery."""

    label: tuple[str, int]
    """The name of the first file, and how many more files came with it."""
    parts: Sequence[Loaded]
    """The pictures that were read, as `joining.read_parts` returns them."""
    originals: Mapping[str, Callable[[], str | bytes]]
    """For each uploaded file's name, a function that opens it. A saved gallery's pictures have no files."""
    slot: Slot
    """The uploader that the files came through."""
    number: int
    """The number of the `Delivery` that brought the files."""
    content: str | None = None
    """For an added query, the hash from `content_of`, under which the picture's strokes are kept."""
    position: int = 0
    """The addition's place in its gallery. Additions are sorted by it."""
    key: str = field(default_factory=secrets.token_hex)

    @classmethod
    def read(cls, delivery: Delivery, limits: Limits, progress: Progress | None = None) -> Self:
        """Read files that were uploaded for a gallery. Raises ValueError if they are bad or over a limit."""
        entries = entries_of_uploads(delivery.files)
        if limits.pictures and len(entries) > limits.pictures:
            raise _too_many(len(entries), limits.pictures)
        unzipped = sum(each.stamp[0] for each in entries if each.name.lower().endswith(SAVED_ENDING))
        _check_size(unzipped, limits)
        parts = _read_parts(entries, progress, limits)
        for width, height in (part.size for part in parts):
            if width * height > _MOST_WORKING_PIXELS:
                raise ValueError(
                    f"This gallery works at {width} × {height}, over the app's limit of "
                    f"{_MOST_WORKING_PIXELS:,} pixels; save it at the default size."
                )
        return cls(
            delivery.label, parts, {each.name: each.open for each in entries}, delivery.slot, delivery.number
        )

    @classmethod
    def of_query(cls, upload: Upload, like: rc.Gallery | None) -> Self:
        """Return a query as an addition, at the size and in the colours of ``like``, the gallery it joins."""
        contents = upload.file.getvalue()
        if like is None:
            [part] = joining.read_parts(entries_of_uploads([(upload.name, contents)]))
        else:
            part = joining.one_picture(upload.name, upload.image, contents_of(like))
        originals = {part.names[0]: lambda: contents}
        return cls((upload.name, 0), [part], originals, "query", upload.number, content_of(upload.image))


class Album:
    """A gallery made of a visitor's additions, after the pictures of a bundled gallery if there is one.

    An album never changes: adding or removing pictures makes a new one. The new album reuses the keypoints
    that were found for the ``earlier`` one.
    """

    def __init__(
        self, bundled: rc.Gallery | None, additions: Sequence[Addition], earlier: "Album | None" = None
    ) -> None:
        self.bundled, self.additions, self.key = bundled, tuple(additions), secrets.token_hex()
        self._parts: list[tuple[Addition | None, Loaded]] = [(None, contents_of(bundled))] if bundled else []
        self._parts += [(addition, part) for addition in additions for part in addition.parts]
        parts = [part for _, part in self._parts]
        whole, self._sources = joining.joined(parts)
        self.max_saved_bytes = max_saved_bytes(whole)
        self.gallery: rc.Gallery = gallery_of(
            whole, [*parts, contents_of(earlier.gallery)] if earlier else parts
        )

    def check(self, limits: Limits) -> None:
        """Raise ValueError if the gallery is over the limits, since its saved file would not open again."""
        if limits.pictures and (count := len({*self.gallery.names} - _bundled_names())) > limits.pictures:
            raise _too_many(count, limits.pictures)
        _check_size(self.max_saved_bytes, limits)

    def addition_of(self, row: int) -> Addition | None:
        """Return the addition that brought a picture, or None for a bundled picture."""
        return self._parts[self._sources[row][0]][0]

    def own_content(self, row: int) -> str | None:
        """Return the hash of an added picture as it came, or None for a bundled picture.

        Later additions can change the gallery's size and colours, but they do not change this hash.
        """
        number, old_row = self._sources[row]
        addition, part = self._parts[number]
        if addition is None:
            return None
        return addition.content or content_of(stored_picture(part.preview(old_row), part.pixels[old_row]))

    def has_file(self, row: int) -> bool:
        """Tell whether a picture came as its own file, and not in a saved or a bundled gallery."""
        return self._opener(row) is not None

    def file_of(self, row: int) -> Any:
        """Return the contents of a picture's own file, or None if it has none."""
        return opener() if (opener := self._opener(row)) else None

    def _opener(self, row: int) -> Callable[[], str | bytes] | None:
        number, old_row = self._sources[row]
        addition, part = self._parts[number]
        return addition.originals.get(part.names[old_row]) if addition and part is addition.parts[0] else None


def _read_parts(entries: Sequence[Entry], progress: Progress | None, limits: Limits) -> list[Loaded]:
    """Read uploaded files. Errors about a file become `PictureError`, whose file name is shown literally."""
    try:
        return joining.read_parts(entries, progress=progress, max_pixels=limits.pixels)
    except rc.SavedFileError as error:
        raise rc.PictureError(entries[0].name, str(error).removeprefix(entries[0].name).strip()) from None
    except ValueError as error:
        if not isinstance(first := error.__cause__, rc.PictureError):
            raise
        if first.name.lower().endswith(SAVED_ENDING) and len(entries) == 1:
            raise rc.PictureError(first.name, "is not a saved gallery; save or copy it again.") from None
        others = " No other file of the upload can be read either." * (len(entries) > 1)
        raise rc.PictureError(first.name, first.cause + others) from None


@cache
def _bundled_names() -> set[str]:
    """Return the names of the bundled faces and photographs, which do not count towards a visitor's limit."""
    return {*datasets.faces()[0], *(path.name for path in datasets.photo_files())}


def _too_many(count: int, most: int) -> ValueError:
    return ValueError(f"That would make {count:,} pictures, over the limit of {most:,}; choose fewer.")


def _check_size(n_bytes: int, limits: Limits) -> None:
    if n_bytes > limits.gallery_megabytes * 1e6:
        raise ValueError(
            f"That would make a gallery of {math.ceil(n_bytes / 1e6):,} MB, over the limit of "
            f"{limits.gallery_megabytes:,} MB; choose fewer pictures."
        )
