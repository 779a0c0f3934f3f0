"""Starting the server."""

import gc
import threading
import webbrowser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

import streamlit as st
from starlette.middleware import Middleware
from starlette.middleware.trustedhost import TrustedHostMiddleware

from . import limits
from .guards import BoundedUploads, SameOrigin


def guards() -> list[Middleware]:
    """Return the middleware that checks every request. Streamlit checks the host name of WebSockets only."""
    limits.current()  # A bad setting is reported now, and not at the first upload.
    hosts = Middleware(TrustedHostMiddleware, allowed_hosts=st.get_option("server.allowedHosts") or ["*"])
    return [hosts, Middleware(SameOrigin), Middleware(BoundedUploads)]


@asynccontextmanager
async def lifespan(app: object) -> AsyncIterator[None]:
    """Tune the garbage collector and announce the app, when the server starts."""
    # With a whole class's sessions in memory, garbage collection at its usual rate takes much processor time.
    gc.freeze()
    gc.set_threshold(20_000)
    _announce()
    yield


def _announce() -> None:
    """Print the app's address, and open it in a browser. Streamlit's own greeting is off: it has adverts."""
    address = st.get_option("server.address")
    host = st.get_option("browser.serverAddress") if address in (None, "0.0.0.0", "::") else address
    url = f"http://{host}:{st.get_option('server.port')}"
    with suppress(OSError):  # The app works even if its output cannot be written.
        print(f"robust-nn is at {url}. Ctrl+C stops it.", flush=True)
    if not st.get_option("server.headless"):
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
