"""The scheduling of jobs and of pages' turns. The tests wait for events, and time nothing."""

import gc
import threading
import weakref
from concurrent.futures import CancelledError
from itertools import count

import pytest

from pages.ui.server import jobs, turns
from pages.ui.server.jobs import Job
from robust_core._support.threads import map_threads, stream_threads

LONG_ENOUGH = 60


@pytest.fixture
def gate(monkeypatch):
    """An event that holds work back until it is set, on a server with two cores."""
    monkeypatch.setattr(jobs, "_CORES", 2)
    yield (event := threading.Event())
    event.set()
    for job in list(jobs._RUNNING):
        job.cancel()
        assert job.finishes_within(LONG_ENOUGH)


def without_end(has_begun):
    """Return work that takes steps for ever, and sets ``has_begun`` in the first."""
    return lambda: all(True for _ in stream_threads(lambda _: has_begun.set(), count()))


def test_whoever_waits_has_a_place_and_cancelled_work_never_starts(gate):
    done = []
    queued = [Job(lambda name=name: gate.wait() and done.append(name), queue="one") for name in "abcd"]
    assert [job.place for job in queued] == [0, 0, 1, 2]
    assert Job(lambda: 42, queue="another").finishes_within(LONG_ENOUGH)
    queued[2].cancel()
    gate.set()
    assert all(job.finishes_within(LONG_ENOUGH) for job in queued)
    assert sorted(done) == ["a", "b", "d"] and not queued[2].renew()


def test_long_work_keeps_no_other_from_starting_or_from_its_steps(gate):
    stuck = [Job(gate.wait) for _ in range(2)]
    endless = [Job(without_end(threading.Event()), is_needed=lambda: True) for _ in range(2)]
    quick = Job(lambda: map_threads(abs, range(-50, 0), None))
    assert quick.finishes_within(LONG_ENOUGH) and quick.result() == list(range(50, 0, -1))
    assert not any(job.is_done for job in stuck + endless)


def test_long_work_takes_turns_with_other_long_work(gate, monkeypatch):
    monkeypatch.setattr(jobs, "_SHORT_SECONDS", 0)
    endless = Job(without_end(has_begun := threading.Event()), is_needed=lambda: True)
    assert has_begun.wait(LONG_ENOUGH)
    nested = Job(lambda: map_threads(lambda row: map_threads(abs, row, None), [[-1, -2]] * 4, None))
    assert nested.finishes_within(LONG_ENOUGH) and nested.result() == [[1, 2]] * 4
    assert not endless.is_done


def test_work_ends_once_nobody_waits_for_it(gate, monkeypatch):
    monkeypatch.setattr(jobs, "_GRACE_SECONDS", 0)
    has_left = threading.Event()
    job = Job(without_end(has_begun := threading.Event()), is_needed=lambda: not has_left.is_set())
    assert has_begun.wait(LONG_ENOUGH) and not job.is_done
    has_left.set()
    job._thread.join(LONG_ENOUGH)
    assert job.is_done
    with pytest.raises(CancelledError):
        job.result()


def test_cancelled_work_lets_go_of_what_it_had_built(gate):
    built, has_begun = weakref.WeakSet(), threading.Event()

    def work():
        built.add(_tables := threading.Event())
        without_end(has_begun)()

    job = Job(work)
    assert has_begun.wait(LONG_ENOUGH) and built
    job.cancel()
    job._thread.join(LONG_ENOUGH)
    gc.collect()
    assert job.is_done and not built


def test_a_waiter_sees_the_progress_and_gets_the_error(gate):
    def work():
        jobs.report("Reading picture", 1, 4)
        gate.wait()
        raise ValueError("no good")

    job = Job(work)
    with pytest.raises(ValueError, match="no good"):
        job.result(lambda: job.progress == (0.25, "Reading picture 1 of 4…") and gate.set())


@pytest.mark.parametrize(
    ("waited", "chosen"),
    [([0.9, 0.2], 0), ([1.4, 1.1], 0), ([3, 2, 0.5], 0), ([3, 2, 1.4, 1.1], 2), ([8, 1.4], 0)],
)
def test_pages_run_in_order_except_that_a_late_one_lets_an_urgent_one_pass(waited, chosen):
    assert turns.next_of(waited) == chosen


def test_a_page_keeps_its_turn_until_it_waits_for_a_job(gate, monkeypatch):
    monkeypatch.setattr(turns, "_LONGEST_TURN", 10 * LONG_ENOUGH)
    other_page = threading.Thread(target=turns.turn()(gate.set), daemon=True)
    with turns.turn(), turns.turn():
        other_page.start()
        assert not gate.wait(0.05)
        assert Job(gate.wait).finishes_within(LONG_ENOUGH)
