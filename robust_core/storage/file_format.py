"""The one file format for indexes and galleries: JSON settings, raw arrays and a checksum.

docs/format.md describes the layout. Nothing in a file is ever executed.
"""

import json
import math
import mmap
import os
import struct
import zlib
from collections.abc import Iterator, Mapping
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np

from .._support.aligned import aligned_zeros
from .._support.types import Array, frozen
from .replacing import replacing

MAGIC = b"\x89RNN\r\n\x1a\n"
VERSION = 3
Target = str | os.PathLike[str] | IO[bytes]

_PREFIX = struct.Struct("<8sIIQ")  # magic, version, header length, file length
_CHECKSUM = struct.Struct("<I")
_ALIGNMENT = 64
_DTYPES = ("|u1", "<u4", "<u8", "<i4", "<i8", "<f4", "<f8")
_CHUNK = 1 << 22
_MOST_HEADER_BYTES = 1 << 20


class SavedFileError(ValueError):
    """A saved index or gallery that cannot be opened. The message gives the file's name and the reason."""


@dataclass(frozen=True, eq=False)
class Saved:
    """The contents of a saved file: the kind of object, its settings and its arrays.

    A correct checksum does not make the contents valid, so the code that restores an object must check them.
    """

    kind: str
    settings: Mapping[str, Any]
    arrays: Mapping[str, Array]
    is_mapped: bool = False

    def array(self, name: str, dtype: type | tuple[type, ...], *shape: int | None) -> Array:
        """Return the named array, after checking its type and shape. None in ``shape`` allows any length."""
        array = self.arrays[name]
        fits = array.ndim == len(shape) and all(
            wanted in (None, got) for wanted, got in zip(shape, array.shape, strict=True)
        )
        require(
            fits and array.dtype in (dtype if isinstance(dtype, tuple) else (dtype,)),
            f"{name} has the wrong shape or type",
        )
        return array

    def numbers_below(self, name: str, limit: int, *shape: int | None) -> Array:
        """Return the named int64 array of offsets, after checking that each is from 0 to ``limit`` - 1."""
        array = self.array(name, np.int64, *shape)
        require(((array >= 0) & (array < limit)).all(), f"{name} points at something that does not exist")
        return array


def require(condition: Any, problem: str) -> None:
    """Raise a `ValueError` unless ``condition`` holds. `open_saved` reports it as a damaged file."""
    if not condition:
        raise ValueError(problem)


def write(target: Target, saved: Saved) -> None:
    """Write to a binary file or a path. A path is replaced atomically, so a failure keeps the old file."""
    with replacing(target) if isinstance(target, str | os.PathLike) else nullcontext(target) as file:
        file.writelines(_pieces(saved))


def _pieces(saved: Saved) -> Iterator[Any]:
    """Yield the file's bytes in order: the prefix, the header, the padded arrays and the checksum."""
    arrays = {
        name: np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
        for name, array in saved.arrays.items()
    }
    listing = [[name, array.dtype.str, array.shape] for name, array in arrays.items()]
    header = json.dumps({"kind": saved.kind, "settings": saved.settings, "arrays": listing}).encode()
    body: list[Any] = [header]
    length = _PREFIX.size + len(header)
    for array in arrays.values():
        body += [bytes(-length % _ALIGNMENT), array.reshape(-1).view(np.uint8).data]
        length += -length % _ALIGNMENT + array.nbytes
    checksum = 0
    for piece in [_PREFIX.pack(MAGIC, VERSION, len(header), length + _CHECKSUM.size), *body]:
        checksum = zlib.crc32(piece, checksum)
        yield piece
    yield _CHECKSUM.pack(checksum)


def is_saved_file(path: str | os.PathLike[str]) -> bool:
    """Tell by its first bytes whether ``path`` is in this format."""
    with suppress(OSError):
        if Path(path).is_file():
            with Path(path).open("rb") as file:
                return file.read(len(MAGIC)) == MAGIC
    return False


def read(file: IO[bytes], name: str, *, may_map: bool) -> Saved:
    """Check a file's length and checksum, and return its contents.

    With ``may_map``, the arrays are memory-mapped, except on Windows. They then stay on the disk, and the
    process crashes if the file is truncated while they are in use.
    """
    length = file.seek(0, os.SEEK_END)
    file.seek(0)
    header_length = _check_prefix(file.read(_PREFIX.size), length, name)
    file.seek(0)
    # Windows would not let a mapped file be saved over.
    is_mapped = may_map and os.name != "nt"
    contents: Any = (
        mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        if is_mapped
        else aligned_zeros((length,), np.uint8, _ALIGNMENT).data
    )
    checksum, end = 0, length - _CHECKSUM.size
    for start in range(0, end, _CHUNK):
        chunk = file.read(min(_CHUNK, end - start))
        checksum = zlib.crc32(chunk, checksum)
        if not is_mapped:
            contents[start : start + len(chunk)] = chunk
    if file.read() != _CHECKSUM.pack(checksum):
        raise SavedFileError(f"{name} was altered or damaged (its checksum is wrong); save or copy it again.")
    return _parse(contents, header_length)


def _check_prefix(prefix: bytes, length: int, name: str) -> int:
    """Check the magic bytes, the version and the file's length, and return the header's length."""
    if not prefix:
        raise SavedFileError(f"{name} is empty; save or copy it again.")
    if not MAGIC.startswith(prefix[: len(MAGIC)]):
        raise SavedFileError(f"{name} is not a saved robust-nn index or gallery.")
    if len(prefix) < _PREFIX.size:
        raise SavedFileError(f"{name} is cut short; save or copy it again.")
    _, version, header_length, full_length = _PREFIX.unpack(prefix)
    if version > VERSION:
        raise SavedFileError(
            f"{name} has the newer format version {version}, and this release reads "
            f"up to {VERSION}; upgrade robust-nn."
        )
    if length != full_length:
        problem = "is cut short" if length < full_length else "was altered"
        raise SavedFileError(
            f"{name} {problem} ({length:,} bytes of {full_length:,}); save or copy it again."
        )
    require(version >= 1 and header_length <= _MOST_HEADER_BYTES, "its first bytes make no sense")
    return header_length


def _parse(contents: Any, header_length: int) -> Saved:
    offset = _PREFIX.size + header_length
    header = json.loads(bytes(contents[_PREFIX.size : offset]))
    arrays = {}
    for name, dtype, shape in header["arrays"]:
        require(
            dtype in _DTYPES and all(type(side) is int and side >= 0 for side in shape),
            "an array makes no sense",
        )
        offset += -offset % _ALIGNMENT
        count = math.prod(shape)
        require(
            offset + count * np.dtype(dtype).itemsize <= len(contents) - _CHECKSUM.size,
            "an array runs past the end",
        )
        arrays[name] = frozen(np.frombuffer(contents, dtype, count, offset).reshape(shape))
        offset += arrays[name].nbytes
    require(offset == len(contents) - _CHECKSUM.size, "its arrays do not fill it")
    return Saved(header["kind"], dict(header["settings"]), arrays, isinstance(contents, mmap.mmap))
