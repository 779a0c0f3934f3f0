"""A running app, and a real browser to look at it with."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, closing, contextmanager
from http.client import HTTPConnection

import pytest
from playwright.sync_api import expect, sync_playwright

from robust_core._locations import app_folder

# Generous, because the first search compiles its kernels.
_TIMEOUT_SECONDS = 60


def _free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def _is_healthy(port):
    with closing(HTTPConnection("127.0.0.1", port, timeout=5)) as connection:
        try:
            connection.request("GET", "/_stcore/health")
            return connection.getresponse().status == 200
        except OSError:
            return False


def _stop(process):
    process.terminate()
    try:
        process.wait(timeout=10)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


@contextmanager
def _serve(arguments, log_path):
    port = _free_port()
    command = [sys.executable, "-m", "robust_core", "--port", str(port), "--no-browser", *arguments]
    with log_path.open("wb") as log:
        process = subprocess.Popen(
            command, cwd=app_folder(), stdin=subprocess.DEVNULL, stdout=log, stderr=subprocess.STDOUT
        )
    try:
        deadline = time.monotonic() + _TIMEOUT_SECONDS
        while not _is_healthy(port):
            if process.poll() is not None or time.monotonic() > deadline:
                pytest.fail(f"The app did not start:\n{log_path.read_text(errors='replace')}", pytrace=False)
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}"
    finally:
        _stop(process)


@pytest.fixture(scope="session")
def chromium():
    """The path of Chromium. Without it a test skips, except in CI, where a skip would go unnoticed."""
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("Browser tests need Chromium on PATH; on Debian, run `apt-get install chromium`.")
    return path


@pytest.fixture(scope="session")
def start_server(chromium, tmp_path_factory):
    """``start_server(*arguments)`` starts a fresh app and returns its base URL. All end with the run."""
    with ExitStack() as servers:

        def start(*arguments):
            return servers.enter_context(_serve(arguments, tmp_path_factory.mktemp("server") / "log.txt"))

        yield start


@pytest.fixture(scope="session")
def server(start_server):
    """The base URL, with no trailing slash, of one app that all tests use."""
    return start_server()


@pytest.fixture(scope="session")
def browser(chromium):
    expect.set_options(timeout=_TIMEOUT_SECONDS * 1000)
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(
            executable_path=chromium,
            args=["--disable-background-networking"],
            # Chromium refuses to start its sandbox as root.
            chromium_sandbox=os.name != "posix" or os.geteuid() != 0,
        )
        with closing(launched):
            yield launched


@pytest.fixture
def page(browser):
    """A projector-sized page, with cookies and storage of its own."""
    with closing(browser.new_context(viewport={"width": 1280, "height": 720})) as context:
        context.set_default_timeout(_TIMEOUT_SECONDS * 1000)
        yield context.new_page()
