"""Arrays that start at an aligned address, which NumPy's own constructors do not promise."""

import math

import numpy as np

from .types import Array


def aligned_zeros(shape: tuple[int, ...], dtype: type, alignment: int) -> Array:
    """Return an array of zeros whose address is a multiple of ``alignment`` bytes."""
    n_bytes = math.prod(shape) * np.dtype(dtype).itemsize
    padded = np.zeros(n_bytes + alignment, np.uint8)
    start = -padded.ctypes.data % alignment
    return padded[start : start + n_bytes].view(dtype).reshape(shape)
