"""The console's connection to Neo4j, which says at once when the server is down."""

import hashlib
import os
import threading
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from urllib.parse import urlencode, urlsplit

from mlneigs.base.errors import DatabaseError
from mlneigs.server import LocalServer, Login
from mlneigs.store import Store
from mlneigs.store.database import Database

_PATIENCE_S = 3.0
_BROWSER_PORTS = {"http": 7474, "https": 7473}
_RUN_QUERY = (
    "MATCH path = (:Run {{id: {run!r}}})-[:HAS_PLAN]->(:Plan)-[:STAYS]->(:Junction) "
    "WITH path ORDER BY nodes(path)[1].probability DESC LIMIT 300 RETURN path"
)


class Link:
    """It follows a local server through a restart, but never starts one that the user has stopped."""

    def __init__(self, login: Login | None) -> None:
        """`login` is None for the local Neo4j."""
        self._login, self._local = login, LocalServer()
        self._store: Store | None = None
        self._lock = threading.Lock()
        self._check: Future[Store] | None = None
        self._is_overdue = False
        self._leases: dict[str, ExitStack] = {}
        database = f"{login.uri} {login.database or ''}" if login else "local"
        self.folder = self._local.home / "console" / hashlib.sha256(database.encode()).hexdigest()[:12]
        """Where all that is bound for this database is kept on disk."""

    def store(self) -> Store:
        """Return a store that has just answered. Only one request waits for a server that has fallen silent."""
        with self._lock:
            if self._check is None or self._check.done():
                self._check, self._is_overdue = Future(), False
                threading.Thread(target=self._ping, args=(self._check,), daemon=True).start()
            check, patience = self._check, 0 if self._is_overdue else _PATIENCE_S
        try:
            return check.result(patience)
        except TimeoutError:
            self._is_overdue = True
            raise DatabaseError("Neo4j does not answer. `mlneigs db status` shows the local server.") from None

    def lease(self, key: str) -> None:
        """Keep a network from being cleared away if it is replaced, until `release`."""
        with suppress(DatabaseError), ExitStack() as lease:
            if key not in self._leases:
                lease.enter_context(self.store().database.lease(key))
                if self._leases.setdefault(key, kept := lease.pop_all()) is not kept:
                    kept.close()

    def release(self) -> None:
        while self._leases:
            self._leases.popitem()[1].close()

    def close(self) -> None:
        self.release()
        store, self._store = self._store, None
        if store:
            store.close()

    def browser(self) -> str | None:
        """Return the address of Neo4j Browser. That of a server of the user's own is a guess, unless it is set."""
        if address := os.environ.get("MLNEIGS_NEO4J_BROWSER"):
            return address
        if self._login is None:
            running = self._local.running()
            return running and f"{running.browser}?{urlencode({'dbms': running.uri.replace('://', '://neo4j@')})}"
        bolt = urlsplit(self._login.uri)
        scheme, host = "https" if "+s" in bolt.scheme else "http", bolt.netloc.removesuffix(f":{bolt.port}")
        return f"{scheme}://{host}:{_BROWSER_PORTS[scheme]}/browser/?{urlencode({'dbms': self._login.uri})}"

    def _ping(self, check: "Future[Store]") -> None:
        try:
            if (login := self._login or self._local.login()) is None:
                raise DatabaseError("The local Neo4j is not running. Start it with `mlneigs db start`.")
            if self._store is None or self._store.database.login != login:
                self.close()
                self._store = Store(Database(login))
            self._store.database.ping()
            check.set_result(self._store)
        except Exception as error:
            check.set_exception(error)


def run_in_browser(browser: str | None, run: str) -> str | None:
    """Return the address at which Neo4j Browser offers the query for a run's plans."""
    query = urlencode({"cmd": "edit", "arg": _RUN_QUERY.format(run=run)})
    return browser and f"{browser}{'&' if '?' in browser else '?'}{query}"
