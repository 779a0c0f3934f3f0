"""`load`, which opens every kind of saved index and gallery."""

from typing import get_args

from .images.gallery import Gallery
from .indexes.lsh.index import DataSensitiveLSH
from .indexes.projections.budgeted import BudgetedIndex
from .indexes.projections.robust import RobustIndex
from .indexes.quantized.index import QuantizedIndex
from .indexes.scan.exact import ExactIndex
from .storage.file_format import Target
from .storage.opening import open_saved

_Loadable = ExactIndex | QuantizedIndex | RobustIndex | BudgetedIndex | DataSensitiveLSH | Gallery


def load(
    source: Target | bytes, *, memory_map: bool = False
) -> ExactIndex | QuantizedIndex | RobustIndex | BudgetedIndex | DataSensitiveLSH | Gallery:
    """Open an index or a gallery that was written by its ``save`` method.

    The loaded object gives the same answers as the one that was saved. Rows can still be added to a loaded
    index.

    Parameters
    ----------
    source : path, binary file or bytes
        The saved file, or its contents.
    memory_map : bool
        Whether to leave the data on the disk until it is needed. This applies only to a path, and not on
        Windows. While the file is mapped, ``save(path)`` may safely replace it. But opening it for writing,
        or copying another file over it, crashes the process. ``close()``, or the end of a ``with`` block,
        releases the file.

    Returns
    -------
    ExactIndex, QuantizedIndex, RobustIndex, BudgetedIndex, DataSensitiveLSH or Gallery
        An object of the class that was saved.

    Raises
    ------
    SavedFileError
        If the file is cut short, altered, from a newer release, or not a saved file at all. This is a
        ``ValueError``.

    Examples
    --------
    >>> import robust_core as rc
    >>> rc.ExactIndex([[1, 2], [3, 4]]).save("index.rnn")
    >>> with rc.load("index.rnn") as index:
    ...     print(index)
    <ExactIndex of 2 x 2 uint8, p=1>
    """
    restorers = {kind._kind: kind._from_saved for kind in get_args(_Loadable)}
    return open_saved(source, restorers, may_map=memory_map)
