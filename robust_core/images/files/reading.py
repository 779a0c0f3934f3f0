"""One reader for galleries, queries and certainty maps: any picture in, upright 8-bit pixels out."""

import io
import os
import stat
import threading
from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import IO, Any, TypeAlias, TypeVar

import numpy as np
from PIL import Image

from .clips import later_frame_of_image
from .decoding import FilePicture, as_picture_errors, decode, measure
from .depth import from_samples
from .errors import MAX_BYTES, PictureError, TransientError, check_bytes, check_pixels, printable, unreadable
from .finishing import ANIMATED, Decoded, finished, header_of
from .formats import HEAD_BYTES, format_of, recognise
from .workers import WorkerDied, in_worker

__all__ = [
    "PictureError",
    "PictureSource",
    "picture_size",
    "read_file",
    "read_for_matching",
    "read_picture",
    "read_with_facts",
]

PictureSource: TypeAlias = (
    str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes] | Image.Image | np.ndarray
)
_Result = TypeVar("_Result")
_seeking = threading.Lock()


def read_picture(
    source: PictureSource, *, name: str | None = None, longest: int | None = None
) -> Image.Image:
    """Read a picture as a viewer would show it: upright, in sRGB, with 8 bits a channel.

    The formats are PNG, JPEG, JPEG XL, WebP, AVIF, HEIC, GIF, BMP, TIFF, PGM/PPM and camera raw. They are
    recognised by content, not by the file's name. An animation gives its first frame, and the missing part
    of a JPEG that is cut short is transparent.

    Files are decoded in another process, so a decoder that crashes only raises `PictureError`. This function
    may be called from many threads at once.

    Parameters
    ----------
    source : path, bytes, binary file, PIL image or ndarray
        The picture. An open file is read from its start, wherever its position is. An array has shape
        (height, width) or (height, width, 1 to 4), and holds booleans, integers or floats. Floats run from
        0 to 1 or from 0 to 255, and NaN is transparent.
    name : str, optional
        The picture's name in error messages. By default, its file name.
    longest : int, optional
        Allow a large picture to be read at a reduced size, which is faster. Its longest side stays at least
        this many pixels. By default, the picture has its full size.

    Returns
    -------
    PIL.Image.Image
        A new image in mode L, LA, RGB or RGBA. It has alpha only if something is transparent, and fully
        transparent pixels are black.

    Raises
    ------
    PictureError
        If the picture is missing, empty, damaged, in an unknown format, or too large. The usual limits are
        120 megapixels and 200 MB.
    TypeError
        If `source` is none of the above.

    Examples
    --------
    >>> import numpy as np
    >>> import robust_core as rc
    >>> rc.Gallery.bundled("faces").picture(0).save("face.png")
    >>> rc.read_picture("face.png").size
    (92, 112)

    In an array, NaN becomes transparent.

    >>> picture = rc.read_picture(np.array([[0.2, np.nan]]))
    >>> picture.mode, np.asarray(picture).tolist()
    ('LA', [[[51, 255], [0, 0]]])
    """
    return _read(source, name_of(source) if name is None else name, longest, for_matching=False)


def read_for_matching(source: PictureSource, *, longest: int | None) -> Image.Image:
    """Read as `read_picture` does, but take an animation's representative frame, as galleries do."""
    return _read(source, name_of(source), longest, for_matching=True)


def read_file(source: Any, name: str, longest: int | None, max_pixels: int | None = None) -> Image.Image:
    """Read a path, bytes or a binary file as `read_for_matching` does. `max_pixels` lowers the size limit."""
    return read_with_facts(source, name, longest, max_pixels).image


def read_with_facts(source: Any, name: str, longest: int | None, max_pixels: int | None) -> FilePicture:
    """Return the picture that `read_file` gives, with facts about its file."""
    return _from_file(partial(decode, max_pixels=max_pixels, for_matching=True), source, name, longest)


def picture_size(file: str | bytes, name: str = "The picture") -> tuple[int, int]:
    """Return the upright (width, height) of a path or bytes. Damage past the header goes unnoticed."""
    return _from_file(measure, file, name)


def name_of(source: PictureSource, default: str = "The picture") -> str:
    """Return a picture's name for error messages: its file name, or else `default`."""
    label = source if isinstance(source, str | os.PathLike) else None
    label = label or getattr(source, "name", None) or getattr(source, "filename", None)
    if not isinstance(label, str | os.PathLike) or (isinstance(source, Image.Image) and not label):
        return default
    path = os.fsdecode(label)
    return printable(Path(path).name or path)


