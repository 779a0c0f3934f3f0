"""The base class that lets every index and gallery be saved, closed, pickled and copied."""

import gc
import io
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar, Self

from .file_format import Saved, Target, write
from .opening import open_saved


class Savable(ABC):
    """An object that can be written in the file format, and restored from it.

    Its pickle holds the bytes of the saved file, so a pickle opens in later releases just as a file does.
    """

    _kind: ClassVar[str]
    _restored_attributes: ClassVar[tuple[str, ...]] = ()
    """The public attributes that `_restore` sets. A pickle stores any other public attributes separately."""
    _is_mapped = False
    _released: frozenset[str] = frozenset()
    """The names of the attributes that `close` has deleted."""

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
        """Write the data and all settings to a file, which `load` opens again.

        Parameters
        ----------
        path : path or binary file
            Where to write. A file at that path is replaced atomically, so it stays whole if the save fails.

        Examples
        --------
        Every kind of index is saved in the same way.

        >>> import robust_core as rc
        >>> rc.ExactIndex([[1, 2], [3, 4]]).save("index.rnn")
        >>> len(rc.load("index.rnn"))
        2
        """
        write(path, self._as_saved())

    def close(self) -> None:
        """Free the data, and release the file if it is memory-mapped.

        The end of a ``with`` block does this too. Using the index or gallery afterwards raises a
        `ValueError`. An array that you took from it earlier stays valid, and keeps the file mapped for as
        long as you hold that array.

        Examples
        --------
        Every kind of index, and a gallery, is closed in the same way.

        >>> import robust_core as rc
        >>> index = rc.ExactIndex([[1, 2], [3, 4]])
        >>> index.close()
        >>> index
        <closed ExactIndex>
        """
        was_mapped, released = self._is_mapped, self._released.union(vars(self))
        self.__dict__ = {"_released": released}
        if was_mapped:
            gc.collect()  # Compiling a kernel leaves its arguments in reference cycles.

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

    if not TYPE_CHECKING:  # A type checker that saw this method would accept any misspelt attribute.

        def __getattr__(self, name: str) -> Any:
            if name in self._released:
                raise ValueError(f"This {type(self).__name__} is closed; load it again to use it.")
            return object.__getattribute__(self, name)
