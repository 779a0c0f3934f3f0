"""The one way in which this package compiles a function."""

import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from .kernel_cache import ForgivingCache

_Function = TypeVar("_Function", bound=Callable[..., Any])


def _source_stamp() -> str:
    """Return a checksum of all the source that ends up in machine code."""
    package = Path(__file__).parent.parent
    sources = (file.read_bytes() for file in sorted(package.rglob("*.py")))
    compiled = [source for source in sources if b"@kernel" in source or b"@intrinsic" in source]
    return f"{zlib.crc32(b''.join(compiled)):08x}"


_STAMP = _source_stamp()


def kernel(function: _Function) -> _Function:
    """Compile ``function`` on its first call, and keep the machine code on disk where that is allowed.

    Kernels release the GIL and never start threads of their own: numba's ``parallel=True`` aborts
    the process when two threads call it at once.
    """
    return _compiled(function, fastmath=False)


def kernel_with_rough_sums(function: _Function) -> _Function:
    """Compile as `kernel` does, but let sums of floats be reordered, so that they use vector instructions."""
    return _compiled(function, fastmath={"reassoc", "nsz"})


def _compiled(function: _Function, fastmath: bool | set[str]) -> _Function:
    # numba's cache misses edits to a kernel that this one calls from another file. The cache is keyed on the
    # function's name, so a checksum of all the kernels' source in that name makes such edits count.
    function.__qualname__ += f"_{_STAMP}"
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    compiled: Any = numba.njit(fastmath=fastmath, **options)(function)
    with suppress(RuntimeError, OSError):  # Without a writable cache folder, the kernel is not cached.
        compiled._cache = ForgivingCache(function)
    return cast(_Function, compiled)
