"""What happens to a request before Streamlit sees it."""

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
"""The first file of a large upload is claimed only when the last has arrived."""
_DELETERS: dict[str, Callable[[], object]] = {}


class SameOrigin:
    """Refuses connections from other sites' pages. To judge those, Streamlit would ask an outside service."""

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
    """Lets in a file only if there is room, and deletes Streamlit's copy once a page has claimed it.

    Streamlit would keep every file until its session ends, and offers Python no way to drop one. So this
    sends the request that a browser sends when a file is taken out of an uploader.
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
            await _swallow(scope, receive, send)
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
    """Say that Streamlit's copy of an uploaded file is no longer needed."""
    if delete := _DELETERS.pop(file_id, None):
        delete()


async def _swallow(scope: Scope, receive: Receive, send: Send) -> None:
    """Keep nothing, but report success. The page then misses the file, and can say why in words."""
    with suppress(ClientDisconnect):
        async for _ in Request(scope, receive).stream():
            pass
    await Response(status_code=204)(scope, receive, send)
