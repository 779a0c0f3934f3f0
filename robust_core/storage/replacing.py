"""Writing a file in one step, so that a write that fails or is killed leaves the old file whole."""

import glob
import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO


@contextmanager
def replacing(target: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """Yield a hidden file that takes the place of ``target`` if the block ends without an error.

    A pipe or a device has nothing to keep whole, and must not be replaced, so it is written directly.
    """
    try:
        if Path(target).exists() and not Path(target).is_file():
            with Path(target).open("wb") as file:
                yield file
        else:
            yield from _through_a_partial_file(Path(os.path.realpath(target)))
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(target)) from error


def _through_a_partial_file(path: Path) -> Iterator[IO[bytes]]:
    stem = f".{path.name[:40]}."
    with suppress(OSError):
        for left_over in path.parent.glob(f"{glob.escape(stem)}{'[0-9a-f]' * 8}.partial"):
            _delete_if_abandoned(left_over)
    while True:
        partial = path.with_name(f"{stem}{secrets.token_hex(4)}.partial")
        try:
            with partial.open("xb") as file:
                with suppress(OSError):  # where locks fail, no other save gets one and deletes the file
                    _lock(file, wait=True)
                if not partial.exists():  # another save took it for abandoned before it was locked
                    continue
                yield file
                file.flush()
                os.fsync(file.fileno())
                with suppress(OSError):
                    shutil.copymode(path, partial)
                if sys.platform == "win32":  # which cannot rename an open file
                    file.close()
                partial.replace(path)
                return
        finally:
            with suppress(OSError):
                partial.unlink()


def _delete_if_abandoned(partial: Path) -> None:
    """A save that still runs holds a lock on its file. On Windows, its open file cannot be deleted."""
    with suppress(OSError):
        if sys.platform == "win32":
            partial.unlink()
        elif partial.is_file():
            with partial.open("rb") as file:
                _lock(file, wait=False)
                partial.unlink()


def _lock(file: IO[bytes], *, wait: bool) -> None:
    if sys.platform != "win32":
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
