"""One reader for galleries, queries and certainty maps: any picture in, upright 8-bit pixels out."""

import io
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, TypeAlias

import numpy as np
from PIL import Image

from . import decoding
from .depth import from_samples
from .errors import MAX_BYTES, PictureError, check_bytes, check_pixels, printable, unreadable

__all__ = ["PictureError", "PictureSource", "picture_size", "read_picture"]

PictureSource: TypeAlias = (
    str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes] | Image.Image | np.ndarray
)

_TURNS = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}
_Box: TypeAlias = tuple[float, float, float, float]


def read_picture(
    source: PictureSource, *, name: str | None = None, longest: int | None = None
) -> Image.Image:
    """Read a picture as a viewer would show it.

    The format is recognised by content, and an animation gives its first frame. Safe to call from many
    threads at once.

    Parameters
    ----------
    source : path, bytes, binary file, PIL image or ndarray
        A file is read from its start, wherever its position is. An array has shape (height, width) or
        (height, width, 1 to 4) and holds booleans, integers or floats (0..1 or 0..255; NaN is transparent).
    name : str, optional
        What errors call the picture. By default, its file name.
    longest : int, optional
        Allow a reduced result, which is faster, whose longest side is still at least this.

    Returns
    -------
    PIL.Image.Image
        A new upright 8-bit picture in mode L, LA, RGB or RGBA. It has alpha only if something is
        transparent, and is black under full transparency.

    Raises
    ------
    PictureError
        If the picture is missing, empty, damaged, in an unknown format, or over 120 megapixels or 200 MB.
    TypeError
        If `source` is none of the above.

    Examples
    --------
    >>> picture = read_picture(np.array([[0.2, np.nan]]))
    >>> picture.mode, np.asarray(picture).tolist()
    ('LA', [[[51, 255], [0, 0]]])
    """
    if longest is not None and longest < 1:
        raise ValueError(f"longest={longest} leaves no pixels; choose 1 or more, or None for the full size.")
    name = name_of(source) if name is None else name
    if isinstance(source, np.ndarray):
        _check_array(source, name)
        return _finish(from_samples(_unmasked(source)), 1, longest)
    if isinstance(source, Image.Image):
        check_pixels(source.size, name)
        with decoding.explained(name, source.format or "picture"):
            image = _in_plain_mode(source)
            return _finish(image.copy() if image is source else image, decoding.orientation(source), longest)
    with _opened(source, name) as (header, file, kind):
        orientation, key = decoding.orientation(header), decoding.colour_key(header)
        box = _draft(header, longest) if kind == "JPEG" else None
        samples = decoding.decode_deep(header, file, kind, name)
        image = _in_plain_mode(header) if samples is None else from_samples(samples, key)
        return _finish(image, orientation, longest, box)


def picture_size(source: PictureSource, *, name: str | None = None) -> tuple[int, int]:
    """Return the upright (width, height) of a picture, from its header alone.

    Arguments and errors are those of `read_picture`, except that damage past the header goes unnoticed.
    """
    name = name_of(source) if name is None else name
    if isinstance(source, np.ndarray):
        _check_array(source, name)
        return source.shape[1], source.shape[0]
    if isinstance(source, Image.Image):
        check_pixels(source.size, name)
        with decoding.explained(name, source.format or "picture"):
            return _upright_size(source)
    with _opened(source, name) as (header, _, _):
        return _upright_size(header)


def _upright_size(image: Image.Image) -> tuple[int, int]:
    return (image.height, image.width) if decoding.orientation(image) >= 5 else image.size


def name_of(source: PictureSource, default: str = "The picture") -> str:
    """Return what an error calls a picture: its file name, if it has one."""
    label = source if isinstance(source, str | os.PathLike) else None
    label = label or getattr(source, "name", None) or getattr(source, "filename", None)
    if not isinstance(label, str | os.PathLike):
        return default
    path = os.fsdecode(label)
    return printable(Path(path).name or path)


def rereadable(source: PictureSource) -> PictureSource:
    """Return a source that can be read twice, as a pipe or a download cannot."""
    stream: Any = source
    if not isinstance(stream, io.IOBase) and not hasattr(stream, "read"):
        return source
    if (
        isinstance(stream, io.TextIOBase)
        or getattr(stream, "closed", False)
        or (hasattr(stream, "seekable") and stream.seekable())
    ):
        return source
    name = name_of(source)
    try:
        copy = io.BytesIO(_read_stream(stream, name))
    except OSError as error:
        raise unreadable(name, error) from error
    copy.name = name
    return copy


def _check_array(array: np.ndarray, name: str) -> None:
    if array.dtype.kind not in "biuf":
        raise PictureError(name, f"is an array of {array.dtype}; pass booleans, integers or floats.")
    if array.ndim != 2 and not (array.ndim == 3 and 1 <= array.shape[2] <= 4):
        raise PictureError(name, f"has shape {array.shape}; pass (height, width) or (height, width, 1 to 4).")
    check_pixels((array.shape[1], array.shape[0]), name)


