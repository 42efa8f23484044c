"""A Maven repository on loopback that misbehaves on request."""

import socket
import threading
from collections import Counter
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Mirror(ThreadingHTTPServer):
    """Serves `files` by name. Each request for one takes the next of `faults`: "cut", "wrong", "stall", or a status
    with its headers."""

    def __init__(self, files):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.files, self.faults, self.requests = files, [], Counter()
        self.stalled, self.released = threading.Event(), threading.Event()


class _Handler(BaseHTTPRequestHandler):
    def handle(self):
        if self.request.recv(1, socket.MSG_PEEK) == b"G":
            super().handle()
        else:  # A TLS greeting may hold no line end, for which the server would wait.
            self.request.recv(2**16)

    def do_GET(self):
        name = self.path.rpartition("/")[2]
        if (body := self.server.files.get(name)) is None:
            self.send_error(404)
            return
        self.server.requests[name] += 1
        fault = self.server.faults.pop(0) if self.server.faults else None
        if isinstance(fault, tuple):
            self.send_response(fault[0])
            for header in fault[1].items():
                self.send_header(*header)
            self.end_headers()
            return
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write({None: body, "wrong": bytes(len(body))}.get(fault, body[: len(body) // 2]))
        if fault == "stall":
            self.server.stalled.set()
            self.server.released.wait(60)

    def log_message(self, *_):
        pass


@contextmanager
def serving(files, monkeypatch):
    """Yield a mirror from which mlneigs fetches its jars."""
    with Mirror(files) as mirror:
        monkeypatch.setenv("MLNEIGS_MAVEN_MIRROR", f"http://127.0.0.1:{mirror.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=mirror.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield mirror
        finally:
            mirror.released.set()
            mirror.shutdown()
