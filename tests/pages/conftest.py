import pytest
from streamlit.testing.v1 import AppTest

from pages.ui.views import warm_up
from robust_core._support.locations import app_folder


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
        app.run()
        assert not app.exception
        return app

    return run
