"""A relay on loopback in front of a real Neo4j, which does to connections what proxies and clusters do."""

import socket
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from urllib.parse import urlsplit

from mlneigs.base.statements import statement

HANDSHAKE = b"\x60\x60\xb0\x17"
COMMIT = b"\x00\x02\xb0\x12\x00\x00"


@dataclass
class Fault:
    """What happens when a statement is sent, or with `at_commit` when its transaction is committed.

    "cut": the connection is closed before the message arrives. "strand": likewise, but the server is not told.
    "unanswered": it is closed once the server has acted. A (code, message) is answered in the server's place.
    """

    statement: str
    action: str | tuple[str, str]
    at_commit: bool = False
    times: int = 1

    def is_in(self, data):
        return statement(self.statement).encode()[:60] in data


class Relay:
    def __init__(self, login, tls):
        self.faults, self.rewrites = [], {}
        self.bolt = None
        """If set, the only version of Bolt that the server is offered: (major, minor)."""
        self._tls, self._sockets, self._threads = tls, [], []
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._target = ("127.0.0.1", urlsplit(login.uri).port)
        self.port = self._listener.getsockname()[1]
        self.login = replace(login, uri=f"bolt://127.0.0.1:{self.port}")
        self._start(self._accept)

    def drop_all(self):
        for end in list(self._sockets):
            _hang_up(end)

    def close(self):
        _hang_up(self._listener)
        self._threads[0].join()
        self.drop_all()
        for thread in self._threads:
            thread.join()
        for end in (self._listener, *self._sockets):
            end.close()

    def _start(self, work, *arguments):
        def until_closed():
            with suppress(OSError):
                work(*arguments)

        self._threads.append(thread := threading.Thread(target=until_closed, daemon=True))
        thread.start()

    def _accept(self):
        while True:
            client = self._listener.accept()[0]
            if self._tls:
                try:
                    client = self._tls.wrap_socket(client, server_side=True)
                except OSError:
                    continue
            server, muted = socket.create_connection(self._target), threading.Event()
            for end in (client, server):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._sockets.append(end)
            self._start(self._requests, client, server, muted)
            self._start(self._answers, client, server, muted)

    def _requests(self, client, server, muted):
        armed = None
        while data := client.recv(1 << 20):
            if self.bolt and data.startswith(HANDSHAKE):
                data = HANDSHAKE + bytes([0, 0, *reversed(self.bolt)]) + bytes(12)
            armed = armed or next((fault for fault in self.faults if fault.times and fault.is_in(data)), None)
            if armed and (COMMIT in data or not armed.at_commit):
                fault, armed = armed, None
                if fault.times:
                    fault.times -= 1
                    return _strike(fault.action, data, client, server, muted)
            server.sendall(data)
        return _hang_up(server)

    def _answers(self, client, server, muted):
        while (data := server.recv(1 << 20)) and not muted.is_set():
            for old, new in self.rewrites.items():
                data = data.replace(old, new)
            client.sendall(data)
        _hang_up(client)


@contextmanager
def relayed(login, tls=None):
    """Yield a relay to the server of `login`. With an SSL context, it takes encrypted connections only."""
    relay = Relay(login, tls)
    try:
        yield relay
    finally:
        relay.close()


def _strike(action, data, client, server, muted):
    if action == "unanswered":
        muted.set()
        server.sendall(data)
        return
    if not isinstance(action, str):
        client.sendall(_failure(*action))
    _hang_up(client)
    if action != "strand":
        _hang_up(server)


def _failure(code, message):
    """Return Bolt's FAILURE message."""
    fields = ("neo4j_code", code, "message", message, "gql_status", "50N42", "description", "error")
    body = b"\xb1\x7f\xa4" + b"".join(b"\xd0" + bytes([len(text)]) + text.encode() for text in fields)
    return len(body).to_bytes(2) + body + b"\x00\x00"


def _hang_up(end):
    with suppress(OSError):
        socket.socket.shutdown(end, socket.SHUT_RDWR)