def _unmasked(array: np.ndarray) -> np.ndarray:
    if isinstance(array, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(array), np.nan, array.data)
    return np.asarray(array)


@contextmanager
def _opened(source: Any, name: str) -> Iterator[tuple[Any, IO[bytes], str]]:
    """Yield a picture's header, file and format. Any failure inside becomes a `PictureError`."""
    try:
        with _as_file(source, name) as file:
            kind = decoding.recognise(file, name)
            with decoding.explained(name, kind):
                yield decoding.open_header(file, kind, name), file, kind
    except PictureError:
        raise
    except (OSError, ValueError) as error:  # ValueError: a closed file, or a NUL in a path
        raise unreadable(name, error) from error


def _as_file(source: Any, name: str) -> IO[bytes]:
    """Return a seekable file of our own, so that the caller's is neither moved nor closed."""
    if isinstance(source, str | os.PathLike):
        return _open_path(Path(os.fsdecode(source)), name)
    if isinstance(source, bytes | bytearray | memoryview):
        data = source
    elif (hasattr(source, "read") or hasattr(source, "getvalue")) and not isinstance(source, io.TextIOBase):
        data = source.getvalue() if hasattr(source, "getvalue") else _read_stream(source, name)
    else:
        raise TypeError(
            f"source has type {type(source).__name__}; "
            "pass a path, bytes, a binary file, a PIL image or a NumPy array."
        )
    check_bytes(len(data), name)
    return io.BytesIO(data)


def _open_path(path: Path, name: str) -> IO[bytes]:
    status = path.stat()
    if stat.S_ISDIR(status.st_mode):
        raise PictureError(name, "is a folder, not a picture; choose a file inside it.")
    if not stat.S_ISREG(status.st_mode):  # opening a pipe would wait for ever
        raise PictureError(name, "is a pipe or a device, not a picture; choose an ordinary file.")
    check_bytes(status.st_size, name)
    return path.open("rb")


def _read_stream(stream: IO[bytes], name: str) -> bytes:
    position = stream.tell() if hasattr(stream, "seekable") and stream.seekable() else None
    if position is not None:
        stream.seek(0)
    chunks: list[bytes] = []
    count = 0
    while count <= MAX_BYTES and (chunk := stream.read(2**22)):
        chunks.append(chunk)
        count += len(chunk)
    if position is not None:
        stream.seek(position)
    check_bytes(count, name)
    return b"".join(chunks)


def _draft(image: Image.Image, longest: int | None) -> _Box | None:
    """Have a JPEG decoded at a fraction of its size; return the part of the result that it covers."""
    if longest is None:
        return None
    # Twice the size needed, so that the last step is an average that can trim the padded edge.
    wanted = (2 * longest, 1) if image.width >= image.height else (1, 2 * longest)
    drafted = image.draft(None, wanted)
    return drafted[1] if drafted else None


def _in_plain_mode(image: Image.Image) -> Image.Image:
    """Decode `image` into mode L, LA, RGB or RGBA."""
    key = decoding.colour_key(image)
    image.load()
    if image.mode == "1":
        image = image.convert("L")
    if key is not None or image.mode[0] in "IF":
        return from_samples(np.asarray(image), key)
    if image.mode in ("L", "LA", "RGB", "RGBA"):
        return image
    if image.mode == "La":
        return image.convert("LA")
    converted = image.convert("RGBA" if image.has_transparency_data else "RGB")
    if image.mode in ("P", "PA") and _has_grey_palette(image):
        return converted.convert("LA" if converted.mode == "RGBA" else "L")
    return converted


def _has_grey_palette(image: Image.Image) -> bool:
    palette = image.getpalette() or []
    return palette[0::3] == palette[1::3] == palette[2::3]


def _finish(
    image: Image.Image, orientation: int, longest: int | None, box: _Box | None = None
) -> Image.Image:
    """Reduce and turn a picture of our own, and leave nothing of its file attached to it."""
    image = _without_idle_alpha(image)
    box = box or (0, 0, *image.size)
    factor = int(max(box[2:]) // longest) if longest else 1
    if factor > 1:
        # Pillow premultiplies by alpha here, so hidden colour stays hidden.
        size = (max(1, int(box[2] // factor)), max(1, int(box[3] // factor)))
        image = _without_idle_alpha(image.resize(size, Image.Resampling.BOX, box))
    if orientation in _TURNS:
        image = image.transpose(_TURNS[orientation])
    if type(image) is not Image.Image or image.readonly:
        image = image.copy()
    if image.mode in ("LA", "RGBA"):
        image.paste(0, mask=image.getchannel("A").point([255] + [0] * 255))
    image.info = {}
    return image


def _without_idle_alpha(image: Image.Image) -> Image.Image:
    if image.mode in ("LA", "RGBA") and image.getchannel("A").getextrema()[0] == 255:
        return image.convert(image.mode[:-1])
    return image
