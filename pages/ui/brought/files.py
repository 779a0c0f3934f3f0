"""An uploaded file, and the picture or table in it."""

import hashlib
import io
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, Self

from PIL import Image

import robust_core as rc
from robust_core.images.files.reading import read_file
from robust_core.images.loading import DECODED_SIDE

if TYPE_CHECKING:
    from robust_core.tables.sheets import Sheet

Slot = Literal["query", "map", "gallery", "stored", "records"]
"""Names an uploader, and so what its files are for. "stored" and "records" are the two tables."""
TABLES = ("stored", "records")
CELLS_IN_A_MEGABYTE = 10_000
"""A table's cell takes about a hundred bytes of memory."""
Files = Sequence[tuple[str, bytes]]
"""The name and the contents of each file."""


@dataclass(frozen=True, eq=False)
class Place:
    """Where an addition goes: into which gallery, and at which position among that gallery's additions."""

    name: str
    bundled: rc.Gallery | None = None
    """The bundled pictures that the gallery begins with, if any."""
    position: int | None = None
    """None puts the addition after all the others."""


@dataclass(frozen=True, eq=False)
class Delivery:
    """The files that came together through one uploader, not yet read."""

    slot: Slot
    files: Files
    number: int = 0
    """The number by which the browser knows this upload."""
    is_sent_again: bool = False
    """Whether the browser sent it unasked, because the server had lost it."""
    place: Place | None = None
    """For files that are sent again and had been part of a gallery, where in it they stood."""

    @property
    def label(self) -> tuple[str, int]:
        """The first file's name, and how many more there are."""
        return self.files[0][0], len(self.files) - 1

    @property
    def megabytes(self) -> float:
        return sum(len(contents) for _, contents in self.files) / 1e6


@dataclass(frozen=True, eq=False)
class Upload:
    """An uploaded query or certainty map: its file, and its picture at the size that a search reads."""

    name: str
    file: io.BytesIO
    """Closing the file frees its bytes, even if a page that has been left still refers to the upload."""
    image: Image.Image
    number: int
    """The number of the `Delivery` that brought the file."""

    @classmethod
    def read(cls, delivery: Delivery, most_pixels: int | None) -> Self:
        [(name, contents)] = delivery.files
        image = read_file(contents, name, DECODED_SIDE, most_pixels)
        return cls(name, io.BytesIO(contents), image, delivery.number)


@dataclass(frozen=True, eq=False)
class TableUpload:
    """An uploaded table's cells, with the visitor's edits to them and chosen kinds of column."""

    sheet: "Sheet"
    number: int
    key: str
    edits: dict[tuple[int, int], str] = field(default_factory=dict)
    kinds: dict[Any, str] = field(default_factory=dict)

    @classmethod
    def read(cls, delivery: Delivery, needed: Sequence[Any], most_cells: int) -> Self:
        """Read a table. Raises ValueError if it lacks a ``needed`` column, or is too small or too large."""
        from robust_core.tables.reading import SheetReader  # Importing pandas would slow the app's start.

        [(name, contents)] = delivery.files
        sheet = SheetReader(name, needed, most_cells).read(contents)
        sheet.labels_for(needed)
        sheet.check_length(2 if delivery.slot == "stored" else 1)
        return cls(sheet, delivery.number, f"{delivery.number}-{hashlib.sha256(contents).hexdigest()[:12]}")

    @property
    def megabytes(self) -> float:
        """About how much memory a `Table` of these cells takes."""
        return self.sheet.frame.size / CELLS_IN_A_MEGABYTE


def content_of(image: Image.Image) -> str:
    """Return a hash of a picture's pixels. It does not depend on the picture's name or on the server."""
    return hashlib.sha256(f"{image.mode}{image.size}".encode() + image.tobytes()).hexdigest()[:24]
