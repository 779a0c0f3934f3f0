"""Short names for the arrays that travel through the package."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Bools = NDArray[np.bool_]
Bytes = NDArray[np.uint8]
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


def frozen(array: Array) -> Array:
    """Return a read-only, C-ordered view.

    Stored arrays are always read-only. That guards them from callers, and lets one compiled
    kernel serve both arrays in memory and arrays mapped from a file.
    """
    view = np.ascontiguousarray(array).view()
    view.flags.writeable = False
    return view
