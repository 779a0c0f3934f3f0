"""The running server: whom it answers, and what it keeps."""

import socket
import time
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from benchmarks.server import running_app
from benchmarks.students import album, hold_class, zip_of
from benchmarks.tab import new_tab

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def url():
    # This sets the classroom's limits without --classroom, so that the server listens on this machine only.
    with running_app(ROBUST_NN_CLASSROOM="1") as server:
        yield server.url


def get(url, path, host="localhost"):
    connection = HTTPConnection(urlsplit(url).netloc)
    connection.request("GET", path, headers={"Host": host})
    with connection.getresponse() as response:
        return response.status, response.read()


def connects(url, host, origin):
    """Tell whether a WebSocket is accepted. It goes to the test's own server, whatever ``host`` is named."""
    with socket.create_connection(("127.0.0.1", urlsplit(url).port)) as own:
        try:
            with connect(f"ws://{host}/_stcore/stream", sock=own, origin=origin, proxy=None):
                return True
        except InvalidStatus:
            return False


def test_sessions_at_once_get_their_own_right_answers_and_see_no_others(url):
    students = hold_class(url, n_players=3, n_zips=3, n_pictures=12, max_pause=0)
    assert [student.problems for student in students] == [[]] * 6


@pytest.mark.parametrize(
    ("host", "is_local"), [("localhost:1", True), ("127.0.0.1", True), ("other.invalid", False)]
)
def test_only_local_host_names_are_answered(url, host, is_local):
    assert (get(url, "/", host)[0] == 200) == connects(url, host, f"http://{host}") == is_local


def test_another_sites_page_is_refused_before_streamlit_judges_it(url):
    # Streamlit would accept this origin without asking anyone, so the refusal is the app's own.
    assert not connects(url, "localhost:1", "http://localhost:2")


def test_streamlit_keeps_no_copy_of_an_upload_and_a_file_over_the_limit_is_not_let_in(url):
    def uploads_held():
        lines = get(url, "/_stcore/metrics?families=cache_memory_bytes")[1].splitlines()
        assert lines
        return [line for line in lines if b"UploadedFileManager" in line]

    with new_tab(url) as tab:
        tab.open("", "gallery=own")
        tab.upload("zip", "mine.zip", zip_of(album(0, 2)))
        tab.upload("zip", "huge.zip", bytes(66_000_000))
        assert tab.playground["gallery"]["count"] == 2
        assert any("no room" in each.alert.body for each in tab.elements)
        assert any(not uploads_held() or time.sleep(0.1) for _ in range(100))
