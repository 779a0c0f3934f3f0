"""ASGI middleware that checks each request before Streamlit sees it."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from urllib.parse import urlsplit

import streamlit as st
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from . import limits, memory

_UNCLAIMED_SECONDS = 600
"""How long an unclaimed file is kept. A page claims an upload's files only when the last has arrived."""
_DELETERS: dict[str, Callable[[], object]] = {}
"""For the id of each unclaimed file, a function that deletes Streamlit's copy of it."""


class SameOrigin:
    """Refuses WebSocket connections from other sites' pages.

    Streamlit's own check of such a connection would ask an outside service for this machine's address.
    """

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        is_foreign = scope["type"] == "websocket" and _is_foreign(Headers(scope=scope))
        await (WebSocketClose() if is_foreign else self._app)(scope, receive, send)


def _is_foreign(headers: Headers) -> bool:
    if (origin := headers.get("origin")) is None or origin in st.get_option("server.corsAllowedOrigins"):
        return False
    with suppress(ValueError):
        return urlsplit(origin).netloc != headers.get("host")
    return True


class BoundedUploads:
    """Accepts an uploaded file only if there is room, and deletes Streamlit's copy once a page has it.

    Streamlit would keep every file until its session ends, and offers Python no way to drop one. So this
    class sends Streamlit the DELETE request that a browser sends when a file is taken out of an uploader.
    """

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") != "PUT" or "/upload_file/" not in scope["path"]:
            await self._app(scope, receive, send)
            return
        megabytes = float(Headers(scope=scope).get("content-length", "inf")) / 1e6
        # The extra megabyte is for the form around the file.
        is_allowed = megabytes <= limits.current().gallery_megabytes + 1
        if not is_allowed or not await run_in_threadpool(memory.reserve, megabytes):
            await _discard(scope, receive, send)
            return
        self._delete_later(scope)
        try:
            await self._app(scope, receive, send)
        finally:
            memory.release(megabytes)

    def _delete_later(self, upload: Scope) -> None:
        file_id, loop = upload["path"].rpartition("/")[2], asyncio.get_running_loop()
        deletion = {**upload, "method": "DELETE"}

        async def no_body() -> Message:
            return {"type": "http.request"}

        async def ignore(message: Message) -> None:
            pass

        async def delete() -> None:
            await self._app(deletion, no_body, ignore)

        _DELETERS[file_id] = lambda: asyncio.run_coroutine_threadsafe(delete(), loop)
        loop.call_later(_UNCLAIMED_SECONDS, claim, file_id)


def claim(file_id: str) -> None:
    """Delete Streamlit's copy of an uploaded file. A page calls this once it has taken the contents."""
    if delete := _DELETERS.pop(file_id, None):
        delete()


async def _discard(scope: Scope, receive: Receive, send: Send) -> None:
    """Discard an upload, but report success. The page then finds the file missing, and can explain why."""
    with suppress(ClientDisconnect):
        async for _ in Request(scope, receive).stream():
            pass
    await Response(status_code=204)(scope, receive, send)
