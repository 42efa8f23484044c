"""What every request must pass before a route sees it: its Host, its Origin, the token, and the size of its body."""

import ipaddress
import secrets
from collections.abc import Collection
from dataclasses import dataclass
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from mlneigs.console import limits
from mlneigs.console.answers import RefusalError, refusal

_HEADERS = {
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}
_TOO_LARGE = f"The body is larger than {limits.BODY_BYTES // 2**20} MiB. Send less."


@dataclass(frozen=True)
class Access:
    token: str
    names: Collection[str] = ()
    """The host names that the console goes by, besides localhost."""
    is_exposed: bool = False
    """Whether it listens beyond loopback. Any IP address may then name it, for another site cannot pose as one."""

    def knows(self, host: str) -> bool:
        try:
            parts = urlsplit(f"//{host}")
            if parts.netloc != host or "@" in host or parts.port == 0:
                return False
            name = parts.hostname or ""
            return name in ("localhost", *self.names) or ipaddress.ip_address(name).is_loopback or self.is_exposed
        except ValueError:
            return False


class Guard:
    """Only the empty page is served without the token."""

    def __init__(self, app: ASGIApp, access: Access, policy: str) -> None:
        self._app, self._access = app, access
        self._headers = {**_HEADERS, "Content-Security-Policy": policy}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        has_started = False

        async def send_guarded(message: Message) -> None:
            nonlocal has_started
            if message["type"] == "http.response.start":
                has_started = True
                MutableHeaders(scope=message).update(self._headers)
            await send(message)

        try:
            self._check(Headers(scope=scope), is_page=(scope["method"], scope["path"]) == ("GET", "/"))
            await self._app(scope, await _with_body_read(receive), send_guarded)
        except Exception as error:
            response = refusal(error)
            if not has_started:
                await response(scope, receive, send_guarded)

    def _check(self, headers: Headers, *, is_page: bool) -> None:
        host = headers.get("host", "").lower()
        if not self._access.knows(host):
            raise RefusalError(403, "The console does not go by this host name. Start it with --allow-host NAME.")
        if "origin" in headers and headers["origin"].lower() not in (f"http://{host}", f"https://{host}"):
            raise RefusalError(403, "The request comes from a page of another site.")
        scheme, _, token = headers.get("authorization", "").partition(" ")
        is_known = secrets.compare_digest(token.strip().encode("latin-1"), self._access.token.encode())
        if not (is_page or (is_known and scheme.lower() == "bearer")):
            raise RefusalError(401, "The token is missing or wrong. Send it as Authorization: Bearer TOKEN.")
        if int(headers.get("content-length", 0)) > limits.BODY_BYTES:
            raise RefusalError(413, _TOO_LARGE)


async def _with_body_read(receive: Receive) -> Receive:
    """Read the body, which need not have declared its size, and return a way to receive it again."""
    body = bytearray()
    while (message := await receive())["type"] == "http.request":
        body += message.get("body", b"")
        if len(body) > limits.BODY_BYTES:
            raise RefusalError(413, _TOO_LARGE)
        if not message.get("more_body"):
            message = {"type": "http.request", "body": bytes(body)}
            break
    unread = [message]

    async def again() -> Message:
        return unread.pop() if unread else await receive()

    return again
