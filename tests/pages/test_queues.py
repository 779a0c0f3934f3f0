import threading

import pytest

from pages.ui.shell import queues


@pytest.fixture
def gate(monkeypatch):
    monkeypatch.setattr(queues.st, "session_state", {})
    yield (event := threading.Event())
    event.set()


def test_whoever_waits_is_told_their_place_and_holds_up_no_other_queue(gate):
    jobs = [queues.job_for(slot, 1, "slow", gate.wait) for slot in "abc"]
    assert [job.place() for job in jobs] == [0, 1, 2]
    assert jobs[0].news("Reading") == "Reading" and "number 2 in the queue" in jobs[2].news("Reading")
    assert queues.job_for("d", 1, "quick", lambda: 42).future.result(timeout=30) == 42


def test_work_that_is_no_longer_wanted_never_starts(gate):
    done = []
    queues.job_for("other", 1, "busy", gate.wait)
    first = queues.job_for("mine", 1, "busy", lambda: done.append(1))
    assert queues.job_for("mine", 1, "busy", lambda: done.append("again")) is first
    second = queues.job_for("mine", 2, "busy", lambda: done.append(2))
    assert second.place() == 1
    gate.set()
    second.future.result(timeout=30)
    assert done == [2]
