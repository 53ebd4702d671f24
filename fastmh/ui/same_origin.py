"""Middleware that rejects requests from other web sites, and forbids the page to load from elsewhere."""

import re
from collections.abc import Collection

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

# Vue, under NiceGUI, compiles its templates in the browser, which takes the two "unsafe" sources.
_POLICY = "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; frame-ancestors 'none'"
_PORT = re.compile(r":\d+$")


def _reason_to_reject(headers: Headers, names: Collection[str]) -> str | None:
    """Return why a request is rejected, or None to accept it.

    The host's port may be any, since a tunnel changes it, but the origin must have the same one.
    """
    host = headers.get("host", "").lower()
    if _PORT.sub("", host).strip("[]") not in names:
        return "fastmh does not answer to this host name: use the address that `fastmh ui` printed."
    is_foreign = headers.get("origin", f"http://{host}").lower() != f"http://{host}"
    is_embedded = (
        headers.get("sec-fetch-site") in ("cross-site", "same-site")
        and headers.get("sec-fetch-dest") != "document"
    )
    return "fastmh does not answer requests from other sites." if is_foreign or is_embedded else None


def same_origin_only(app: ASGIApp, names: Collection[str]) -> ASGIApp:
    """Wrap the application, so that it answers only its own page under one of the host names."""

    async def guard(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message)["content-security-policy"] = _POLICY
            await send(message)

        reason = None if scope["type"] == "lifespan" else _reason_to_reject(Headers(scope=scope), names)
        if reason is None:
            await app(scope, receive, send_with_policy)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})  # before the handshake, this answers 403
        else:
            await PlainTextResponse(reason, 403)(scope, receive, send)

    return guard
