"""Read a zip's members in place, from many threads, without trusting the sizes it claims."""

import bz2
import io
import lzma
import re
import struct
import unicodedata
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import IO

from .errors import PictureError, TransientError, check_bytes, unreadable

__all__ = ["Archive", "member_path", "surely_holds_more"]

_ENCRYPTED, _UTF8_NAME = 0x1, 0x800
_DEFLATE64 = 9
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)
# Signature, then the lengths of the name and the extra field that precede the data.
_LOCAL_HEADER = struct.Struct("<4s22xHH")
# The end record of a zip with over 65,535 members: their number, and the directory's size.
_LARGE_END = struct.Struct("<32xQQ")
# The lengths of the name, the extra field and the comment that follow a directory entry.
_DIRECTORY_ENTRY = struct.Struct("<28xHHH12x")
# Members that do not count towards the limit on pictures: folders, hidden files and system files.
_MAYBE_NO_PICTURE = re.compile(rb"(?i)(?:^|[/\\])(?:\.|__macosx|$)|\.(?:db|ini)$")
_FLAGS_IN_DIRECTORY = re.compile(rb"(?<=PK\x01\x02.{5}).", re.DOTALL)
_UNICODE_PATH = re.compile(rb"up(..)\x01(....)", re.DOTALL)
"""Info-ZIP's extra field for a UTF-8 name. The groups are its length and the checksum of the plain name."""
_MAX_DIRECTORY_BYTES = 200_000_000


def surely_holds_more(file: IO[bytes], limit: int) -> bool:
    """Tell whether a zip certainly holds more than `limit` files. False means that it may or may not.

    The files are counted straight from the directory, because `zipfile` takes seconds to list a large zip.
    """
    tail_start = file.seek(max(0, file.seek(0, io.SEEK_END) - 70_000))
    tail = file.read()
    with suppress(struct.error, ValueError, OSError):  # Damage is left for `zipfile` to report.
        end = tail.rindex(b"PK\x06\x06")
        n_members, size = _LARGE_END.unpack_from(tail, end)
        if n_members <= limit or tail[end + 56 : end + 60] != b"PK\x06\x07":
            return False
        # A picture accounts for up to four members: itself, a Mac's hidden twin, and a folder for each.
        if n_members > 4 * limit or size > _MAX_DIRECTORY_BYTES:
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
    """A zip file. It is opened anew for each read, so that a folder of many zips keeps no files open.

    `zipfile` lists the members, but they are unpacked here, because `zipfile` puts no bound on what bzip2
    and LZMA members inflate to.
    """

    def __init__(self, file: IO[bytes], open_file: Callable[[], IO[bytes]], name: str) -> None:
        self._open_file = open_file
        try:
            self.members = _listed(file)
        except Exception as error:  # A damaged directory raises many other errors than BadZipFile.
            raise PictureError(name, "is a damaged or cut-short zip; make or copy it again.") from error

    def read(self, member: zipfile.ZipInfo, name: str) -> bytes:
        """Return the bytes of `member`, or raise a `PictureError` that calls it `name`."""
        if member.flag_bits & _ENCRYPTED:
            raise PictureError(name, "is encrypted; zip it again without a password.")
        if member.compress_type not in _METHODS:
            method = "Deflate64" if member.compress_type == _DEFLATE64 else f"method {member.compress_type}"
            cause = f"is in a zip with an unsupported compression ({method}); unpack it and give the folder."
            raise PictureError(name, cause)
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
        try:
            file = self._open_file()
        except OSError as error:
            raise unreadable(name, error) from error
        with file:
            file.seek(member.header_offset)
            signature, *lengths = _LOCAL_HEADER.unpack(file.read(_LOCAL_HEADER.size))
            if signature != b"PK\x03\x04":
                raise _damaged(name)
            file.seek(sum(lengths), io.SEEK_CUR)
            return file.read(member.compress_size)


def _listed(file: IO[bytes]) -> list[zipfile.ZipInfo]:
    try:
        return zipfile.ZipFile(file).infolist()
    except UnicodeDecodeError:
        return zipfile.ZipFile(_WithoutUtf8Flags(file)).infolist()


class _WithoutUtf8Flags:
    """A view of a zip with its UTF-8 flags cleared. `zipfile` cannot list names that are wrongly flagged."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self.seek, self.tell = file, file.seek, file.tell

    def read(self, count: int = -1) -> bytes:
        return _FLAGS_IN_DIRECTORY.sub(
            lambda high_byte: bytes([high_byte[0][0] & ~(_UTF8_NAME >> 8)]), self._file.read(count)
        )


def member_path(member: zipfile.ZipInfo) -> str:
    """Return a member's path as its author wrote it, as far as an old zip lets that be known.

    A name is read as UTF-8, or else in DOS's code page if that gives Latin letters. Failing both, its bytes
    are kept as surrogates, as Python does for file names.
    """
    if member.flag_bits & _UTF8_NAME or member.orig_filename.isascii():
        return member.filename
    stored = member.orig_filename.encode("cp437")
    for field in _UNICODE_PATH.finditer(member.extra):
        if int.from_bytes(field[2], "little") == zlib.crc32(stored):
            stored = member.extra[field.end() :][: int.from_bytes(field[1], "little") - 5]
            break
    with suppress(UnicodeError):
        return stored.decode("utf-8")
    in_dos = stored.decode("cp437")
    is_likely = all(each.isascii() or unicodedata.name(each).startswith("LATIN") for each in in_dos)
    return in_dos if is_likely else stored.decode("utf-8", "surrogateescape")


def _damaged(name: str) -> PictureError:
    return TransientError(name, "is damaged inside the zip; make or copy the zip again.")


def _inflate(packed: bytes, method: int, limit: int) -> bytes:
    """Unpack at most `limit` bytes."""
    if method == zipfile.ZIP_DEFLATED:
        return zlib.decompressobj(-zlib.MAX_WBITS).decompress(packed, limit)
    if method == zipfile.ZIP_BZIP2:
        return bz2.BZ2Decompressor().decompress(packed, limit)
    if method == zipfile.ZIP_LZMA:
        bits, window = struct.unpack_from("<4xBI", packed)
        options = {"id": lzma.FILTER_LZMA1, "lc": bits % 9, "lp": bits // 9 % 5, "pb": bits // 45}
        options["dict_size"] = max(4096, min(window, limit))  # A larger window would only cost memory.
        return lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=[options]).decompress(packed[9:], limit)
    return packed
