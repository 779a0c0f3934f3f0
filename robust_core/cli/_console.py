"""Printing for the commands: text, progress bars and error messages."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import click

_bars: dict[str, Any] = {}


def say(text: str, err: bool = False) -> None:
    """Print a line, escaping any characters that the terminal's encoding lacks, as in a file name."""
    encoding = getattr(sys.stderr if err else sys.stdout, "encoding", None) or "utf-8"
    for bar in list(_bars.values()):
        bar.clear()
    click.echo(text.encode(encoding, "backslashreplace").decode(encoding), err=err)


class Commands(click.Group):
    """A group of commands that ends with one line, not a traceback, when its output cannot be written."""

    def main(self, *arguments: Any, **options: Any) -> Any:
        try:
            return super().main(*arguments, **options)
        except OSError as error:  # Click itself ends quietly on a closed pipe.
            what = (
                f"{error.filename} could not be used" if error.filename else "The output could not be written"
            )
            with suppress(OSError):
                say(f"Error: {what} ({error.strerror or error}).", err=True)
            for stream in filter(None, (sys.stdout, sys.stderr)):
                try:
                    stream.flush()
                except OSError:  # The interpreter would try again at its exit, and complain.
                    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
            sys.exit(1)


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
    """Report an `OSError` in the block as a one-line error that ``path`` could not be written."""
    try:
        yield
    except OSError as error:
        raise click.ClickException(f"{path} could not be written ({error.strerror or error}).") from error


@contextmanager
def blaming(argument: str) -> Iterator[None]:
    """Report a `ValueError` in the block as a bad value of the command's ``argument``."""
    try:
        yield
    except ValueError as error:
        raise click.BadParameter(str(error), param_hint=argument) from error
