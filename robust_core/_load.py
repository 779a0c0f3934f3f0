"""`load`, which knows every kind of thing that can be saved."""

from typing import Any

from .images.gallery import Gallery
from .indexes.lsh.index import DataSensitiveLSH
from .indexes.projections.budgeted import BudgetedIndex
from .indexes.projections.robust import RobustIndex
from .indexes.scan.exact import ExactIndex
from .storage.file_format import Target
from .storage.opening import open_saved
from .storage.savable import Savable

_KINDS: tuple[type[Savable], ...] = (ExactIndex, RobustIndex, BudgetedIndex, DataSensitiveLSH, Gallery)


def load(source: Target | bytes) -> Any:
    """Open an index or a gallery that was written by its ``save``.

    It gives the same answers as before, and an index can still grow with ``add``. Except on Windows, a
    file of 32 MiB or more is memory-mapped: it may be saved over, but must not be edited in place until
    ``close()`` or the end of a ``with`` block has released it.

    Parameters
    ----------
    source : path, binary file or bytes

    Raises
    ------
    SavedFileError
        A ``ValueError`` for a file that is cut short, altered, from a newer release, or something else.

    Examples
    --------
    >>> import io
    >>> ExactIndex([[1, 2], [3, 4]]).save(file := io.BytesIO())
    >>> with load(file) as index:
    ...     print(index)
    <ExactIndex of 2 x 2 uint8, p=1>
    """
    return open_saved(source, {kind._kind: kind._from_saved for kind in _KINDS})
