"""Read a zip's members in place, from many threads, without trusting the sizes it claims."""

import bz2
import io
import lzma
import re
import struct
import threading
import zipfile
import zlib
from contextlib import suppress
from typing import IO

from .errors import PictureError, check_bytes
from .quiet import quietly

__all__ = ["Archive", "member_path", "surely_holds_more"]

_ENCRYPTED, _UTF8_NAME = 0x1, 0x800
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)
# Signature, then the lengths of the name and the extra field that precede the data.
_LOCAL_HEADER = struct.Struct("<4s22xHH")
# The end record of a zip with over 65,535 members: their number, and the directory's size.
_LARGE_END = struct.Struct("<32xQQ")
# The lengths of the name, the extra field and the comment that follow a directory entry.
_DIRECTORY_ENTRY = struct.Struct("<28xHHH12x")
_MAYBE_NO_PICTURE = re.compile(rb"(?i)(?:^|[/\\])(?:\.|__macosx|$)|\.(?:db|ini)$")
_LONGEST_DIRECTORY = 200_000_000


def surely_holds_more(file: IO[bytes], limit: int) -> bool:
    """Count a large zip's files straight from its directory, which `zipfile` takes seconds to list."""
    tail_start = file.seek(max(0, file.seek(0, io.SEEK_END) - 70_000))
    tail = file.read()
    with suppress(struct.error, ValueError, OSError):  # `zipfile` reports damage
        end = tail.rindex(b"PK\x06\x06")
        n_members, size = _LARGE_END.unpack_from(tail, end)
        if n_members <= limit or tail[end + 56 : end + 60] != b"PK\x06\x07":
            return False
        # A Mac adds a hidden twin to each file, and each may have a folder, but no more than that.
        if n_members > 4 * limit or size > _LONGEST_DIRECTORY:
            return True
        file.seek(tail_start + end - size)
        directory, offset, count = file.read(size), 0, 0
        while offset < size and count <= limit:
            lengths = _DIRECTORY_ENTRY.unpack_from(directory, offset)
            offset += _DIRECTORY_ENTRY.size
            count += not _MAYBE_NO_PICTURE.search(directory[offset : offset + lengths[0]])
            offset += sum(lengths)
        return count > limit
    return False


class Archive:
    """An open zip.

    `zipfile` lists it, but does not unpack it: it puts no bound on what bzip2 and LZMA members inflate to.

    Parameters
    ----------
    file : binary file
        Seekable, and open for as long as members are read.
    name : str
        What errors call the zip.

    Attributes
    ----------
    members : list of zipfile.ZipInfo
    """

    def __init__(self, file: IO[bytes], name: str) -> None:
        self._file = file
        self._lock = threading.Lock()
        try:
            with quietly(), zipfile.ZipFile(file) as listing:
                self.members = listing.infolist()
        except Exception as error:  # a damaged directory raises far more than BadZipFile
            raise PictureError(name, "is a damaged or cut-short zip; make or copy it again.") from error

    def read(self, member: zipfile.ZipInfo, name: str) -> bytes:
        """Return the bytes of `member`, or raise a `PictureError` that calls it `name`."""
        if member.flag_bits & _ENCRYPTED:
            raise PictureError(name, "is encrypted; zip it again without a password.")
        if member.compress_type not in _METHODS:
            method = f"zip method {member.compress_type}"
            raise PictureError(name, f"has an unsupported compression ({method}); zip it again with Deflate.")
        check_bytes(max(member.file_size, member.compress_size), name)
        try:
            # One byte more than claimed is enough to expose a false claim.
            data = _inflate(self._packed(member, name), member.compress_type, member.file_size + 1)
        except PictureError:
            raise
        except (
            OSError,
            ValueError,
            OverflowError,
            EOFError,
            struct.error,
            zlib.error,
            lzma.LZMAError,
        ) as error:
            raise _damaged(name) from error
        if len(data) != member.file_size or zlib.crc32(data) != member.CRC:
            raise _damaged(name)
        return data

    def _packed(self, member: zipfile.ZipInfo, name: str) -> bytes:
        # Only the copy is serial; inflating and checking run in parallel, without the GIL.
        with self._lock:
            if self._file.closed:
                raise PictureError(name, "is in a zip that is closed; open entries inside the with block.")
            self._file.seek(member.header_offset)
            signature, *lengths = _LOCAL_HEADER.unpack(self._file.read(_LOCAL_HEADER.size))
            if signature != b"PK\x03\x04":
                raise _damaged(name)
            self._file.seek(member.header_offset + _LOCAL_HEADER.size + sum(lengths))
            return self._file.read(member.compress_size)


def member_path(member: zipfile.ZipInfo) -> str:
    """Return a member's path as its author wrote it. Many tools store UTF-8 without saying so."""
    if not member.flag_bits & _UTF8_NAME:
        with suppress(UnicodeError):
            return member.filename.encode("cp437").decode("utf-8")
    return member.filename


def _damaged(name: str) -> PictureError:
    return PictureError(name, "is damaged inside the zip; make or copy the zip again.")


def _inflate(packed: bytes, method: int, limit: int) -> bytes:
    """Unpack at most `limit` bytes."""
    if method == zipfile.ZIP_DEFLATED:
        return zlib.decompressobj(-zlib.MAX_WBITS).decompress(packed, limit)
    if method == zipfile.ZIP_BZIP2:
        return bz2.BZ2Decompressor().decompress(packed, limit)
    if method == zipfile.ZIP_LZMA:
        bits, window = struct.unpack_from("<4xBI", packed)
        options = {"id": lzma.FILTER_LZMA1, "lc": bits % 9, "lp": bits // 9 % 5, "pb": bits // 45}
        options["dict_size"] = max(4096, min(window, limit))  # a larger window would only cost memory
        return lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=[options]).decompress(packed[9:], limit)
    return packed
