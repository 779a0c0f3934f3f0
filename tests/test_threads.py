import threading
from concurrent.futures import CancelledError
from contextlib import closing

from robust_core._support.threads import stop_if_cancelled, stream_threads


def test_closing_a_stream_ends_the_work_that_its_items_have_spread():
    has_begun, ended = threading.Event(), []

    def endless(_):
        has_begun.set()
        for _ in range(3000):
            stop_if_cancelled()
            threading.Event().wait(0.01)

    def item(number):
        try:
            return number and list(stream_threads(endless, range(2)))
        except CancelledError:
            ended.append(number)
            raise

    with closing(stream_threads(item, range(2))) as stream:
        assert next(stream) == 0 and has_begun.wait(30)
    assert ended == [1]
