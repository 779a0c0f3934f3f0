"""Recognise a file's format by its first bytes."""

import re

from .errors import PictureError

__all__ = ["HEAD_BYTES", "ZIP_MAGIC", "format_of", "recognise"]

HEAD_BYTES = 64
"""This many bytes from the start of a file are enough to recognise its format."""
ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")

# The order matters: an AVIF's "ftyp" box lists HEIC's four-letter brands too. Most raw files begin as a TIFF
# does, and are recognised in `tiff.py`.
_SIGNATURES = {
    "PNG": rb"\x89PNG",
    "JPEG": rb"\xff\xd8\xff",
    "JPEG XL": rb"\xff\x0a|\0\0\0\x0cJXL ",
    "WebP": rb"RIFF....WEBP",
    "AVIF": rb"....ftyp(....)*avi[fs]",
    "HEIC": rb"....ftyp(....)*(hei[cxms]|hev[cxms]|mif1|msf1)",
    "GIF": rb"GIF8[79]a",
    "BMP": rb"BM(.{0,15}\Z|.{13}\0\0\0)",
    "TIFF": rb"II[*+]\0|MM\0[*+]",
    "PGM/PPM": rb"P[1-6f]\s",
    "camera raw": rb"IIR[OS]|MMOR|IIU\0|FUJIFILM|....ftypcrx |II....HEAPCCDR|\0MRM|FOVb",
}


def format_of(head: bytes) -> str | None:
    return next((kind for kind, start in _SIGNATURES.items() if re.match(start, head, re.DOTALL)), None)


def recognise(head: bytes, name: str) -> str:
    """Return the format of a picture, or raise a `PictureError` that says what the file is instead."""
    if kind := format_of(head):
        return kind
    if not head:
        raise PictureError(name, "is empty (0 bytes); save or copy it again.")
    if head.startswith(ZIP_MAGIC):
        raise PictureError(name, "is a zip, not a picture; unpack it, or use it as a gallery of its own.")
    raise PictureError(name, f"is not a picture in a known format; use one of {', '.join(_SIGNATURES)}.")
