"""Joining loose pictures, zips and saved galleries into one gallery. Each source is called a part."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from PIL import Image

from .files.errors import PictureError
from .files.names import numbered
from .files.sources import Entry
from .fitting import fit_original, to_grey
from .loading import FILE_FACTS, Loaded, Progress, check_not_empty, load_entries, preview_of
from .matching.store import stored_picture
from .saving import open_if_saved


def read_parts(
    entries: Sequence[Entry],
    size: tuple[int, int] | None = None,
    progress: Progress | None = None,
    max_pictures: int | None = None,
    max_pixels: int | None = None,
) -> list[Loaded]:
    """Return the pictures among uploaded files as one part, followed by a part for each saved gallery."""
    opened = {entry.name: open_if_saved(entry, is_alone=len(entries) == 1) for entry in entries}
    saved = {name: each for name, each in opened.items() if isinstance(each, Loaded)}
    damaged = {name: each for name, each in opened.items() if isinstance(each, PictureError)}
    others = [entry for entry in entries if entry.name not in saved]
    count = len(others) + sum(len(each.names) for each in saved.values())
    if max_pictures is not None and count > max_pictures:
        raise ValueError(
            f"The upload holds {count:,} files, over the limit of {max_pictures:,}; choose fewer."
        )
    if saved and not others:
        return [*saved.values()]
    pictures = load_entries(others, size, progress, max_pixels, damaged)
    if not saved:
        check_not_empty(pictures, "The upload")
    return [pictures, *saved.values()]


def one_picture(name: str, image: Image.Image, like: Loaded) -> Loaded:
    """Return a part that holds one picture, at the working size of ``like``, and in grey if that is grey."""
    return Loaded(
        [name], _fitted(image, like.size, like.pixels.shape[-1])[None], [preview_of(image.copy())], []
    )


def joined(parts: Sequence[Loaded]) -> tuple[Loaded, list[tuple[int, int]]]:
    """Join the parts. Also return, for each picture of the result, the part and the row that it came from.

    The working size is the median over all pictures. When a name comes twice, the second picture is left out
    if it is the same as the first, and is otherwise numbered, as in "a (2).png".
    """
    if len(parts) == 1:
        return parts[0], [(0, row) for row in range(len(parts[0].names))]
    sizes = np.repeat([part.size for part in parts], [len(part.names) for part in parts], axis=0)
    width, height = np.median(sizes, axis=0).astype(int).tolist()
    parts = [_resized(part, (width, height)) for part in parts]
    taken: dict[str, tuple[int, int]] = {}
    for number, part in enumerate(parts):
        for row, name in enumerate(part.names):
            for candidate in numbered(name):
                other, other_row = taken.setdefault(candidate, (number, row))
                if (other, other_row) == (number, row) or _is_same(part, row, parts[other], other_row):
                    break
    sources = list(taken.values())
    channels = max(parts[number].pixels.shape[-1] for number, _ in sources)
    pixels = np.empty((len(sources), height, width, channels), np.uint8)
    for place, (number, row) in enumerate(sources):
        pixels[place] = parts[number].pixels[row]
    previews = [parts[number].preview(row) for number, row in sources]
    whole = Loaded(
        list(taken),
        pixels,
        previews if any(previews) else [],
        list({str(error): error for part in parts for error in part.skipped}.values()),
        lacks_previews=any(part.lacks_previews for part in parts),
        files=np.array([parts[number].facts(row) for number, row in sources], FILE_FACTS),
    )
    return whole, sources


def _is_same(part: Loaded, row: int, other: Loaded, other_row: int) -> bool:
    """Tell whether two pictures are the same, even if one is kept as a preview and the other as pixels."""
    pair = [(part.preview(row), part.pixels[row]), (other.preview(other_row), other.pixels[other_row])]
    if any(preview for preview, _ in pair):
        pair = [(preview or preview_of(stored_picture(b"", pixels)), pixels) for preview, pixels in pair]
    first, second = (np.asarray(stored_picture(*each).convert("RGBA")) for each in pair)
    return np.array_equal(first, second)


def fingerprints(loaded: Loaded) -> list[bytes]:
    """Return a hash of each picture's preview or grey pixels. Equal hashes mean equal keypoints."""
    # A grey picture has three equal channels in a colour gallery. Keypoints are found in grey anyway.
    sharpest = (loaded.preview(row) or to_grey(pixels).tobytes() for row, pixels in enumerate(loaded.pixels))
    return [hashlib.sha256(each).digest() for each in sharpest]


def _resized(part: Loaded, size: tuple[int, int]) -> Loaded:
    """Return a part at another working size, resampled from its previews where it has them."""
    if part.size == size:
        return part
    pixels = np.empty((len(part.names), size[1], size[0], part.pixels.shape[-1]), np.uint8)
    previews = []
    for row in range(len(pixels)):
        picture = stored_picture(part.preview(row), part.pixels[row])
        pixels[row] = _fitted(picture, size, pixels.shape[-1])
        previews.append(part.preview(row) or preview_of(picture))
    return replace(part, pixels=pixels, previews=previews)


def _fitted(image: Image.Image, size: tuple[int, int], channels: int) -> np.ndarray:
    fitted = fit_original(image, size)
    return to_grey(fitted) if channels == 1 else fitted
