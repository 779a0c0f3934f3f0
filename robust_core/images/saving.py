"""A gallery's contents as named arrays, and back."""

from collections.abc import Sequence

import numpy as np

from .._support.types import Array
from ..storage.file_format import MAGIC, Saved, require
from ..storage.opening import open_saved
from ..storage.pieces import bounds_of, restore_slices
from .files.errors import PictureError, printable
from .files.sources import Entry
from .loading import FEW, Loaded, was_shrunk
from .matching.keypoints import KeypointIndex


def as_saved(loaded: Loaded) -> Saved:
    texts = {
        "names": loaded.names,
        "skipped_names": [error.name for error in loaded.skipped],
        "skipped_causes": [error.cause for error in loaded.skipped],
    }
    arrays = {"pixels": loaded.pixels, **_joined("previews", loaded.previews)}
    for name, strings in texts.items():
        arrays |= _joined(name, [string.encode() for string in strings])
    if loaded.keypoints:
        arrays |= loaded.keypoints.arrays()
    return Saved("Gallery", {"lacks_previews": loaded.lacks_previews}, arrays)


def from_saved(saved: Saved) -> Loaded:
    pixels = saved.array("pixels", np.uint8, None, None, None, None)
    require(pixels.size and pixels.shape[-1] in (1, 3), "pixels has the wrong shape")
    names, skipped, causes = (
        [printable(str(piece, "utf-8")) for piece in _split(saved, name)]
        for name in ("names", "skipped_names", "skipped_causes")
    )
    previews = _split(saved, "previews")
    require(
        len(names) == len(pixels) and len(previews) in (0, len(pixels)), "names and pictures do not match"
    )
    errors = [PictureError(*pair) for pair in zip(skipped, causes, strict=True)]
    keypoints = KeypointIndex.from_saved(saved, len(names)) if "keypoint_codes" in saved.arrays else None
    # Version 1 has no such setting; it kept no previews when there were many files.
    n_files = len(names) + len(errors)
    was_dropped = not previews and n_files > FEW and was_shrunk(n_files, pixels.shape[1:3])
    return Loaded(
        names, pixels, previews, errors, keypoints, bool(saved.settings.get("lacks_previews", was_dropped))
    )


def from_upload(entries: Sequence[Entry]) -> Loaded | None:
    """Open the only upload if it is a saved file."""
    try:
        data = entries[0].open() if len(entries) == 1 else None
    except PictureError:
        return None  # reported when it is read as a picture
    if isinstance(data, bytes) and data.startswith(MAGIC):
        return open_saved(data, {"Gallery": from_saved}, entries[0].name)
    return None


def _joined(name: str, pieces: Sequence[bytes | memoryview]) -> dict[str, Array]:
    return {name: np.frombuffer(b"".join(pieces), np.uint8), f"{name}_bounds": bounds_of(pieces)}


def _split(saved: Saved, name: str) -> list[memoryview]:
    """Return views, so that a large file's previews stay on the disk until they are needed."""
    joined = saved.array(name, np.uint8, None).data
    return [joined[part] for part in restore_slices(saved, f"{name}_bounds", len(joined))]
