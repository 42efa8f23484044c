"""A real console on loopback, a town for it, and a client."""

import json
import threading
import time
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from typing import NamedTuple
from urllib.parse import urlsplit

from mlneigs.console.serving import Console
from mlneigs.incidents.service import ControlRoom
from mlneigs.store import Store
from tests.servers import run_cypher
from tests.town import town

EXITS = ["a2", "e2"]
SCENARIO = {
    "network": "town",
    "exits": EXITS,
    "attacker": {"start": "c2"},
    "units": [{"name": "Alfa", "start": "c1", "speed": 5, "delay": 5}],
}
"""He needs 20 s to either exit, and the car can hold either by 11 s: a guarantee of a half."""


class Answer(NamedTuple):
    status: int
    body: object
    headers: object


class Client(NamedTuple):
    address: str
    token: str

    def begin(self, path, body=None, headers=(), method=None):
        """Send a request, and return its connection. A header that is None is left out."""
        given = {"Authorization": f"Bearer {self.token}", "Content-Type": "application/json", **dict(headers)}
        connection = HTTPConnection(urlsplit(self.address).netloc, timeout=120)
        content = json.dumps(body) if isinstance(body, dict | list) else body
        method = method or ("GET" if body is None else "POST")
        connection.request(method, path, content, {k: v for k, v in given.items() if v})
        return connection

    def send(self, path, body=None, headers=(), method=None):
        return answer_of(self.begin(path, body, headers, method))

    def ask(self, path, body=None, method=None):
        answer = self.send(path, body, method=method)
        assert answer.status == 200, answer.body
        return answer.body

    def solve(self, **keys):
        return self.ask("/api/solve", {"scenario": SCENARIO | keys, "time_limit": 30})

    def await_status(self, **wanted):
        give_up = time.monotonic() + 120
        while not wanted.items() <= (status := self.ask("/api/status")).items():
            assert time.monotonic() < give_up, status
            time.sleep(0.02)


def answer_of(connection):
    with closing(connection), connection.getresponse() as response:
        text, is_json = response.read().decode(), response.headers["Content-Type"] == "application/json"
        return Answer(response.status, json.loads(text) if is_json else text, response.headers)


def store_town(login):
    """Empty the database, and store the town."""
    run_cypher(login, "MATCH (n) CALL (n) { DETACH DELETE n } IN TRANSACTIONS")
    network = town(boundary=EXITS)
    with Store.connect(login) as store:
        return store.save_network(network, "town")


@contextmanager
def serving(login, **options):
    """Yield the client and the control room of a console in this process."""
    with Console(**options) as console, ControlRoom(login) as room:
        thread = threading.Thread(target=console.serve, args=(room,))
        thread.start()
        try:
            client = Client(console.address, console.access.token)
            client.send("/")
            yield client, room
        finally:
            console.stop()
            thread.join()
