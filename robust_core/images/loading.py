"""Reading many files into one stack of small pictures."""

import io
import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from PIL import Image

from .._support.checks import as_count
from .._support.threads import stream_threads
from .._support.types import Array, Bytes
from .files.finishing import nominal_side
from .files.origin import Origin
from .files.reading import PictureError, picture_size, read_with_facts
from .files.sources import Entry
from .fitting import chroma, fit_original, to_grey
from .matching.keypoints import KeypointIndex
from .matching.store import PREVIEW_SIDE, WORKING_PIXELS

FILE_FACTS = np.dtype([(name, np.int64) for name in ("width", "height", "n_bytes", "digest", "inode")])
"""The facts kept about a picture's file; see `FilePicture` and `Entry`. A record of zeros means unknown."""


class Fitted(NamedTuple):
    """A picture that has been read: its pixels at the working size, its preview, and its file's facts."""

    pixels: Bytes
    preview: bytes | memoryview
    facts: tuple[int, ...]
    """A record of `FILE_FACTS`."""


Outcome = Fitted | PictureError
Progress = Callable[[int, int], None]
"""Called with the number of files read so far, and their total."""

DECODED_SIDE = PREVIEW_SIDE
"""Large pictures are decoded at a reduced size, with a longest side of at least this."""
SHARP_SIDE = 2 * DECODED_SIDE
"""A query that has to be aligned is decoded at this larger size, since the copy may be a small part of it."""

_PIXELS_WHEN_MANY = 32 * 32
SMALL_GALLERY = 2_000
"""A gallery of up to this many files counts as small, and gets previews of higher quality."""
_MANY = 20_000
"""A gallery of more files than this gets a smaller working size, of `_PIXELS_WHEN_MANY` pixels."""
_QUALITY = 90
_SHAPE_SAMPLE = 64
"""The working size is chosen from the headers of about this many files."""
_COLOUR_THRESHOLD = 8
"""A picture with no more chroma than this is grey, since lossy formats tint grey by a few levels."""


@dataclass(frozen=True, eq=False)
class Loaded:
    """The contents of a gallery: the pictures that could be read, and the errors of the other files."""

    names: list[str]
    pixels: Bytes
    previews: Sequence[bytes | memoryview]
    skipped: list[PictureError]
    keypoints: KeypointIndex | None = None
    lacks_previews: bool = False
    """Whether the pictures were shrunk from files, and nothing sharper was kept."""
    is_size_chosen: bool = False
    """Whether the user gave the working size."""
    origin: Origin | None = None
    files: Array | None = None
    """A record of `FILE_FACTS` for each picture."""

    @property
    def size(self) -> tuple[int, int]:
        return self.pixels.shape[2], self.pixels.shape[1]

    def preview(self, row: int) -> bytes | memoryview:
        """Return a picture's preview file, which is empty if the pixels are all that is kept of it."""
        return self.previews[row] if self.previews else b""

    def facts(self, row: int) -> tuple[int, ...]:
        """Return a picture's record of `FILE_FACTS`."""
        return (0, 0, 0, 0, 0) if self.files is None else self.files[row].item()


def load_entries(
    entries: Sequence[Entry],
    size: tuple[int, int] | None,
    progress: Progress | None,
    max_pixels: int | None = None,
    known: Mapping[str, Outcome] | None = None,
) -> Loaded:
    """Read those ``entries`` that are not ``known``, on all cores. The result may be empty."""
    size = choose_size(entries, len(entries)) if size is None else _as_size(size)
    # The lower quality keeps a large gallery under 60 kB a picture.
    quality = _QUALITY if len(entries) <= SMALL_GALLERY else 75
    known = known or {}
    unread = [entry for entry in entries if entry.name not in known]
    outcomes = stream_threads(partial(_read_entry, size=size, quality=quality, max_pixels=max_pixels), unread)
    names: list[str] = []
    previews: list[bytes | memoryview] = []
    skipped: list[PictureError] = []
    pixels, done = np.empty((len(entries), size[1], size[0], 1), np.uint8), 0
    files = np.zeros(len(entries), FILE_FACTS)
    with closing(outcomes):
        for entry in entries:
            if (outcome := known.get(entry.name)) is None:
                outcome, done = next(outcomes), done + 1
                if progress:
                    progress(done, len(unread))
            if isinstance(outcome, PictureError):
                skipped.append(outcome)
                continue
            fitted, preview, facts = outcome
            if fitted.shape[-1] > pixels.shape[-1]:
                pixels = pixels.repeat(3, axis=-1)
            pixels[len(names)], files[len(names)] = fitted, facts
            names.append(entry.name)
            previews.append(preview)
    count = len(names)
    return Loaded(names, pixels[:count], previews if any(previews) else [], skipped, files=files[:count])


