"""A running app, and a real browser to look at it with."""

import os
from contextlib import ExitStack, closing
from functools import cache

import pytest
from playwright.sync_api import expect, sync_playwright

from benchmarks.server import TIMEOUT_SECONDS, find_browser, launch, running_app

# Most of a test's time goes to loading Streamlit's scripts. With these flags, Chromium keeps them compiled
# from tab to tab, and draws without emulating a graphics card.
QUICK_FLAGS = (
    "--process-per-site",
    "--js-flags=--no-flush-bytecode",
    "--disable-gpu",
    "--disable-software-rasterizer",
)


def pytest_generate_tests(metafunc):
    if metafunc.definition.get_closest_marker("firefox_too"):
        metafunc.parametrize("browser", ["chromium", "firefox"], indirect=True)


@pytest.fixture(scope="package")
def launched():
    """``launched(name)`` is that browser, started once for all tests."""
    expect.set_options(timeout=TIMEOUT_SECONDS * 1000)
    with sync_playwright() as playwright, ExitStack() as browsers:
        yield cache(lambda name: browsers.enter_context(closing(launch(playwright, name, *QUICK_FLAGS))))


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


@pytest.fixture(scope="package")
def server():
    """The base URL, with no trailing slash, of one app that all tests use."""
    with running_app() as running:
        yield running.url


@pytest.fixture(scope="package")
def classroom():
    """The classroom's limits without its flag, so that a test never listens beyond this machine."""
    with running_app(ROBUST_NN_CLASSROOM="1") as running:
        yield running.url


@pytest.fixture(params=["server", "classroom"])
def either_server(request):
    return request.getfixturevalue(request.param)


def new_profile(browser, **options):
    profile = browser.new_context(**{"viewport": {"width": 1280, "height": 720}, **options})
    profile.set_default_timeout(TIMEOUT_SECONDS * 1000)
    return profile


@pytest.fixture(scope="package")
def usual_profile(launched, server):
    """``usual_profile(browser)`` lasts from test to test. An idle tab keeps its process and caches alive."""

    @cache
    def opened(browser):
        profile = new_profile(browser)
        profile.new_page().goto(f"{server}/_stcore/health")
        return profile

    return opened


@pytest.fixture
def open_tab():
    """``open_tab(profile)`` is a page in which a script's error fails the test."""
    errors = []

    def opened(profile):
        page = tabs.enter_context(closing(profile.new_page()))
        page.on("pageerror", lambda error: errors.append(error.stack))
        page.on("console", lambda told: told.text.startswith("Error: <") and errors.append(told.text))
        return page

    with ExitStack() as tabs:
        yield opened
    assert errors == []


@pytest.fixture
def new_page(browser, open_tab):
    """``new_page(**options)`` is a page of another visitor or device, in a profile of its own."""
    with ExitStack() as profiles:
        yield lambda **options: open_tab(profiles.enter_context(closing(new_profile(browser, **options))))


@pytest.fixture
def page(browser, usual_profile, open_tab):
    """A new projector-sized tab. The app keeps its state for each tab, so none carries over."""
    return open_tab(usual_profile(browser))
