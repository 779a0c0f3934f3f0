"""File formats: recognise one by content, read its header, and decode every bit of its samples."""

import importlib
import io
import re
import struct
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

import numpy as np
from PIL import ExifTags, Image, ImageFile

from .errors import MAX_BYTES, MAX_PIXELS, PictureError, check_pixels
from .quiet import quietly

__all__ = ["ZIP_MAGIC", "colour_key", "decode_deep", "explained", "open_header", "orientation", "recognise"]

ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")

# Decoders are called directly: Pillow's registry is open to any plugin, and some of those run programs.
_DECODERS = {
    "PNG": ("PIL.PngImagePlugin", "PngImageFile"),
    "JPEG": ("PIL.JpegImagePlugin", "JpegImageFile"),  # an MPO's first frame is a plain JPEG
    "WebP": ("PIL.WebPImagePlugin", "WebPImageFile"),
    "AVIF": ("PIL.AvifImagePlugin", "AvifImageFile"),
    "HEIC": ("pi_heif", "HeifImageFile"),
    "GIF": ("PIL.GifImagePlugin", "GifImageFile"),
    "BMP": ("PIL.BmpImagePlugin", "BmpImageFile"),
    "TIFF": ("robust_core.images.files.tiff", "open_tiff"),
    "PGM/PPM": ("PIL.PpmImagePlugin", "PpmImageFile"),
}
_MAGIC = {
    "PNG": (b"\x89PNG",),
    "JPEG": (b"\xff\xd8\xff",),
    "GIF": (b"GIF87a", b"GIF89a"),
    "BMP": (b"BM",),
    "TIFF": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
}
_HEIF_BRANDS = {b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx", b"hevm", b"hevs", b"mif1", b"msf1"}
_OTHER_BYTE = {"16B": "16L", "16L": "16B", "16N": "16B" if sys.byteorder == "little" else "16L"}


def recognise(file: IO[bytes], name: str) -> str:
    """Return the format of `file`, judged by its first bytes."""
    file.seek(0)
    head = file.read(64)
    if not head:
        raise PictureError(name, "is empty (0 bytes); save or copy it again.")
    for kind, magic in _MAGIC.items():
        if head.startswith(magic):
            return kind
    if head[:4] == b"RIFF" and head[8:12] == b"WEBP":
        return "WebP"
    if head[:1] == b"P" and head[1:2] in b"123456f" and head[2:3].isspace():
        return "PGM/PPM"
    if head[4:8] == b"ftyp":
        brands = {head[at : at + 4] for at in range(8, min(64, int.from_bytes(head[:4])), 4)}
        if brands & {b"avif", b"avis"}:
            return "AVIF"
        if brands & _HEIF_BRANDS:
            return "HEIC"
    if head.startswith(ZIP_MAGIC):
        raise PictureError(name, "is a zip, not a picture; unpack it, or use it as a gallery of its own.")
    raise PictureError(name, f"is not a picture in a known format; use one of {', '.join(_DECODERS)}.")


@contextmanager
def explained(name: str, kind: str) -> Iterator[None]:
    """Turn whatever a decoder of format `kind` raises into a `PictureError`, and keep it silent."""
    try:
        with quietly():
            yield
    except PictureError:
        raise
    except Exception as error:  # decoders fed with damaged bytes raise nearly every type there is
        raise PictureError(name, _cause(error, kind)) from error


def _cause(error: Exception, kind: str) -> str:
    text = str(error).lower()
    if isinstance(error, Image.DecompressionBombError) or "security limit" in text:
        return f"is over the limit of {MAX_PIXELS / 1e6:g} megapixels; save a smaller copy."
    if isinstance(error, MemoryError):
        return "does not fit in memory; save a smaller copy."
    if isinstance(error, ImportError):
        return f"needs a {kind} decoder that is not installed ({error}); save it as PNG or JPEG."
    if any(sign in text for sign in ("truncated", "not enough", "end of file", "eof")):
        return f"is cut short (the {kind} ends early); save or copy it again."
    return f"is damaged or cut short (the {kind} cannot be decoded); save or copy it again."


def open_header(file: IO[bytes], kind: str, name: str) -> ImageFile.ImageFile:
    """Return the picture in `file`, not yet decoded, once its size is known to be within the limit."""
    module, opener = _DECODERS[kind]
    if kind == "HEIC":
        _check_heif_labels(file)
    file.seek(0)
    image = getattr(importlib.import_module(module), opener)(file)
    check_pixels(image.size, name)
    if kind == "PNG" and "exif" not in image.info and (exif := _late_png_exif(file)):
        image.info["exif"] = exif
    return image


def _check_heif_labels(file: IO[bytes]) -> None:
    """Raise if an item's type or name is not UTF-8, on which pi-heif 1.4 crashes the whole process."""
    file.seek(0)
    while len(header := file.read(8)) == 8:
        length, box = struct.unpack(">I4s", header)
        length = int.from_bytes(file.read(8)) - 16 if length == 1 else length - 8
        if box == b"meta":
            meta = file.read(min(length, MAX_BYTES) if length >= 0 else -1)
            # An item's box: length, "infe", version, flags, number, protection, and then the labels.
            for item in re.finditer(rb"(....)infe(?:\x02.{7}|\x03.{9})", meta, re.DOTALL):
                meta[item.end() : item.start() + int.from_bytes(item[1])].decode("utf-8")
        if length < 0 or length > MAX_BYTES:
            break
        file.seek(0 if box == b"meta" else length, io.SEEK_CUR)


def _late_png_exif(file: IO[bytes]) -> bytes:
    """Find EXIF data stored after the pixels, which Pillow sees only by decoding them."""
    file.seek(8)
    while len(header := file.read(8)) == 8:
        length, chunk = struct.unpack(">I4s", header)
        if chunk == b"eXIf":
            return file.read(min(length, 2**20))
        if chunk == b"IEND" or not chunk.isalpha():
            break
        file.seek(length + 4, io.SEEK_CUR)
    return b""


def orientation(image: Image.Image) -> int:
    """Return the EXIF orientation, 1 to 8, that is left to apply after decoding. Decodes nothing."""
    if image.format == "TIFF":  # turned by its decoder
        return 1
    with suppress(Exception):  # broken metadata is no reason to refuse good pixels
        value = Image.Image.getexif(image).get(ExifTags.Base.Orientation, 1)
        if value in range(1, 9):
            return int(value)
    return 1


def colour_key(image: Image.Image) -> Any:
    """Return the colour that stands for transparency, on the scale of the decoded samples, or None."""
    key = image.info.get("transparency")
    if key is None or image.mode not in ("1", "L", "RGB", "I", "I;16", "I;16B", "I;16L"):
        return None
    # Pillow widens 2- and 4-bit samples to 8 bits, but not their key.
    step = {"L;2": 85, "L;4": 17}.get(_raw_mode(image))
    return key * step if step and key * step <= 255 else key


def decode_deep(image: ImageFile.ImageFile, file: IO[bytes], kind: str, name: str) -> np.ndarray | None:
    """Return the samples of a picture that Pillow would cut down to 8 bits, or None for any other.

    Keeping only the high byte would blacken 10- and 12-bit data and blur a 16-bit colour key.
    """
    if kind == "PGM/PPM" and image.tile[0].codec_name == "ppm":
        return _decode_ppm(image, file)
    raw_mode = _raw_mode(image)
    if raw_mode == "LA;16B":
        return _decode_as(image, "RGBA").view(">u2")
    bands, _, depth = raw_mode.partition(";")
    if bands not in ("RGB", "RGBA", "RGBX") or depth not in _OTHER_BYTE:
        return None
    samples = np.asarray(image).astype(np.uint16)
    samples <<= 8
    # Decoding with the opposite byte order yields the low bytes.
    samples |= _decode_as(open_header(file, kind, name), f"{bands};{_OTHER_BYTE[depth]}")
    return samples


def _raw_mode(image: Image.Image) -> str:
    """Return how the samples are laid out in the file, which Pillow forgets once it has decoded them."""
    tiles = getattr(image, "tile", None)
    if not tiles or image.format not in ("PNG", "TIFF"):
        return ""
    arguments = tiles[0].args
    return arguments if isinstance(arguments, str) else arguments[0]


def _decode_as(image: Any, raw_mode: str) -> np.ndarray:
    image.tile = [
        tile._replace(args=raw_mode if isinstance(tile.args, str) else (raw_mode, *tile.args[1:]))
        for tile in image.tile
    ]
    return np.asarray(image)


def _decode_ppm(image: Any, file: IO[bytes]) -> np.ndarray:
    """Decode a binary PGM or PPM whose white is not 255; Pillow does so one pixel at a time."""
    white = image.tile[0].args[-1]
    dtype = np.dtype(">u2" if white > 255 else "u1")
    shape = (image.height, image.width, len(image.getbands()))
    length = shape[0] * shape[1] * shape[2] * dtype.itemsize
    file.seek(image.tile[0].offset)
    data = file.read(length)
    if len(data) < length:
        raise EOFError("not enough samples")
    samples = np.frombuffer(data, dtype).reshape(shape)
    if white == 65535:  # the container's white, which says nothing of the data
        return samples
    return np.minimum(np.arange(65536) * 255 / white + 0.5, 255).astype(np.uint8)[samples]
