"""A running app, and a real browser to look at it with."""

import os
from contextlib import ExitStack, closing
from functools import cache

import pytest
from playwright.sync_api import expect, sync_playwright

from benchmarks.server import TIMEOUT_SECONDS, find_browser, launch, running_app


def pytest_generate_tests(metafunc):
    if metafunc.definition.get_closest_marker("firefox_too"):
        metafunc.parametrize("browser", ["chromium", "firefox"], indirect=True)


@pytest.fixture(scope="session")
def launched():
    """``launched(name)`` is that browser, started once for all tests."""
    expect.set_options(timeout=TIMEOUT_SECONDS * 1000)
    with sync_playwright() as playwright, ExitStack() as browsers:
        yield cache(lambda name: browsers.enter_context(closing(launch(playwright, name))))


@pytest.fixture
def browser(request, launched):
    """Without its browser a test skips, except in CI, where a skip would go unnoticed."""
    name = getattr(request, "param", "chromium")
    if find_browser(name) is None:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up(f"This test needs {name} on PATH; on Debian, run `apt-get install chromium firefox-esr`.")
    return launched(name)


@pytest.fixture
def start_server(browser):
    """``start_server()`` starts a fresh app for this test and returns its base URL."""
    with ExitStack() as servers:
        yield lambda **environment: servers.enter_context(running_app(**environment)).url


@pytest.fixture(scope="session")
def server():
    """The base URL, with no trailing slash, of one app that all tests use."""
    with running_app() as running:
        yield running.url


@pytest.fixture(scope="session")
def classroom():
    """The classroom's limits without its flag, so that a test never listens beyond this machine."""
    with running_app(ROBUST_NN_CLASSROOM="1") as running:
        yield running.url


@pytest.fixture(params=["server", "classroom"])
def either_server(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def new_page(browser):
    """``new_page()`` is a projector-sized page with storage of its own. A script's error fails the test."""
    errors = []

    def opened(**options):
        context = browser.new_context(**{"viewport": {"width": 1280, "height": 720}, **options})
        contexts.enter_context(closing(context)).set_default_timeout(TIMEOUT_SECONDS * 1000)
        page = context.new_page()
        page.on("pageerror", lambda error: errors.append(error.stack))
        page.on("console", lambda told: told.text.startswith("Error: <") and errors.append(told.text))
        return page

    with ExitStack() as contexts:
        yield opened
    assert errors == []


@pytest.fixture
def page(new_page):
    return new_page()
