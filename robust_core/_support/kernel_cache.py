"""numba's cache of machine code, changed so that any trouble with its files is a cache miss."""

import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile


class ForgivingCache(FunctionCache):
    """A cache that compiles the kernel afresh if its files cannot be read, and ignores a failed write."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(Exception):
            return super().load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


class _CheckedFiles(IndexDataCacheFile):
    """Cache files that store each entry's key and a checksum, since the wrong machine code would crash."""

    def save(self, key: Any, data: Any) -> None:
        super().save(key, (key, data))

    def load(self, key: Any) -> Any:
        its_key, data = super().load(key) or (None, None)
        return data if its_key == key else None

    def _dump(self, contents: Any) -> bytes:
        pickled = super()._dump(contents)
        return pickled + _checksum(pickled)

    def _load_data(self, name: str) -> Any:
        contents = Path(self._data_path(name)).read_bytes()
        return pickle.loads(contents) if contents[-4:] == _checksum(contents[:-4]) else None

    def _load_index(self) -> Any:
        """A damaged index counts as empty, so that the next save replaces it."""
        with suppress(Exception):
            return super()._load_index()
        return {}


def _checksum(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(4, "little")
