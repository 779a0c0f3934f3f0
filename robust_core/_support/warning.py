"""Warnings that point at the caller's own line."""

import functools
import inspect
import warnings
from collections.abc import Callable
from typing import Any, TypeVar, cast

_Method = TypeVar("_Method", bound=Callable[..., Any])
_PACKAGE = __name__.partition(".")[0]


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Issue a warning that points at the first caller outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == _PACKAGE:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def options_by_name(method: _Method) -> _Method:
    """Deprecate giving a method more than its first argument by position."""
    _, first, *options = inspect.signature(method).parameters

    @functools.wraps(method)
    def checked(self: Any, *given: Any, **named: Any) -> Any:
        if len(given) > 1:
            pairs = ", ".join(f"{name}={value!r}" for name, value in zip(options, given[1:], strict=False))
            warn(
                f"Write {method.__name__}({first}, {pairs}). Giving these by position is deprecated, because "
                "the second argument is k on one index and n_neighbors on another.",
                DeprecationWarning,
            )
        return method(self, *given, **named)

    return cast(_Method, checked)
