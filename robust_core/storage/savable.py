"""What every index and gallery can do with its saved form: save, close, pickle and copy."""

import gc
import io
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar, Self

from .file_format import Saved, Target, write
from .opening import open_saved


class Savable(ABC):
    """A pickle holds the saved file's bytes, so it opens in later releases as a file does."""

    _kind: ClassVar[str]
    _restored_attributes: ClassVar[tuple[str, ...]] = ()
    """Public attributes that the file holds. Any others travel beside it in a pickle."""
    _is_mapped = False
    _released: frozenset[str] = frozenset()

    @abstractmethod
    def _as_saved(self) -> Saved: ...

    @abstractmethod
    def _restore(self, saved: Saved) -> None: ...

    @abstractmethod
    def _summary(self) -> str: ...

    @classmethod
    def _from_saved(cls, saved: Saved) -> Self:
        opened = cls.__new__(cls)
        opened._restore(saved)
        opened._is_mapped = saved.is_mapped
        return opened

    def save(self, path: Target) -> None:
        """Write the data and all settings to a path or a binary file, for `load`."""
        write(path, self._as_saved())

    def close(self) -> None:
        """Let go of the data, and of the file that it may be mapped from. Any later use is an error.

        An array that was taken from it stays valid, and keeps the file mapped for as long as it lives.
        """
        was_mapped, released = self._is_mapped, self._released.union(vars(self))
        self.__dict__ = {"_released": released}
        if was_mapped:
            gc.collect()  # compiling leaves a call's arrays in reference cycles

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        name = type(self).__name__
        return f"<closed {name}>" if self._released else f"<{name} of {self._summary()}>"

    def __copy__(self) -> Self:
        shallow = type(self).__new__(type(self))
        vars(shallow).update(vars(self))
        return shallow

    def __getstate__(self) -> tuple[bytes, dict[str, Any]]:
        write(file := io.BytesIO(), self._as_saved())
        others = {name for name in vars(self) if not name.startswith("_")} - {*self._restored_attributes}
        return file.getvalue(), {name: vars(self)[name] for name in sorted(others)}

    def __setstate__(self, state: tuple[bytes, dict[str, Any]]) -> None:
        open_saved(state[0], {self._kind: self._restore}, "The pickle")
        vars(self).update(state[1])

    if not TYPE_CHECKING:  # a type checker would take any misspelt name for valid

        def __getattr__(self, name: str) -> Any:
            if name in self._released:
                raise ValueError(f"This {type(self).__name__} is closed; load it again to use it.")
            return object.__getattribute__(self, name)
