"""Decoding PNG files, with all 16 bits of their samples and without the metadata that editors pile up."""

import io
import struct
import zlib
from collections.abc import Iterator

from PIL import Image
from PIL.PngImagePlugin import PngImageFile

from .depth import from_samples
from .finishing import Header, clip_of, header_of

__all__ = ["open_png"]

_PIXELS = (b"IHDR", b"PLTE", b"tRNS", b"IDAT")
_METADATA = (b"eXIf", b"iCCP")
_TEXTS = (b"tEXt", b"zTXt", b"iTXt")
_TEXTS_WITH_AN_ORIENTATION = (b"Raw profile type exif\0", b"XML:com.adobe.xmp\0")
_END = b"\0\0\0\0IEND\xae\x42\x60\x82"


def open_png(data: bytes) -> Header:
    pixels, is_animated = [], False
    metadata: dict[bytes, memoryview] = {}
    for kind, chunk in _chunks(memoryview(data)):
        is_animated |= kind == b"acTL"
        if kind in _PIXELS:
            pixels.append(chunk)
        elif (label := _label(kind, chunk)) and zlib.crc32(chunk[4:-4]) == int.from_bytes(chunk[-4:]):
            metadata.setdefault(label, chunk)

    def file_with(*chunks: memoryview) -> bytes:
        """Rebuild the file with these chunks before the pixels, where Pillow sees them without decoding."""
        return b"".join([data[:8], *pixels[:1], *chunks, *pixels[1:], _END])

    try:
        image = PngImageFile(io.BytesIO(file_with(*metadata.values())))
    except (ValueError, SyntaxError):  # The metadata is broken, or inflates to more than 64 MB.
        image = PngImageFile(io.BytesIO(file_with()))
    has_16_bits = pixels[0][16] == 16
    header = header_of(image, (lambda: _decode_16_bits(file_with())) if has_16_bits else None)
    return (
        header._replace(open_clip=lambda: clip_of(PngImageFile(io.BytesIO(data)))) if is_animated else header
    )


def _chunks(data: memoryview) -> Iterator[tuple[bytes, memoryview]]:
    position = 8
    while position + 8 <= len(data):
        length, kind = struct.unpack_from(">I4s", data, position)
        if kind == b"IEND" or not kind.isalpha():
            return
        yield kind, data[position : (position := position + length + 12)]


def _label(kind: bytes, chunk: memoryview) -> bytes | None:
    """Return a key for a chunk that may hold the orientation or the colour profile, and None for others."""
    if kind in _TEXTS:
        return next((start for start in _TEXTS_WITH_AN_ORIENTATION if chunk[8:][: len(start)] == start), None)
    return kind if kind in _METADATA else None


def _decode_16_bits(data: bytes) -> Image.Image:
    """Decode with imagecodecs. Pillow keeps only colour's high byte, which blackens 10- and 12-bit data."""
    import imagecodecs

    return from_samples(imagecodecs.png_decode(data))
