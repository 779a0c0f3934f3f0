"""The limits on one picture, and the error for a picture that cannot be read."""

import re

__all__ = [
    "MAX_BYTES",
    "MAX_PIXELS",
    "MissingError",
    "PictureError",
    "TransientError",
    "check_bytes",
    "check_pixels",
    "printable",
    "unreadable",
]

MAX_PIXELS = 120_000_000
MAX_BYTES = 200_000_000

_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


class PictureError(ValueError):
    """The `ValueError` for a picture that cannot be read or used.

    Its message is the picture's name followed by the cause. When a gallery is read, such errors are not
    raised but collected in `Gallery.skipped`.

    Attributes
    ----------
    name : str
        The picture's file name or its path inside the gallery, or a phrase such as "The picture".
    cause : str
        The rest of the message: what is wrong, and what to do about it.

    Examples
    --------
    >>> import robust_core as rc
    >>> try:
    ...     rc.read_picture("holiday.jpg")
    ... except rc.PictureError as error:
    ...     print((error.name, error.cause))
    ('holiday.jpg', 'does not exist; check the path.')
    """

    def __init__(self, name: str, cause: str) -> None:
        super().__init__(name, cause)
        self.name = name
        self.cause = cause

    def __str__(self) -> str:
        return f"{printable(self.name)} {self.cause}"


class TransientError(PictureError):
    """A failure that may be the machine's fault and not the file's, so the next update tries again."""


class MissingError(TransientError):
    """A file that does not exist. That may be temporary, as when its disk is unmounted."""

    CAUSE = "does not exist; check the path."


def check_bytes(count: int, name: str) -> None:
    """Refuse a file of `count` bytes if it is over the limit."""
    if count > MAX_BYTES:
        raise PictureError(name, f"is larger than the limit of {MAX_BYTES / 1e6:g} MB; save a smaller copy.")


def check_pixels(size: tuple[int, int], name: str, max_pixels: int = MAX_PIXELS) -> None:
    """Refuse a picture of `size` (width, height) if it is empty or over the limit."""
    width, height = size
    if width < 1 or height < 1:
        raise PictureError(name, f"is empty ({width} × {height} pixels); choose another picture.")
    if width * height > max_pixels:
        limit = f"{max_pixels / 1e6:g} megapixels"
        raise PictureError(name, f"is {width} × {height}, over the limit of {limit}; save a smaller copy.")


def unreadable(name: str, error: Exception) -> PictureError:
    """Return the `PictureError` for a file or folder that the operating system could not open."""
    if isinstance(error, FileNotFoundError | NotADirectoryError):
        return MissingError(name, MissingError.CAUSE)
    reason = getattr(error, "strerror", None) or str(error)
    return TransientError(name, f"cannot be opened ({reason.rstrip('.').lower()}).")


def printable(name: str) -> str:
    """Return `name` with undecodable bytes and control characters replaced by U+FFFD."""
    return name if name.isprintable() else _UNPRINTABLE.sub("\ufffd", name)
