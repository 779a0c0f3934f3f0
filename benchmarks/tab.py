"""A simulated browser tab that speaks Streamlit's protocol.

Forty real browsers would use so much of the machine that a benchmark would measure them, not the server.
"""

import json
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import requests
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.proto.WidgetStates_pb2 import WidgetState
from websockets.sync.client import connect
from websockets.typing import Subprotocol

_TIMEOUT_SECONDS = 300
_ASK_AGAIN_SECONDS = 0.4


class Tab:
    """One session with the app.

    Each action returns when the server has finished with it, and leaves what the server sent in ``elements``.
    If ``patience`` is set, an action waits at most that many seconds, like a student who gives up.
    """

    def __init__(self, url: str, http: requests.Session, socket: Any) -> None:
        self._url, self._http, self._socket = url, http, socket
        self._session = self._page = self._link = ""
        self._states: dict[str, Any] = {}
        self._uploaders: dict[str, str] = {}
        self._component = ("", "")
        self.patience: float | None = None
        self.elements: list[Any] = []
        self.playground: dict[str, Any] = {}

    def open(self, page: str, link: str) -> None:
        self._page, self._link, self._states = page, link, {}
        self._run()

    def play(self, **changes: Any) -> None:
        """Send the request that the playground's script would send for these changes."""
        data, (widget, fragment) = self.playground, self._component
        request = {"number": data["answered"] + 1, "scene": data["scene"], "grid": [0, 60], "missing": []}
        value = json.dumps({"request": request | {"isMoving": False} | changes})
        self._states[widget] = WidgetState(id=widget, json_value=value)
        self._run(fragment)

    def poll(self) -> None:
        """Ask again, as the playground's script does, for as long as the page waits for the index."""
        while self.playground.get("isAwaiting"):
            time.sleep(_ASK_AGAIN_SECONDS)
            shown = self.elements
            self.play()
            self.elements = shown + self.elements

    def upload(self, label: str, name: str, data: bytes) -> None:
        """Give a file to the uploader with these words in its label."""
        request = BackMsg()
        request.file_urls_request.session_id = self._session
        request.file_urls_request.file_names.append(name)
        self._socket.send(request.SerializeToString())
        while not (urls := self._receive().file_urls_response.file_urls):
            pass
        headers = {"X-Xsrftoken": str(self._http.cookies["_streamlit_xsrf"])}
        sent = self._http.put(self._url + urls[0].upload_url, files={"file": (name, data)}, headers=headers)
        sent.raise_for_status()
        widget = next(widget for whole, widget in self._uploaders.items() if label in whole)
        self._states[widget] = WidgetState(id=widget)
        self._states[widget].file_uploader_state_value.uploaded_file_info.add(
            file_id=urls[0].file_id, name=name, size=len(data), file_urls=urls[0]
        )
        self._run()
        del self._states[widget]  # The page has replaced that uploader with an empty one.

    def _run(self, fragment: str = "") -> None:
        message = BackMsg()
        rerun = message.rerun_script
        rerun.page_name, rerun.query_string, rerun.fragment_id = self._page, self._link, fragment
        rerun.widget_states.widgets.extend(self._states.values())
        self._socket.send(message.SerializeToString())
        self.elements, deadline = [], time.monotonic() + (self.patience or _TIMEOUT_SECONDS)
        with suppress(*[TimeoutError] * bool(self.patience)):
            while not _is_the_end(self._receive(deadline - time.monotonic())):
                pass

    def _receive(self, seconds: float = _TIMEOUT_SECONDS) -> Any:
        reply = ForwardMsg.FromString(self._socket.recv(max(0, seconds)))
        self._session = reply.new_session.initialize.session_id or self._session
        if reply.HasField("page_info_changed"):
            self._link = reply.page_info_changed.query_string
        elif reply.delta.HasField("new_element"):
            self.elements.append(element := reply.delta.new_element)
            if element.HasField("file_uploader"):
                self._uploaders[element.file_uploader.label] = element.file_uploader.id
            elif element.HasField("bidi_component"):
                self._component = element.bidi_component.id, reply.delta.fragment_id
                self.playground = json.loads(element.bidi_component.json)
        return reply


def _is_the_end(reply: Any) -> bool:
    return reply.HasField("script_finished") and reply.script_finished != reply.FINISHED_EARLY_FOR_RERUN


@contextmanager
def new_tab(url: str) -> Iterator[Tab]:
    with requests.Session() as http:
        http.trust_env = False
        http.get(f"{url}/_stcore/health")
        with connect(
            url.replace("http", "ws", 1) + "/_stcore/stream",
            subprotocols=[Subprotocol("streamlit")],
            max_size=None,
            proxy=None,
            ping_interval=None,
            open_timeout=_TIMEOUT_SECONDS,
        ) as socket:
            yield Tab(url, http, socket)
