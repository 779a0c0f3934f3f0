"""Opening saved files."""

import io
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import IO, TypeVar

from . import file_format
from .file_format import Saved, SavedFileError, Target

_Opened = TypeVar("_Opened")


def open_saved(
    source: Target | bytes,
    restorers: Mapping[str, Callable[[Saved], _Opened]],
    name: str | None = None,
    *,
    may_map: bool = False,
) -> _Opened:
    """Read a path, a binary file or bytes, and return the object that it holds.

    ``restorers`` has, for each kind that is accepted, the function that builds the object from the contents.
    ``name`` is what error messages call the file.
    """
    if isinstance(source, str | os.PathLike):
        with Path(source).open("rb") as file:
            return _restore(file, name or os.fspath(source), restorers, may_map=may_map)
    if not isinstance(source, bytes) and not hasattr(source, "read"):
        raise TypeError(f"source is a {type(source).__name__}; it takes a path, a binary file or bytes.")
    opened = io.BytesIO(source) if isinstance(source, bytes) else source
    return _restore(opened, name or str(getattr(source, "name", "The file")), restorers, may_map=False)


def _restore(
    file: IO[bytes], name: str, restorers: Mapping[str, Callable[[Saved], _Opened]], may_map: bool
) -> _Opened:
    if getattr(file, "closed", False):
        raise SavedFileError(f"{name} is a closed file; pass it while it is open.")
    if hasattr(file, "seekable") and not file.seekable():  # A pipe has no length, and cannot be mapped.
        file, may_map = io.BytesIO(file.read()), False
    try:
        saved = file_format.read(file, name, may_map=may_map)
        if saved.kind not in restorers:
            raise SavedFileError(f"{name} holds a {saved.kind!r:.40}, not a {' or '.join(restorers)}.")
        return restorers[saved.kind](saved)
    except SavedFileError:
        raise
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError) as error:
        reason = f"{error} is missing" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise SavedFileError(f"{name} is damaged ({reason:.200}); save it again.") from error
