"""The one file format for indexes and galleries: JSON settings, raw arrays and a checksum.

docs/format.md describes the layout. Nothing in a file is ever executed.
"""

import json
import math
import mmap
import os
import secrets
import shutil
import struct
import zlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np

from .._support.types import Array, frozen

MAGIC = b"\x89RNN\r\n\x1a\n"
VERSION = 2
Target = str | os.PathLike[str] | IO[bytes]

_PREFIX = struct.Struct("<8sIIQ")  # magic, version, header length, file length
_CHECKSUM = struct.Struct("<I")
_ALIGNMENT = 64
_DTYPES = ("|u1", "<u4", "<u8", "<i4", "<i8", "<f4", "<f8")
_MAPPED_FROM = 1 << 25
_CHUNK = 1 << 22
_MOST_HEADER_BYTES = 1 << 20


class SavedFileError(ValueError):
    """A saved index or gallery that cannot be opened. The message gives the file's name and the reason."""


@dataclass(frozen=True, eq=False)
class Saved:
    """The contents of a file. Its checksum holds, but what it says must still be checked."""

    kind: str
    settings: Mapping[str, Any]
    arrays: Mapping[str, Array]
    is_mapped: bool = False

    def array(self, name: str, dtype: type | tuple[type, ...], *shape: int | None) -> Array:
        """Return an array that must have this type and shape; None is any length."""
        array = self.arrays[name]
        fits = array.ndim == len(shape) and all(
            wanted in (None, got) for wanted, got in zip(shape, array.shape, strict=True)
        )
        require(
            fits and array.dtype in (dtype if isinstance(dtype, tuple) else (dtype,)),
            f"{name} has the wrong shape or type",
        )
        return array


def require(condition: Any, problem: str) -> None:
    if not condition:
        raise ValueError(problem)


def write(target: Target, saved: Saved) -> None:
    """Write to a binary file, or to a path in one step: a save that fails leaves the old file whole."""
    if not isinstance(target, str | os.PathLike):
        target.writelines(_pieces(saved))
        return
    path = Path(os.path.realpath(target))
    partial = path.with_name(f".{path.name[:40]}.{secrets.token_hex(4)}.partial")
    try:
        with partial.open("xb") as file:
            file.writelines(_pieces(saved))
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(path, partial)
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(target)) from error
    finally:
        with suppress(OSError):
            partial.unlink()


def _pieces(saved: Saved) -> Iterator[Any]:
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
    """Check a file's length and checksum, and return its contents; a large one is memory-mapped."""
    length = file.seek(0, os.SEEK_END)
    file.seek(0)
    header_length = _check_prefix(file.read(_PREFIX.size), length, name)
    file.seek(0)
    checksum, end = 0, length - _CHECKSUM.size
    for start in range(0, end, _CHUNK):
        checksum = zlib.crc32(file.read(min(_CHUNK, end - start)), checksum)
    if file.read() != _CHECKSUM.pack(checksum):
        raise SavedFileError(f"{name} was altered or damaged (its checksum is wrong); save or copy it again.")
    file.seek(0)
    # Windows would not let a mapped file be saved over.
    is_mapped = may_map and length >= _MAPPED_FROM and os.name != "nt"
    return _parse(
        mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) if is_mapped else file.read(), header_length
    )


def _check_prefix(prefix: bytes, length: int, name: str) -> int:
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
    header = json.loads(contents[_PREFIX.size : offset])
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
