"""Converting a gallery's contents to the named arrays of a saved file, and back."""

import numpy as np
from numpy.lib.recfunctions import structured_to_unstructured, unstructured_to_structured

from ..storage.file_format import MAGIC, Saved, SavedFileError, require
from ..storage.opening import open_saved
from ..storage.pieces import joined, joined_texts, split, split_texts
from .files.errors import PictureError
from .files.origin import Origin
from .files.sources import SAVED_ENDING, Entry
from .loading import FILE_FACTS, SMALL_GALLERY, Loaded, was_shrunk
from .matching.keypoints import KeypointIndex
from .matching.store import stored_size

_MAX_HEADER_BYTES = 20_000


def as_saved(loaded: Loaded) -> Saved:
    settings = {"lacks_previews": loaded.lacks_previews, "is_size_chosen": loaded.is_size_chosen}
    arrays = {
        "pixels": loaded.pixels,
        **joined("previews", loaded.previews),
        **joined_texts("names", loaded.names),
        **joined_texts("skipped_names", (error.name for error in loaded.skipped)),
        **joined_texts("skipped_causes", (error.cause for error in loaded.skipped)),
    }
    if loaded.files is not None:
        arrays["file_facts"] = structured_to_unstructured(loaded.files)
    if loaded.keypoints:
        arrays |= loaded.keypoints.arrays()
    if loaded.origin:
        return Saved("Gallery", settings | loaded.origin.settings(), arrays | loaded.origin.arrays())
    return Saved("Gallery", settings, arrays)


def from_saved(saved: Saved) -> Loaded:
    pixels = saved.array("pixels", np.uint8, None, None, None, None)
    require(pixels.size and pixels.shape[-1] in (1, 3), "pixels has the wrong shape")
    names, skipped, causes = (
        split_texts(saved, name) for name in ("names", "skipped_names", "skipped_causes")
    )
    previews = split(saved, "previews")
    require(
        len(names) == len(pixels) and len(previews) in (0, len(pixels)), "names and pictures do not match"
    )
    errors = [PictureError(*pair) for pair in zip(skipped, causes, strict=True)]
    keypoints = KeypointIndex.from_saved(saved, len(names)) if "keypoint_codes" in saved.arrays else None
    files = None
    if "file_facts" in saved.arrays:
        facts = saved.array("file_facts", np.int64, len(names), 5)
        files = unstructured_to_structured(facts, FILE_FACTS)
    # Format 1 has no setting "lacks_previews". It drops the previews above `SMALL_GALLERY` files.
    n_files = len(names) + len(errors)
    was_dropped = not previews and n_files > SMALL_GALLERY and was_shrunk(n_files, pixels.shape[1:3])
    return Loaded(
        names,
        pixels,
        previews,
        errors,
        keypoints,
        lacks_previews=bool(saved.settings.get("lacks_previews", was_dropped)),
        is_size_chosen=bool(saved.settings.get("is_size_chosen")),
        origin=Origin.from_saved(saved),
        files=files,
    )


def open_if_saved(entry: Entry, *, is_alone: bool) -> Loaded | PictureError | None:
    """Open an upload if it is a saved gallery, and otherwise return None.

    A zip member among other files is tried only if its name ends in ".rnn". The error of a damaged gallery
    is raised if it came alone, and otherwise returned, so that the file can be skipped.
    """
    is_in_a_zip = any(entry.stamp)
    if is_in_a_zip and not is_alone and not entry.name.lower().endswith(SAVED_ENDING):
        return None
    try:
        data = entry.open()
        if isinstance(data, bytes) and data.startswith(MAGIC):
            return open_saved(data, {"Gallery": from_saved}, entry.name)
    except PictureError:
        pass  # It is reported when the entry is read as a picture.
    except SavedFileError as error:
        if is_alone:
            raise
        return PictureError(entry.name, str(error).removeprefix(entry.name).strip())
    return None


def max_saved_bytes(loaded: Loaded) -> int:
    """Return an upper bound on the size of a gallery's file, without finding its keypoints."""
    texts = [*loaded.names, *map(str, loaded.skipped), *(loaded.origin.stamps if loaded.origin else ())]
    stored = loaded.pixels.nbytes + sum(map(len, loaded.previews)) + sum(4 * len(text) + 64 for text in texts)
    stored += FILE_FACTS.itemsize * len(loaded.names)
    sizes = [stored_size(loaded.preview(row), pixels) for row, pixels in enumerate(loaded.pixels)]
    return stored + KeypointIndex.most_bytes(sizes) + _MAX_HEADER_BYTES
