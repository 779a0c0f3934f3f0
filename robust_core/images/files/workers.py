"""The processes in which files are decoded.

Decoders are C libraries. On a damaged file one may crash, hang or print, and some of their limits are
settings of a whole process. In a process of its own, none of that affects the caller's program.
"""

import atexit
import faulthandler
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from PIL import PngImagePlugin

from ..._support.threads import count_threads

__all__ = ["WorkerDied", "in_worker"]

_Result = TypeVar("_Result")
_MAX_CALL_SECONDS = 120
_IDLE_SECONDS = 60
_READY = b"ready to decode\n"
_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import _serve; _serve()"


class WorkerDied(Exception):
    """The call crashed its process, or took too long."""


def in_worker(function: Callable[..., _Result], *arguments: Any) -> _Result:
    """Return ``function(*arguments)``, computed in another process if one can be started."""
    pool = _pools.setdefault(os.getpid(), _Pool())
    with pool.turns:
        # A used worker may die of its idle timeout or of an earlier file, so its death only causes a retry.
        with suppress(WorkerDied):
            if worker := pool.idle_worker():
                return pool.call(worker, function, arguments)
        worker = pool.new_worker()
        return pool.call(worker, function, arguments) if worker else function(*arguments)


class _Pool:
    """The idle worker processes, and a semaphore that allows one call at a time for each core."""

    def __init__(self) -> None:
        self.turns = threading.Semaphore(count_threads(None))
        self._idle: list[Any] = []
        # In a frozen or embedding program, `sys.executable` is that program and cannot serve as a worker.
        self._can_start = Path(sys.executable or "").name.lower().startswith("python")

    def idle_worker(self) -> Any:
        with suppress(IndexError):
            # Writing to one that has ended would kill a program that does not ignore SIGPIPE.
            while (worker := self._idle.pop()).poll() is not None:
                _end(worker)
            return worker

    def new_worker(self) -> Any:
        if not self._can_start:
            return None
        folders = [*(each for each in sys.path if isinstance(each, str)), Path(__file__).parents[3]]
        with suppress(OSError):
            worker: Any = subprocess.Popen(
                [sys.executable, "-c", _START, *map(str, folders)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
            if any(line.endswith(_READY) for line in worker.stdout):
                return worker
            _end(worker)
        return None

    def call(self, worker: Any, function: Callable[..., _Result], arguments: tuple[Any, ...]) -> _Result:
        try:
            pickle.dump((function, arguments), worker.stdin, pickle.HIGHEST_PROTOCOL)
            worker.stdin.flush()
            outcome = pickle.load(worker.stdout)
        except BaseException as error:
            _end(worker)
            if isinstance(error, OSError | EOFError | pickle.UnpicklingError):
                raise WorkerDied from error
            raise
        self._idle.append(worker)
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    def close(self) -> None:
        while worker := self.idle_worker():
            _end(worker)


_pools: dict[int, _Pool] = {}
"""The pool of each process id, because a forked process must not use its parent's pipes."""
atexit.register(lambda: _pools.get(os.getpid(), _Pool()).close())


def _end(worker: Any) -> None:
    with suppress(OSError), worker:
        worker.kill()


def _serve() -> None:
    """Answer calls until the caller has gone, or has sent none for a while."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    PngImagePlugin.MAX_TEXT_CHUNK = PngImagePlugin.MAX_TEXT_MEMORY  # This limits colour profiles too.
    with suppress(ImportError, AttributeError, OSError):  # Linux only
        import fcntl

        # Large pipes need fewer reads and writes, after each of which a busy caller waits for the GIL.
        for pipe in (0, 1):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 2**20)
    with os.fdopen(0, "rb") as calls, os.fdopen(os.dup(1), "wb") as answers:
        os.dup2(2, 1)  # What a decoder prints must not be mistaken for an answer.
        answers.write(_READY)
        while True:
            answers.flush()
            # This timer fires even while a decoder holds the GIL.
            faulthandler.dump_traceback_later(_IDLE_SECONDS, exit=True)
            if not calls.peek(1):
                return
            faulthandler.dump_traceback_later(_MAX_CALL_SECONDS, exit=True)
            pickle.dump(_outcome(*pickle.load(calls)), answers, pickle.HIGHEST_PROTOCOL)


def _outcome(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    try:
        return function(*arguments)
    except Exception as error:
        return error
