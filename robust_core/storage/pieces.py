"""Pieces of unequal length as one saved array and its bounds, and back."""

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
    """Undo `bounds_of`, for pieces that must add up to ``total``."""
    bounds = saved.array(name, np.int64, None)
    require(len(bounds) and runs_up_to(bounds, total), f"{name} is out of order")
    return [slice(*pair) for pair in pairwise(bounds.tolist())]


def runs_up_to(bounds: Array, total: int) -> bool:
    return bool(bounds[0] == 0 and bounds[-1] == total and (bounds[:-1] <= bounds[1:]).all())


def joined(name: str, pieces: Sequence[bytes | memoryview]) -> dict[str, Array]:
    return {name: np.frombuffer(b"".join(pieces), np.uint8), f"{name}_bounds": bounds_of(pieces)}


def split(saved: Saved, name: str) -> list[memoryview]:
    """Undo `joined`. The pieces are views, so a large file's stay on the disk until they are needed."""
    whole = saved.array(name, np.uint8, None).data
    return [whole[part] for part in restore_slices(saved, f"{name}_bounds", len(whole))]


def joined_texts(name: str, texts: Iterable[str]) -> dict[str, Array]:
    """Python holds a file name's undecodable bytes as surrogates, which plain UTF-8 refuses."""
    return joined(name, [text.encode("utf-8", "surrogatepass") for text in texts])


def split_texts(saved: Saved, name: str) -> list[str]:
    return [str(piece, "utf-8", "surrogatepass") for piece in split(saved, name)]


def joined_columns(columns: Columns) -> dict[str, Array]:
    return {} if columns is None else joined_texts("columns", columns)


def split_columns(saved: Saved, width: int) -> Columns:
    columns = tuple(split_texts(saved, "columns")) if "columns" in saved.arrays else None
    require(columns is None or len(columns) == width, "its column names do not match its points")
    return columns