def check_not_empty(loaded: Loaded, label: str) -> None:
    """Raise `ValueError` if no picture could be read. ``label`` names the source in the message."""
    if not loaded.names:
        first = next(iter(loaded.skipped), None)
        reason = first or "Add some pictures to it."
        raise ValueError(f"{label} holds no picture that can be read. {reason}") from first


def _as_size(size: tuple[int, int]) -> tuple[int, int]:
    if np.shape(size) != (2,):
        raise ValueError(f"size={size!r} is not a pair; it takes (width, height).")
    return as_count("width", size[0]), as_count("height", size[1])


def choose_size(entries: Sequence[Entry], n_files: int, default: tuple[int, int] = (1, 1)) -> tuple[int, int]:
    """Return the pictures' median shape, shrunk to the pixels that a gallery of ``n_files`` can afford."""
    stride = max(1, len(entries) // _SHAPE_SAMPLE)
    sizes = _sizes(entries[::stride]) or _sizes(entries) or [default]
    width, height = np.median(sizes, axis=0)
    most = _max_working_pixels(n_files)
    scale = min(1.0, math.sqrt(most / (width * height)))
    return min(most, max(1, round(width * scale))), min(most, max(1, round(height * scale)))


def _sizes(entries: Sequence[Entry]) -> list[tuple[int, int]]:
    def size_of(entry: Entry) -> tuple[int, int] | None:
        with suppress(PictureError):  # It is reported when the picture itself is read.
            return picture_size(entry.open(), name=entry.name)
        return None

    return [size for size in stream_threads(size_of, entries) if size]


def _read_entry(entry: Entry, size: tuple[int, int], quality: int, max_pixels: int | None) -> Outcome:
    longest = max(DECODED_SIDE, 2 * max(size))
    try:
        image, full_size, n_bytes, digest = read_with_facts(entry.open(), entry.name, longest, max_pixels)
    except PictureError as error:
        # A new error has no traceback, which would keep the file's bytes in memory.
        return type(error)(error.name, error.cause)
    needs_preview = image.size != size or image.has_transparency_data
    return Fitted(
        grey_if_colourless(fit_original(image, size)),
        preview_of(image, quality) if needs_preview else b"",
        (*full_size, n_bytes, digest, entry.inode),
    )


def grey_if_colourless(fitted: Bytes) -> Bytes:
    """Return a picture with one channel if it has three but shows no colour."""
    return to_grey(fitted) if fitted.shape[-1] == 3 and chroma(fitted).max() <= _COLOUR_THRESHOLD else fitted


def preview_of(image: Image.Image, quality: int = _QUALITY) -> bytes:
    """Shrink `image` in place, and return it as a JPEG file, or as WebP if it has transparency."""
    longest = round(PREVIEW_SIDE * max(image.size) / nominal_side(image.size))
    image.thumbnail((longest, longest))
    file = io.BytesIO()
    image.save(file, "WEBP" if image.has_transparency_data else "JPEG", quality=quality)
    return file.getvalue()


def was_shrunk(count: int, size: tuple[int, int]) -> bool:
    """Tell whether `size` is about the largest working size for `count` files, a sign of shrunk pictures."""
    return math.isclose(math.prod(size), _max_working_pixels(count), rel_tol=0.05)


def _max_working_pixels(count: int) -> int:
    return WORKING_PIXELS if count <= _MANY else _PIXELS_WHEN_MANY
