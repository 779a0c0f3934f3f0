"""Nearest-neighbour search that ignores the worst coordinates.

An implementation of Har-Peled and Mahabadi, "Proximity in the Age of Distraction: Robust
Approximate Nearest Neighbor Search". The names in ``__all__`` are the public interface.
"""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.3.0"

if TYPE_CHECKING:
    from ._public import *  # noqa: F403

    # The manual's generator does not follow a star import to names that are loaded lazily.
    from ._public import Table as Table
    from ._public import TableResult as TableResult
    from ._public import __all__ as __all__
else:
    # The public names are imported on first use. A process that only decodes pictures, or a command that has
    # nothing to do, then starts quickly.

    def __getattr__(name: str) -> Any:
        public = importlib.import_module("._public", __name__)
        if name in (*public.__all__, "__all__"):
            globals()[name] = getattr(public, name)
        if name not in globals():  # Importing ``_public`` has also added the subpackages to the globals.
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        return list({*__getattr__("__all__"), *globals()})
