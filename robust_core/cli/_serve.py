"""Starting the app."""

import os
import runpy
import signal
import socket
import sys
from contextlib import suppress

from .._support.locations import CLASSROOM_VARIABLE, app_folder

_CLASSROOM_MESSAGE_MB = 20


def serve(port: int | None, *, open_browser: bool, classroom: bool) -> None:
    """Run Streamlit in this process until it is stopped."""
    # Flags outrank a user's own Streamlit settings, so these hold on every machine.
    settings: dict[str, object] = {
        "server.address": "127.0.0.1",
        "server.showEmailPrompt": "false",
        "browser.gatherUsageStats": "false",
    }
    if classroom:
        os.environ[CLASSROOM_VARIABLE] = "1"
        settings |= {
            "server.address": "0.0.0.0",
            "server.allowedHosts": "*",
            "browser.serverAddress": _local_address(),
            "server.maxMessageSize": _CLASSROOM_MESSAGE_MB,
            "client.showErrorDetails": "none",
        }
    if port:
        settings["server.port"] = port
    if not open_browser:
        settings["server.headless"] = "true"
    flags = [f"--{name}={value}" for name, value in settings.items()]
    sys.argv = ["streamlit", "run", str(app_folder() / "app.py"), *flags]
    # The server shuts down and then raises the signal again. These handlers make that a clean exit.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda *_: sys.exit())
    runpy.run_module("streamlit", run_name="__main__")


def _local_address() -> str:
    """Return this machine's address on the local network, or failing that its host name."""
    name = socket.gethostname()
    with suppress(OSError, StopIteration):
        return next(address for address in socket.gethostbyname_ex(name)[2] if not address.startswith("127."))
    return name if "." in name else f"{name}.local"
