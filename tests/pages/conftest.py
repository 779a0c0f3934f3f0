from functools import cache

import pytest
from streamlit.testing.v1 import AppTest

import robust_core as rc
from pages.ui.server import memory
from pages.ui.views import warm_up
from robust_core._support.locations import app_folder

_BUNDLED = cache(rc.Gallery.bundled)


@pytest.fixture(autouse=True)
def no_repeated_work(monkeypatch):
    """Each AppTest would search all packages for components, and each shown code find keypoints anew."""
    monkeypatch.setattr("importlib.metadata.distributions", list)
    monkeypatch.setattr(rc.Gallery, "bundled", _BUNDLED)


@pytest.fixture(autouse=True)
def room_to_spare(monkeypatch):
    """The size of this process depends on the tests that ran before, and must decide none."""
    monkeypatch.setattr(memory, "used_megabytes", lambda: 0)


@pytest.fixture
def open_page(monkeypatch):
    """``open_page("find", size=20)`` runs a page as a link with those settings would open it."""
    monkeypatch.setattr(warm_up, "prepare_ahead", lambda: None)  # its thread would outlive the test

    def run(page="find", **link):
        app = AppTest.from_file(str(app_folder() / "app.py"), default_timeout=120)
        if page != "find":
            app.run().switch_page(f"pages/{page}.py")
        for name, value in link.items():
            app.query_params[name] = str(value)
        app.session_state["evidence"] = True  # folded out, so that tests can read its pictures
        app.run()
        assert not app.exception
        return app

    return run
