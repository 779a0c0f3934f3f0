"""Hand a file's bytes to the decoder of its format, and put what goes wrong into words."""

import hashlib
import io
from collections.abc import Iterator
from contextlib import contextmanager
from pkgutil import resolve_name
from typing import NamedTuple

from PIL import Image

from .clips import later_frame
from .errors import MAX_PIXELS, PictureError, TransientError, check_pixels
from .finishing import Header, finished, header_of

__all__ = ["FilePicture", "as_picture_errors", "decode", "measure"]

# Decoders are named here and imported on first use. `Image.open` is avoided, because it would try any plugin
# that is registered, and some of those run programs.
_OUR_OPENERS = {
    "PNG": "png:open_png",
    "JPEG": "jpeg:open_jpeg",
    "JPEG XL": "jpeg_xl:open_jpeg_xl",
    "TIFF": "tiff:open_tiff",
    "PGM/PPM": "ppm:open_ppm",
    "camera raw": "raw:open_raw",
}
_PILLOW_CLASSES = {
    "WebP": "PIL.WebPImagePlugin:WebPImageFile",
    "AVIF": "PIL.AvifImagePlugin:AvifImageFile",
    "HEIC": "pillow_heif:HeifImageFile",
    "GIF": "PIL.GifImagePlugin:GifImageFile",
    "BMP": "PIL.BmpImagePlugin:BmpImageFile",
}


class FilePicture(NamedTuple):
    """A file's picture, which may be reduced, with facts about the file."""

    image: Image.Image
    full_size: tuple[int, int]
    """The (width, height) before any reduction, and after EXIF orientation."""
    n_bytes: int
    digest: int
    """The first 64 bits of the file's SHA-256, as a signed number."""


def decode(
    data: bytes,
    kind: str,
    name: str,
    longest: int | None,
    *,
    for_matching: bool,
    max_pixels: int | None = None,
) -> FilePicture:
    """Decode a file of format `kind`. With `for_matching`, an animation gives its representative frame."""
    with as_picture_errors(name, kind):
        header = _header(data, kind, name)
        if max_pixels:
            check_pixels(header.size, name, max_pixels)
        decoded = header.decode(longest)
        image = finished(decoded, longest)  # This comes first, as seeking to other frames overwrites it.
        if for_matching and (frame := later_frame(header.open_clip)):
            image = finished(decoded._replace(image=frame), longest)
    digest = int.from_bytes(hashlib.sha256(data).digest()[:8], "little", signed=True)
    return FilePicture(image, header.size, len(data), digest)


def measure(data: bytes, kind: str, name: str) -> tuple[int, int]:
    """Return a file's upright (width, height), from its header alone."""
    with as_picture_errors(name, kind):
        return _header(data, kind, name).size


def _header(data: bytes, kind: str, name: str) -> Header:
    if kind in _OUR_OPENERS:
        header: Header = resolve_name(f"{__package__}.{_OUR_OPENERS[kind]}")(data)
    else:
        header = header_of(resolve_name(_PILLOW_CLASSES[kind])(io.BytesIO(data)))
    check_pixels(header.size, name, header.max_pixels)
    return header


@contextmanager
def as_picture_errors(name: str, kind: str) -> Iterator[None]:
    """Turn whatever a decoder of format ``kind`` raises into a `PictureError`."""
    try:
        yield
    except (PictureError, KeyboardInterrupt, SystemExit):
        raise
    except MemoryError as error:
        raise TransientError(name, "does not fit in memory; save a smaller copy.") from error
    except ImportError as error:
        cause = f"needs a {kind} decoder that is not installed ({error}); save it as PNG or JPEG."
        raise TransientError(name, cause) from error
    except BaseException as error:  # Damaged bytes raise nearly every type of error, even Rust's panics.
        raise PictureError(name, _cause(error, kind)) from error


def _cause(error: BaseException, kind: str) -> str:
    text = f"{type(error).__name__} {error}".lower()
    if isinstance(error, Image.DecompressionBombError) or "security limit" in text:
        return f"is over the limit of {MAX_PIXELS / 1e6:g} megapixels; save a smaller copy."
    if any(sign in text for sign in ("truncated", "not enough", "end of file", "eof")):
        return f"is cut short (the {kind} ends early); save or copy it again."
    if "librawfileunsupported" in text:
        return "is damaged, or from a camera that is not known here; export it as JPEG."
    return f"is damaged or cut short (the {kind} cannot be decoded); save or copy it again."
