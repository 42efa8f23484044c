"""A real console on loopback, a town for it, and a client."""

import json
import threading
import time
from contextlib import closing, contextmanager
from dataclasses import replace
from http.client import HTTPConnection
from typing import NamedTuple
from unittest.mock import patch
from urllib.parse import urlsplit

from mlneigs.console import clerk
from mlneigs.console.desk import Desk
from mlneigs.console.serving import Console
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

    def begin(self, path, body=None, headers=()):
        """Send a request, and return its connection. A header that is None is left out."""
        given = {"Authorization": f"Bearer {self.token}", "Content-Type": "application/json", **dict(headers)}
        connection = HTTPConnection(urlsplit(self.address).netloc, timeout=120)
        content = json.dumps(body) if isinstance(body, dict | list) else body
        connection.request("GET" if body is None else "POST", path, content, {k: v for k, v in given.items() if v})
        return connection

    def send(self, path, body=None, headers=()):
        return answer_of(self.begin(path, body, headers))

    def ask(self, path, body=None):
        answer = self.send(path, body)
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


def store_town(login, street=None):
    """Empty the database, and store the town, with its streets named `street` and a number if that is given."""
    run_cypher(login, "MATCH (n) CALL (n) { DETACH DELETE n } IN TRANSACTIONS")
    network = town(boundary=EXITS)
    if street:
        network = replace(network, roads=network.roads.assign(name=network.roads["name"].str.replace("Street", street)))
    with Store.connect(login) as store:
        return store.save_network(network, "town")


@contextmanager
def serving(login, **options):
    """Yield the client and the desk of a console in this process. Its storing does not give way to other tests."""
    with patch.object(clerk, "_NICENESS", 0), Console(**options) as console, closing(Desk(login)) as desk:
        thread = threading.Thread(target=console.serve, args=(desk,))
        thread.start()
        try:
            client = Client(console.address, console.access.token)
            client.send("/")
            yield client, desk
        finally:
            console.stop()
            thread.join()
