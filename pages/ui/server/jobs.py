"""Sharing the processor, so that nobody's long work holds up another's short work.

A job that outlasts `_SHORT_SECONDS` is *long*, and goes on in steps, such as one picture or one hash table.
The next step goes to the long job that has had least time, and long jobs leave a core to all short work.
A job that nobody waits for ends at its next step. Work that has no steps waits in a queue with its like.
"""

import threading
import time
from collections.abc import Callable, Hashable, Iterator
from concurrent import futures
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from typing import Generic, TypeVar

from robust_core._support.threads import count_threads, taking_turns

from . import memory, turns

_Result = TypeVar("_Result")
_CORES = count_threads(None)
_SHORT_SECONDS = 0.5
_PATIENCE_SECONDS = 2.0
"""How long a job outlives its last waiter. A page that reruns stops waiting for a moment."""
_SECONDS_BETWEEN_NEWS = 0.25
_SECONDS_IN_TURN = 0.1
"""How long a page waits for a job before it lets other pages run."""

_CHANGED = threading.Condition()
_QUEUED: list["Job"] = []
_RUNNING: list["Job"] = []
_WANTING_A_STEP: list["Job"] = []
_IN_A_STEP: list["Job"] = []
_CURRENT: ContextVar["Job | None"] = ContextVar("job", default=None)


class Job(Generic[_Result]):
    """Work in a thread of its own, which goes on while the page reruns.

    Jobs with an equal ``queue`` run in order, one for each core. A job first reserves ``megabytes``, within
    ``share`` of the memory cap. It is cancelled once nobody waits for it, unless it ``is_needed``.
    """

    def __init__(
        self,
        work: Callable[[], _Result],
        *,
        queue: Hashable = None,
        megabytes: float = 0,
        share: float = memory.FOR_THE_REST,
        is_needed: Callable[[], bool] = lambda: False,
    ) -> None:
        self.progress: tuple[float, str] | None = None
        self._future: futures.Future[_Result] = futures.Future()
        self._queue, self._is_needed, self._is_cancelled = queue, is_needed, False
        self._n_waiters, self._wanted_at = 0, time.monotonic()
        self._started_at, self._seconds_in_steps = 0.0, 0.0
        room = memory.reserved(megabytes, share, self._wait_for_memory) if megabytes else nullcontext()

        def run() -> None:
            _CURRENT.set(self)
            try:
                with room, taking_turns(self._step):
                    self._future.set_result(work())
            except futures.CancelledError:
                # A new error, because the traceback of this one holds all that the work had built.
                self._future.set_exception(futures.CancelledError())
            except BaseException as error:
                self._future.set_exception(error)
            with _CHANGED:
                _RUNNING.remove(self)
                _CHANGED.notify_all()
            _start_next(queue)

        # A daemon, so that Ctrl+C need not wait for it.
        self._thread = threading.Thread(target=run, daemon=True)
        with _CHANGED:
            _QUEUED.append(self)
            _start_next(queue)

    @property
    def is_done(self) -> bool:
        return self._future.done()

    @property
    def place(self) -> int:
        """The job's place in its queue, or 0 once it has started."""
        queued = [job for job in list(_QUEUED) if job._queue == self._queue]
        return queued.index(self) + 1 if self in queued else 0

    def renew(self) -> bool:
        """Say that the result is still wanted. Returns False if it will never come."""
        with _CHANGED:
            self._wanted_at = time.monotonic()
            return self._future.exception() is None if self.is_done else not self._is_cancelled

    def cancel(self) -> None:
        self._is_cancelled = True

    def finishes_within(self, seconds: float) -> bool:
        with _CHANGED:
            self._n_waiters += 1
        if futures.wait([self._future], min(seconds, _SECONDS_IN_TURN)).not_done:
            turns.give_way()
            futures.wait([self._future], seconds - _SECONDS_IN_TURN)
        with _CHANGED:
            self._n_waiters, self._wanted_at = self._n_waiters - 1, time.monotonic()
        return self.is_done

    def result(self, tell: Callable[[], object] = lambda: None) -> _Result:
        """Wait for the result, or raise its error. Meanwhile ``tell`` is called now and then."""
        while not self.is_done and not self.finishes_within(_SECONDS_BETWEEN_NEWS):
            tell()
        return self._future.result()

    def _is_short(self) -> bool:
        return time.monotonic() - self._started_at < _SHORT_SECONDS

    def _is_abandoned(self) -> bool:
        is_waited_for = self._n_waiters or time.monotonic() - self._wanted_at < _PATIENCE_SECONDS
        self._is_cancelled |= not (is_waited_for or self._is_needed())
        return self._is_cancelled

    def _end_if_abandoned(self) -> None:
        with _CHANGED:
            if self._is_abandoned():
                raise futures.CancelledError

    def _wait_for_memory(self) -> None:
        self._end_if_abandoned()
        self.progress = 0.0, "Waiting until other people's work has freed some memory…"
        time.sleep(2 * _SECONDS_BETWEEN_NEWS)
        self.progress = None

    def _may_step(self) -> bool:
        if self._is_short():
            return True
        cores = max(1, _CORES - (turns.is_taken() or any(job._is_short() for job in _RUNNING)))
        neediest = min(_WANTING_A_STEP, key=lambda job: job._seconds_in_steps)
        return neediest is self and len(_IN_A_STEP) < cores

    @contextmanager
    def _step(self) -> Iterator[None]:
        with _CHANGED:
            _WANTING_A_STEP.append(self)
            while not self._is_abandoned() and not self._may_step():
                _CHANGED.wait(_SECONDS_BETWEEN_NEWS)
            _WANTING_A_STEP.remove(self)
            _CHANGED.notify_all()
            self._end_if_abandoned()
            _IN_A_STEP.append(self)
        start = time.monotonic()
        try:
            yield
        finally:
            with _CHANGED:
                _IN_A_STEP.remove(self)
                self._seconds_in_steps += time.monotonic() - start
                _CHANGED.notify_all()


def _start_next(queue: Hashable) -> None:
    with _CHANGED:
        for job in [each for each in _QUEUED if each._queue == queue]:
            if job._is_abandoned():
                job._future.set_exception(futures.CancelledError())
            elif queue is None or sum(each._queue == queue for each in _RUNNING) < _CORES:
                job._started_at = time.monotonic()
                _RUNNING.append(job)
                job._thread.start()
            else:
                return
            _QUEUED.remove(job)


def report(doing: str, done: int, total: int) -> None:
    """Tell those who wait for this thread's job how far it has come. It ends here if nobody does."""
    if job := _CURRENT.get():
        job._end_if_abandoned()
        job.progress = done / total, f"{doing} {done:,} of {total:,}…"
