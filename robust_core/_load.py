"""`load`, which knows every kind of thing that can be saved."""

from typing import Any

from .images.gallery import Gallery
from .indexes.lsh.index import DataSensitiveLSH
from .indexes.projections.budgeted import BudgetedIndex
from .indexes.projections.robust import RobustIndex
from .indexes.quantized.index import QuantizedIndex
from .indexes.scan.exact import ExactIndex
from .storage.file_format import Target
from .storage.opening import open_saved
from .storage.savable import Savable

_KINDS: tuple[type[Savable], ...] = (
    ExactIndex,
    QuantizedIndex,
    RobustIndex,
    BudgetedIndex,
    DataSensitiveLSH,
    Gallery,
)


def load(source: Target | bytes, *, memory_map: bool = False) -> Any:
    """Open an index or a gallery that was written by its ``save``.

    It gives the same answers as before, and an index can still change.

    Parameters
    ----------
    source : path, binary file or bytes
    memory_map : bool
        Leave the contents of a path on the disk until they are needed, except on Windows. ``save(path)`` may
        still replace the file. But opening it for writing, or copying another over it, crashes the process
        unless ``close()`` or the end of a ``with`` block has released it.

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
    return open_saved(source, {kind._kind: kind._from_saved for kind in _KINDS}, may_map=memory_map)
