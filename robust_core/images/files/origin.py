"""Where a gallery's files lie, and what they were like when they were read."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from ..._support.types import Array
from ...storage.file_format import Saved, is_saved_file, require
from ...storage.pieces import joined_texts, split_texts
from .errors import MissingError
from .sources import Entry, Stamp, entries_of_path, file_entries

__all__ = ["UNREAD", "Origin", "containing_file"]

UNREAD: Stamp = (-1, 0, 0)
"""The stamp of a file that should be tried again. No real file has it, so the next update sees a change."""


@dataclass(frozen=True)
class Origin:
    """The folder or zip that a gallery was read from, with what is needed to notice changes in it."""

    path: str
    """The absolute path of the folder or zip, with links resolved."""
    exclude: tuple[str, ...]
    stamps: Mapping[str, Stamp]
    """The stamp of each picture and each skipped file, by name."""

    @classmethod
    def of(cls, path: str | os.PathLike[str], exclude: Sequence[str], entries: Sequence[Entry]) -> Self:
        return cls(os.path.realpath(path), tuple(exclude), {entry.name: entry.stamp for entry in entries})

    def settings(self) -> dict[str, Any]:
        return {"source": self.path, "exclude": self.exclude}

    def arrays(self) -> dict[str, Array]:
        stamps = np.array(list(self.stamps.values()), np.int64).reshape(-1, 3)
        return {"file_stamps": stamps, **joined_texts("file_names", self.stamps)}

    @classmethod
    def from_saved(cls, saved: Saved) -> Self | None:
        if "source" not in saved.settings:
            return None
        path, exclude = saved.settings["source"], tuple(saved.settings["exclude"])
        require(
            all(isinstance(each, str) and "\0" not in each for each in (path, *exclude)),
            "its source is no path",
        )
        names = split_texts(saved, "file_names")
        stamps = saved.array("file_stamps", np.int64, len(names), 3).tolist()
        by_name = dict(zip(names, map(tuple, stamps), strict=True))
        # Format 2 stores the real stamp of a file that went missing during reading, which would stop a retry.
        skipped = zip(split_texts(saved, "skipped_names"), split_texts(saved, "skipped_causes"), strict=True)
        away = [name for name, cause in skipped if cause == MissingError.CAUSE and any(by_name.get(name, ()))]
        return cls(path, exclude, by_name | dict.fromkeys(away, UNREAD))

    def names_of(self, file: str | os.PathLike[str]) -> set[str]:
        """Return the names that a file has in the gallery, which are none if it lies outside."""
        with suppress(OSError, ValueError):
            real, root = Path(os.path.realpath(file)), Path(self.path).stat()
            names = {
                path.relative_to(folder).as_posix()
                for path in (real, Path(os.path.abspath(file)))  # noqa: PTH100 (it may pass through a link)
                for folder in path.parents
                if folder.exists() and os.path.samestat(folder.stat(), root)
            }
            # Links to it elsewhere in the gallery have its stamp.
            alike = (each for name in names for each in self._by_stamp.get(self.stamps.get(name, UNREAD), ()))
            return names | {name for name in alike if Path(os.path.realpath(Path(self.path, name))) == real}
        return set()

    def holds(self, file: str | os.PathLike[str]) -> bool:
        """Tell whether writing to a path would overwrite a file of the folder, under any of its names."""
        if not Path(file).is_file() or not Path(file).stat().st_size or is_saved_file(file):
            return False
        if self.names_of(file):
            return True
        files = {containing_file(Path(self.path, name)) for name in self.stamps}
        return any(each and each.samefile(file) for each in files)

    @cached_property
    def _by_stamp(self) -> dict[Stamp, list[str]]:
        names: dict[Stamp, list[str]] = {}
        for name, stamp in self.stamps.items():
            names.setdefault(stamp, []).append(name)
        return names

    def out_of_date(self, names: Iterable[str]) -> dict[str, bool]:
        """Return those of ``names`` whose file is gone or changed, each with whether it is still there."""
        listings: dict[Path, dict[str, Stamp]] = {}
        found = {}
        for name in names:
            if (file := containing_file(Path(self.path, name))) and file not in listings:
                listings[file] = {entry.name: entry.stamp for entry in self._entries_in(file)}
            now = listings[file].get(name) if file else None
            # A stamp's ctime is not compared, since it also changes with a restore or new permissions.
            if now is None or now[:2] != self.stamps.get(name, now)[:2]:
                found[name] = now is not None
        return found

    def _entries_in(self, file: Path) -> list[Entry]:
        with suppress(ValueError):
            if file == Path(self.path):
                return entries_of_path(file)
            return file_entries(str(file), file.relative_to(self.path).as_posix())
        return []


def containing_file(path: Path) -> Path | None:
    """Return the file on disk that a path refers to: the file itself, or the zip that it lies in."""
    return next(filter(os.path.isfile, (path, *path.parents)), None)
