"""Running the app in a process of its own, and a browser to look at it. The browser tests use this too."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection
from typing import Any

from robust_core._support.locations import app_folder

TIMEOUT_SECONDS = 90
"""Generous, because the first search compiles its kernels."""


@dataclass(frozen=True)
class Server:
    url: str
    pid: int


def _is_healthy(port: int) -> bool:
    with closing(HTTPConnection("127.0.0.1", port, timeout=5)) as connection:
        try:
            connection.request("GET", "/_stcore/health")
            return connection.getresponse().status == 200
        except OSError:
            return False


@contextmanager
def running_app(port: int = 0, **environment: str) -> Iterator[Server]:
    """Start ``robust-nn``, by default on a free port, and stop it afterwards."""
    with socket.create_server(("127.0.0.1", port)) as listener:
        port = listener.getsockname()[1]
    command = [sys.executable, "-m", "robust_core", "--port", str(port), "--no-browser"]
    with tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen(
            command,
            cwd=app_folder(),
            env=os.environ | environment,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
        )
        try:
            deadline = time.monotonic() + TIMEOUT_SECONDS
            while not _is_healthy(port):
                if process.poll() is not None or time.monotonic() > deadline:
                    log.seek(0)
                    raise RuntimeError(f"The app did not start:\n{log.read()}")
                time.sleep(0.05)
            yield Server(f"http://127.0.0.1:{port}", process.pid)
        finally:
            process.kill()
            process.wait()


def find_browser(name: str) -> str | None:
    """Return the path of "chromium" or "firefox", under any of the names that systems give it."""
    return next(filter(None, map(shutil.which, (name, f"{name}-browser", f"{name}-esr"))), None)


def launch(playwright: Any, name: str, *chromium_flags: str) -> Any:
    if name == "firefox":  # This channel drives an ordinary Firefox, not Playwright's own build.
        return playwright.firefox.launch(channel="moz-firefox", executable_path=find_browser(name))
    return playwright.chromium.launch(
        executable_path=find_browser(name),
        args=["--disable-background-networking", "--use-fake-device-for-media-stream", *chromium_flags],
        # Chromium refuses to start its sandbox as root.
        chromium_sandbox=os.name != "posix" or os.geteuid() != 0,
    )


@contextmanager
def running_chromium() -> Iterator[Any]:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright, closing(launch(playwright, "chromium")) as browser:
        yield browser
