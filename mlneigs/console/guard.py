"""What every request must pass before a route sees it: its Host, its Origin, its operator, and the size of its body."""

import ipaddress
import re
import secrets
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial
from urllib.parse import urlsplit

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers, MutableHeaders, QueryParams
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from mlneigs.console.answers import refusal
from mlneigs.incidents.operators import CONSOLE, Operator
from mlneigs.live import limits
from mlneigs.live.refusals import RefusalError

_HEADERS = {
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}
_TOO_LARGE = f"The body is larger than {limits.BODY_BYTES // 2**20} MiB. Send less."
_POSITIONS, _FLEET = (re.compile(f"/api/networks/.+/{route}") for route in ("osmand", "cars"))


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
    """Only the empty page is served without a token. A route finds `operator` and `admit` in its request's state."""

    def __init__(
        self, app: ASGIApp, access: Access, operator_of: Callable[[str], Operator | None], policy: str
    ) -> None:
        self._app, self._access, self._operator_of = app, access, operator_of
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
            self._check(Headers(scope=scope))
            if (scope["method"], scope["path"]) != ("GET", "/"):
                admit = partial(self._admitted, scope)
                scope["state"] = {"operator": await run_in_threadpool(admit), "admit": admit}
            await self._app(scope, await _with_body_read(receive), send_guarded)
        except Exception as error:
            response = refusal(error)
            if not has_started:
                await response(scope, receive, send_guarded)

    def _check(self, headers: Headers) -> None:
        host = headers.get("host", "").lower()
        if not self._access.knows(host):
            raise RefusalError(403, "The console does not go by this host name. Start it with --allow-host NAME.")
        origin = re.fullmatch(r"https?://(.+?)(:\d+)?", headers.get("origin", f"http://{host}").lower())
        if not origin or host not in (origin[1], origin[1] + (origin[2] or "")):  # A proxy may drop the port.
            raise RefusalError(403, "The request comes from a page of another site.")
        if int(headers.get("content-length", 0)) > limits.BODY_BYTES:
            raise RefusalError(413, _TOO_LARGE)

    def _admitted(self, scope: Scope) -> Operator:
        """A tracker may have its token in its address, since such apps cannot set a header."""
        scheme, _, token = Headers(scope=scope).get("authorization", "").partition(" ")
        token, is_position = token.strip() if scheme.lower() == "bearer" else "", _POSITIONS.fullmatch(scope["path"])
        if is_position and not token:
            token = QueryParams(scope["query_string"]).get("token", "")
        is_own = secrets.compare_digest(token.encode(errors="replace"), self._access.token.encode())
        if (operator := CONSOLE if is_own else self._operator_of(token)) is None:
            raise RefusalError(401, "The token is missing or wrong. Send it as Authorization: Bearer TOKEN.")
        if operator.role == "viewer" and (scope["method"] != "GET" or is_position):
            raise RefusalError(403, f"{operator.name} is a viewer, and may only look. Ask a dispatcher.")
        if operator.role == "feed" and not (
            is_position or (scope["method"] == "PUT" and _FLEET.fullmatch(scope["path"]))
        ):
            raise RefusalError(403, f"{operator.name} is a feed, and may only send positions and tables of cars.")
        return operator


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
