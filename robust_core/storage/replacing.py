"""Writing a file atomically, so that a write that fails or is killed leaves the old file whole."""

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
    """Yield a hidden temporary file, which replaces ``target`` if the block ends without an error.

    If ``target`` is a pipe or a device, it must not be replaced, so it is written directly.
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
    """Yield a locked ``.partial`` file beside ``path``, then rename it. Clear up after killed saves first."""
    stem = f".{path.name[:40]}."
    with suppress(OSError):
        for left_over in path.parent.glob(f"{glob.escape(stem)}{'[0-9a-f]' * 8}.partial"):
            _delete_if_abandoned(left_over)
    while True:
        partial = path.with_name(f"{stem}{secrets.token_hex(4)}.partial")
        try:
            with partial.open("xb") as file:
                # If the file system has no locks, other saves cannot lock this file either, and leave it.
                with suppress(OSError):
                    _lock(file, wait=True)
                if not partial.exists():  # Another save deleted it as abandoned before it was locked.
                    continue
                yield file
                file.flush()
                os.fsync(file.fileno())
                with suppress(OSError):
                    shutil.copymode(path, partial)
                if sys.platform == "win32":  # Windows cannot rename an open file.
                    file.close()
                partial.replace(path)
                return
        finally:
            with suppress(OSError):
                partial.unlink()


def _delete_if_abandoned(partial: Path) -> None:
    """Delete a partial file unless a save is still writing it.

    A running save holds a lock on its file. On Windows it needs none, since an open file cannot be deleted.
    """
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