def rereadable(source: PictureSource) -> PictureSource:
    """Return a source that can be read twice. A stream that cannot seek, such as a pipe, is copied."""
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
        copy = io.BytesIO(read_stream(stream, name))
    except OSError as error:
        raise unreadable(name, error) from error
    copy.name = name
    return copy


def is_pipe(path: str | bytes) -> bool:
    with suppress(OSError, ValueError):
        return stat.S_ISFIFO(Path(os.fsdecode(path)).stat().st_mode)
    return False


def _read(source: PictureSource, name: str, longest: int | None, for_matching: bool) -> Image.Image:
    if longest is not None and longest < 1:
        raise ValueError(f"longest={longest} leaves no pixels; choose 1 or more, or None for the full size.")
    if isinstance(source, np.ndarray):
        _check_array(source, name)
        return finished(Decoded(from_samples(_unmasked(source))), longest)
    if isinstance(source, Image.Image):
        # Another thread may be looking through the same animation's frames.
        with _seeking if source.format in ANIMATED else nullcontext():
            return _from_image(source, name, longest, for_matching)
    return _from_file(partial(decode, for_matching=for_matching), source, name, longest).image


def _from_image(image: Image.Image, name: str, longest: int | None, for_matching: bool) -> Image.Image:
    check_pixels(image.size, name)
    file, is_unread = getattr(image, "fp", None), bool(getattr(image, "tile", None))
    if is_unread and isinstance(file, io.BytesIO) and is_pipe(getattr(image, "filename", "")):
        # Pillow has copied the pipe's bytes, but would open it again by its name and wait for ever.
        return _read(file, name, longest, for_matching)
    with as_picture_errors(name, image.format or "picture"):
        try:
            decoded = header_of(image).decode(longest)
        except Exception as error:
            lost_its_file = is_unread and (file is None or getattr(file, "closed", False))
            if lost_its_file or "closed image" in str(error):
                cause = "is a PIL image that was closed, or whose file was; pass it while it is open."
                raise PictureError(name, cause) from error
            raise
        picture = finished(decoded, longest)
        frame = later_frame_of_image(image) if for_matching else None
        return finished(decoded._replace(image=frame), longest) if frame else picture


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


def _from_file(step: Callable[..., _Result], source: Any, name: str, *arguments: Any) -> _Result:
    """Read a file's bytes, recognise their format, and call `step` on them in a worker process."""
    try:
        data = _contents(source, name)
    except PictureError:
        raise
    except (OSError, ValueError) as error:  # A NUL in a path raises ValueError.
        raise unreadable(name, error) from error
    kind = recognise(data[:HEAD_BYTES], name)
    try:
        return in_worker(step, data, kind, name, *arguments)
    except WorkerDied as error:
        cause = f"is damaged (the {kind} decoder crashed or hung on it); save or copy it again."
        raise TransientError(name, cause) from error


def _contents(source: Any, name: str) -> bytes:
    """Return a file's bytes. The caller's own file is neither moved nor closed."""
    if isinstance(source, str | os.PathLike):
        return _read_path(Path(os.fsdecode(source)), name)
    if isinstance(source, bytes | bytearray | memoryview):
        data = source
    elif getattr(source, "closed", False) is True:
        raise PictureError(name, "is a closed file or pipe; pass it while it is open.")
    elif (hasattr(source, "read") or hasattr(source, "getvalue")) and not isinstance(source, io.TextIOBase):
        data = source.getvalue() if hasattr(source, "getvalue") else read_stream(source, name)
    else:
        raise TypeError(
            f"source has type {type(source).__name__}; "
            "pass a path, bytes, a binary file, a PIL image or a NumPy array."
        )
    check_bytes(len(data), name)
    return bytes(data)


def _read_path(path: Path, name: str) -> bytes:
    status = path.stat()
    if stat.S_ISDIR(status.st_mode):
        raise PictureError(name, "is a folder, not a picture; choose a file inside it.")
    if not stat.S_ISREG(status.st_mode):  # Opening a pipe would wait for ever.
        raise PictureError(name, "is a pipe or a device, not a picture; choose an ordinary file.")
    check_bytes(status.st_size, name)
    with path.open("rb") as file:
        recognise(file.read(HEAD_BYTES), name)  # This refuses a video before all of it is read.
        file.seek(0)
        return file.read(status.st_size)


def read_stream(stream: IO[bytes], name: str) -> bytes:
    """Return all of a binary file, or what is left of a pipe."""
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
    elif not format_of(b"".join(chunks[:HEAD_BYTES])[:HEAD_BYTES]):
        what = "does not begin with a picture" if count else "is empty"
        raise PictureError(name, f"is a pipe or stream that {what}; if it was read before, open it again.")
    check_bytes(count, name)
    return b"".join(chunks)
