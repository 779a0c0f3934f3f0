"""What one student's heavy work costs another, and what their galleries cost the server's memory."""

import io
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from itertools import count

import psutil
from PIL import Image

import robust_core as rc

from .harness import peak_megabytes, print_table, spread
from .server import running_app
from .students import Student, album, as_jpeg, zip_of
from .tab import Tab, new_tab

_RUNS = 3
_WAVE = 10
_FRESH = count(1)
"""Yields numbers that no run has used, so that heavy work is never found in a cache."""


@cache
def _huge_pictures() -> bytes:
    Image.new("RGB", (7000, 7000), "teal").save(file := io.BytesIO(), "PNG")
    return zip_of({f"{number}.png": file.getvalue() for number in range(300)})


@cache
def _gallery(n_pictures: int, quality: int = 85) -> bytes:
    return zip_of(album(0, n_pictures, quality))


@cache
def _turned_query() -> bytes:
    return as_jpeg(rc.read_picture(album(0, 1)["student-0/0.jpg"]).rotate(30, expand=True))


def _upload_gallery(tab: Tab, archive: bytes) -> None:
    tab.open("", "gallery=own")
    tab.upload("zip", "mine.zip", archive)


@contextmanager
def _reading_huge_pictures(url: str, *, stays: bool) -> Iterator[None]:
    with ExitStack() as present:
        tab = present.enter_context(new_tab(url))
        tab.patience = 2
        _upload_gallery(tab, _huge_pictures())
        if not stays:
            present.close()
        yield


@contextmanager
def _changing_r(url: str) -> Iterator[None]:
    with new_tab(url) as tab:
        tab.patience = 0.5
        for _ in range(5):
            tab.open("levels", f"gallery=tiles&eps=0.25&r={40 + next(_FRESH)}")
        yield


@contextmanager
def _finding_keypoints(url: str) -> Iterator[None]:
    with new_tab(url) as tab:
        _upload_gallery(tab, _gallery(300))
        tab.patience = 0.3
        tab.upload("own picture", "turned.jpg", _turned_query())
        yield


def _timed(tab: Tab, expected: str, act: Callable[[], None]) -> float:
    """Return the seconds that `act` takes, and raise an error unless the page then shows `expected`."""
    with (student := Student(0, 0)).doing(tab, "act", expected):
        act()
    if student.problems:
        raise RuntimeError(student.problems, [each.alert.body for each in tab.elements if each.alert.body])
    return student.seconds["act"][0]


def _zip_of_five(tab: Tab) -> Callable[[], float]:
    tab.open("", "gallery=own")
    return partial(_timed, tab, "Pictures: 5.", partial(tab.upload, "zip", "five.zip", _gallery(5)))


def _cached_view(tab: Tab) -> Callable[[], float]:
    tab.open("levels", "lsh_view=one")
    return partial(_timed, tab, "a scan agrees", partial(tab.open, "levels", "lsh_view=one"))


def _search_among_five(tab: Tab) -> Callable[[], float]:
    _upload_gallery(tab, _gallery(5))
    return partial(_timed, tab, "**Found:**", partial(tab.upload, "own picture", "q.jpg", _turned_query()))


# Each case has a label, the heavy work as a context, and a function that prepares the light work in a tab
# and returns the timed action.
_CASES = (
    (
        "Uploads 300 PNGs of 49 megapixels, and leaves",
        partial(_reading_huge_pictures, stays=False),
        _zip_of_five,
    ),
    ("The same, and stays", partial(_reading_huge_pictures, stays=True), _zip_of_five),
    ("Changes r four times on the tiles, at ε = 0.25", _changing_r, _cached_view),
    ("Searches 300 own pictures for a turned copy", _finding_keypoints, _search_among_five),
)
_LIGHT_WORK = {
    _zip_of_five: "Uploads a zip of five",
    _cached_view: "Opens a cached climb",
    _search_among_five: "The same among five",
}


def _seconds_until_idle(pid: int) -> float:
    """Return how long the server and its decoders go on working."""
    start, server = time.perf_counter(), psutil.Process(pid)

    def worked() -> float:
        return sum(sum(each.cpu_times()[:4]) for each in (server, *server.children()))

    while True:
        before, now = worked(), time.perf_counter()
        time.sleep(0.5)
        if worked() - before < 0.1:
            return now - start


def _delays() -> None:
    rows = []
    with running_app(ROBUST_NN_CLASSROOM="1") as server:
        for label, heavy, light in _CASES:
            runs = []
            for _ in range(1 + _RUNS):  # The first run compiles the kernels, and is not reported.
                with new_tab(server.url) as first, new_tab(server.url) as second:
                    alone, act = light(first)(), light(second)
                    with heavy(server.url):
                        beside = act()
                runs.append((alone, beside, _seconds_until_idle(server.pid)))
            rows.append([label, _LIGHT_WORK[light], *map(spread, zip(*runs[1:], strict=True))])
    header = ["One student", "Another", "Alone, s", "Beside it, s", "Work goes on after all have left, s"]
    print_table("Heavy work beside light work", header, rows)


def _waves(*, stay: bool) -> list[str]:
    """Return, for each wave of students with a gallery each, how many were refused and the memory after."""
    cells, archive = [], _gallery(300, quality=99)
    with running_app(ROBUST_NN_CLASSROOM="1") as server, ExitStack() as present:
        for _ in range(4):
            tabs = [present.enter_context(new_tab(server.url)) for _ in range(_WAVE)]
            with ThreadPoolExecutor(_WAVE) as pool:
                list(pool.map(partial(_upload_gallery, archive=archive), tabs))
            refused = sum(any("no room" in each.alert.body for each in tab.elements) for tab in tabs)
            cells.append(f"{psutil.Process(server.pid).memory_info().rss / 1e6:,.0f} MB, {refused} refused")
            if not stay:
                present.close()
        return [*cells, f"{sum(peak_megabytes(server.pid).values()):,.0f} MB"]


def run() -> None:
    _delays()
    rows = [[f"Each wave {'stays' if stay else 'leaves'}", *_waves(stay=stay)] for stay in (False, True)]
    title = f"Waves of {_WAVE} galleries of {len(_gallery(300, quality=99)) / 1e6:.0f} MB"
    print_table(title, ["", "First", "Second", "Third", "Fourth", "Peak, with the decoders"], rows)
