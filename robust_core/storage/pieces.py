"""Saving pieces of unequal length, such as names, as one joined array and an array of their bounds."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from .._support.dataframes import Columns
from .._support.types import Array, Ints
from .file_format import Saved, require


def bounds_of(pieces: Sequence[Any]) -> Ints:
    """Return where each piece begins when they are joined, and where the last ends."""
    return np.cumsum([0, *map(len, pieces)], dtype=np.int64)


def restore_slices(saved: Saved, name: str, total: int) -> list[slice]:
    """Return each piece's slice, from the saved result of `bounds_of`. The last must end at ``total``."""
    bounds = saved.array(name, np.int64, None)
    require(len(bounds) and runs_up_to(bounds, total), f"{name} is out of order")
    return [slice(*pair) for pair in pairwise(bounds.tolist())]


def runs_up_to(bounds: Array, total: int) -> bool:
    """Tell whether ``bounds`` start at 0, never fall, and end at ``total``."""
    return bool(bounds[0] == 0 and bounds[-1] == total and (bounds[:-1] <= bounds[1:]).all())


def joined(name: str, pieces: Sequence[bytes | memoryview]) -> dict[str, Array]:
    """Return the two arrays to save: the pieces' bytes under ``name``, and their bounds."""
    return {name: np.frombuffer(b"".join(pieces), np.uint8), f"{name}_bounds": bounds_of(pieces)}


def split(saved: Saved, name: str) -> list[memoryview]:
    """Undo `joined`. The pieces are views, so those of a mapped file stay on the disk until they are read."""
    whole = saved.array(name, np.uint8, None).data
    return [whole[part] for part in restore_slices(saved, f"{name}_bounds", len(whole))]


def joined_texts(name: str, texts: Iterable[str]) -> dict[str, Array]:
    """Return the arrays to save for these texts, as `joined` does for bytes.

    Surrogates are let through, because Python uses them for the undecodable bytes of a file name.
    """
    return joined(name, [text.encode("utf-8", "surrogatepass") for text in texts])


def split_texts(saved: Saved, name: str) -> list[str]:
    return [str(piece, "utf-8", "surrogatepass") for piece in split(saved, name)]


def joined_columns(columns: Columns) -> dict[str, Array]:
    return {} if columns is None else joined_texts("columns", columns)


def split_columns(saved: Saved, width: int) -> Columns:
    columns = tuple(split_texts(saved, "columns")) if "columns" in saved.arrays else None
    require(columns is None or len(columns) == width, "its column names do not match its points")
    return columns
