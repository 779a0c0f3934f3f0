"""A running app, and a real browser to look at it with."""

import os
from contextlib import ExitStack, closing

import pytest
from playwright.sync_api import expect

from benchmarks.server import TIMEOUT_SECONDS, find_chromium, running_app, running_chromium


@pytest.fixture(scope="session")
def browser():
    """Without Chromium a test skips, except in CI, where a skip would go unnoticed."""
    if find_chromium() is None:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("Browser tests need Chromium on PATH; on Debian, run `apt-get install chromium`.")
    expect.set_options(timeout=TIMEOUT_SECONDS * 1000)
    with running_chromium() as launched:
        yield launched


@pytest.fixture
def start_server(browser):
    """``start_server()`` starts a fresh app for this test and returns its base URL."""
    with ExitStack() as servers:
        yield lambda: servers.enter_context(running_app()).url


@pytest.fixture(scope="session")
def server(browser):
    """The base URL, with no trailing slash, of one app that all tests use."""
    with running_app() as running:
        yield running.url


@pytest.fixture
def page(browser):
    """A projector-sized page, with cookies and storage of its own."""
    with closing(browser.new_context(viewport={"width": 1280, "height": 720})) as context:
        context.set_default_timeout(TIMEOUT_SECONDS * 1000)
        yield context.new_page()
