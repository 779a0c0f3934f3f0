"""What the commands print besides their answers."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

_bars: dict[str, Any] = {}


def say(text: str, err: bool = False) -> None:
    """Print, escaping any letters of a file name that the terminal's encoding lacks."""
    encoding = (sys.stderr if err else sys.stdout).encoding or "utf-8"
    for bar in list(_bars.values()):
        bar.clear()
    click.echo(text.encode(encoding, "backslashreplace").decode(encoding), err=err)


def progress_bar(label: str) -> Callable[[int, int], None]:
    """Return a callback that opens a bar at its first call and closes it at its last."""
    from tqdm import tqdm

    def advance(done: int, total: int) -> None:
        if label not in _bars:
            _bars[label] = tqdm(desc=label, total=total, unit=" files", delay=0.5, leave=False, disable=None)
        _bars[label].update(done - _bars[label].n)
        if done == total:
            _bars.pop(label).close()

    return advance


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise click.ClickException(f"{path} could not be written ({error.strerror or error}).") from error


@contextmanager
def blaming(argument: str) -> Iterator[None]:
    """Report a `ValueError` as wrong usage."""
    try:
        yield
    except ValueError as error:
        raise click.BadParameter(str(error), param_hint=argument) from error
