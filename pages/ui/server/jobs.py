"""Background jobs, scheduled so that nobody's long work holds up another's short work.

A job that has run for `_SHORT_SECONDS` counts as *long*. Long jobs go on in *steps*, such as one picture or
one hash table: a step is one item of `map_threads` or `stream_threads`. The next step goes to the long job
that has had the least time, so a small zip overtakes a large one. While a page or a short job runs, the long
jobs leave one core free for it, if there is more than one.

Work without steps cannot be paused, so searches wait in a queue with others of their kind. Each gallery has
its own queues, so one visitor's gallery holds up no other. Whoever waits is shown their place.

A job that nobody has waited for in `_GRACE_SECONDS` is cancelled. It ends before its next step, or where it
next calls `report`.

Pages start their jobs through `shell.memo`.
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
_GRACE_SECONDS = 2.0
"""How long a job goes on without a waiter. A page that reruns stops waiting for a moment."""
_POLL_SECONDS = 0.25
_SECONDS_IN_TURN = 0.1
"""How long a page waits for a job before it gives up its turn, and lets other pages run."""

_CHANGED = threading.Condition()
_QUEUED: list["Job"] = []
_RUNNING: list["Job"] = []
_WANTING_A_STEP: list["Job"] = []
_IN_A_STEP: list["Job"] = []
_CURRENT: ContextVar["Job | None"] = ContextVar("job", default=None)


class Job(Generic[_Result]):
    """Work in a thread of its own, which goes on while the page reruns.

    Jobs with an equal ``queue`` start in order, and at most one of them runs for each core. A job without a
    queue starts at once. Before it works, a job reserves ``megabytes`` of memory, and may fill the memory cap
    up to ``cap_share`` of it. It is cancelled once nobody waits for it, unless ``is_needed()`` is true.
    """

    def __init__(
        self,
        work: Callable[[], _Result],
        *,
        queue: Hashable = None,
        megabytes: float = 0,
        cap_share: float = memory.GENERAL_SHARE,
        is_needed: Callable[[], bool] = lambda: False,
    ) -> None:
        self.progress: tuple[float, str] | None = None
        self._future: futures.Future[_Result] = futures.Future()
        self._queue, self._is_needed, self._is_cancelled = queue, is_needed, False
        self._n_waiters, self._wanted_at = 0, time.monotonic()
        self._started_at, self._seconds_in_steps = 0.0, 0.0
        reservation = (
            memory.reserved(megabytes, cap_share, self._wait_for_memory) if megabytes else nullcontext()
        )

        def run() -> None:
            _CURRENT.set(self)
            try:
                with reservation, taking_turns(self._step):
                    self._future.set_result(work())
            except futures.CancelledError:
                # This error's traceback holds all that the work had built, so a new error replaces it.
                self._future.set_exception(futures.CancelledError())
            except BaseException as error:
                self._future.set_exception(error)
            with _CHANGED:
                _RUNNING.remove(self)
                _CHANGED.notify_all()
            _start_next(queue)

        # The thread is a daemon, so that Ctrl+C need not wait for it.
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
        """Note that the result is still wanted. Returns False if the job has failed or was cancelled."""
        with _CHANGED:
            self._wanted_at = time.monotonic()
            return self._future.exception() is None if self.is_done else not self._is_cancelled

    def cancel(self) -> None:
        self._is_cancelled = True

    def finishes_within(self, seconds: float) -> bool:
        """Wait for at most this many seconds, and tell whether the job is done."""
        with _CHANGED:
            self._n_waiters += 1
        if futures.wait([self._future], min(seconds, _SECONDS_IN_TURN)).not_done:
            turns.give_way()
            futures.wait([self._future], seconds - _SECONDS_IN_TURN)
        with _CHANGED:
            self._n_waiters, self._wanted_at = self._n_waiters - 1, time.monotonic()
        return self.is_done

    def result(self, on_wait: Callable[[], object] = lambda: None) -> _Result:
        """Wait for the result, or raise the job's error. Meanwhile, call ``on_wait`` now and then."""
        while not self.is_done and not self.finishes_within(_POLL_SECONDS):
            on_wait()
        return self._future.result()

    def _is_short(self) -> bool:
        return time.monotonic() - self._started_at < _SHORT_SECONDS

    def _is_abandoned(self) -> bool:
        """Cancel the job if nobody wants its result, and tell whether it is cancelled."""
        is_waited_for = self._n_waiters or time.monotonic() - self._wanted_at < _GRACE_SECONDS
        self._is_cancelled |= not (is_waited_for or self._is_needed())
        return self._is_cancelled

    def _end_if_abandoned(self) -> None:
        with _CHANGED:
            if self._is_abandoned():
                raise futures.CancelledError

    def _wait_for_memory(self) -> None:
        self._end_if_abandoned()
        self.progress = 0.0, "Waiting until other people's work has freed some memory…"
        time.sleep(2 * _POLL_SECONDS)
        self.progress = None

    def _may_step(self) -> bool:
        """Tell whether the job may take a step. A long one needs a free core, and the least time so far."""
        if self._is_short():
            return True
        cores = max(1, _CORES - (turns.is_taken() or any(job._is_short() for job in _RUNNING)))
        least_served = min(_WANTING_A_STEP, key=lambda job: job._seconds_in_steps)
        return least_served is self and len(_IN_A_STEP) < cores

    @contextmanager
    def _step(self) -> Iterator[None]:
        """Wait until the job may take a step, and add the block's time to the job's."""
        with _CHANGED:
            _WANTING_A_STEP.append(self)
            while not self._is_abandoned() and not self._may_step():
                _CHANGED.wait(_POLL_SECONDS)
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
    """Start the jobs at the head of a queue while there are cores for them, and drop abandoned ones."""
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
    """Show the progress of this thread's job to those who wait for it. An abandoned job ends here."""
    if job := _CURRENT.get():
        job._end_if_abandoned()
        job.progress = done / total, f"{doing} {done:,} of {total:,}…"
