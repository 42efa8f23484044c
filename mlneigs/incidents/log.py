"""The file that has every event before it is answered, with the fleets, the proposals and the operators.

It is SQLite, so that one transaction can change an incident and its cars, and commands can work beside a console.
"""

import json
import sqlite3
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

from mlneigs.base.errors import OutputError, did_you_mean
from mlneigs.incidents.fleet import Car
from mlneigs.incidents.incident import Event, Incident
from mlneigs.live.refusals import RefusalError

_TABLES = """
PRAGMA journal_mode = WAL;
PRAGMA synchronous = FULL;
PRAGMA foreign_keys = ON;
CREATE TABLE IF NOT EXISTS incidents (id TEXT PRIMARY KEY, state, opened, version, stored DEFAULT 0);
CREATE TABLE IF NOT EXISTS events (
    incident REFERENCES incidents ON DELETE CASCADE, seq, json, PRIMARY KEY (incident, seq));
CREATE TABLE IF NOT EXISTS proposals (
    id INTEGER PRIMARY KEY AUTOINCREMENT, incident REFERENCES incidents ON DELETE CASCADE, json);
CREATE TABLE IF NOT EXISTS shown (
    incident, operator, proposal REFERENCES proposals ON DELETE CASCADE, PRIMARY KEY (incident, operator));
CREATE TABLE IF NOT EXISTS fleets (network TEXT PRIMARY KEY, version DEFAULT 1, stored DEFAULT 0);
CREATE TABLE IF NOT EXISTS cars (
    network REFERENCES fleets ON DELETE CASCADE, call_sign, json, PRIMARY KEY (network, call_sign));
CREATE TABLE IF NOT EXISTS operators (name TEXT PRIMARY KEY, role, added, digest UNIQUE);
"""
"""`stored` is the version that Neo4j has."""
_PATIENCE_S = 30
_INCIDENTS_IN_MEMORY = 256


class Log:
    def __init__(self, folder: Path) -> None:
        self.file = folder / "incidents.sqlite"
        self._connection: sqlite3.Connection | None = None
        self._lock = threading.RLock()
        self._folded = lru_cache(_INCIDENTS_IN_MEMORY)(self._fold)

    def close(self) -> None:
        with self._lock:
            if self._connection:
                self._connection.close()
            self._connection = None

    def run(self, sql: str, *values: object) -> list[Any]:
        """Run one statement. Reading makes no file."""
        with self._lock:
            try:
                if self._connection is None:
                    if sql.startswith("SELECT") and not self.file.exists():
                        return []
                    self.file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
                    connection = sqlite3.connect(self.file, _PATIENCE_S, isolation_level=None, check_same_thread=False)
                    connection.executescript(_TABLES)
                    self._connection = connection
                return self._connection.execute(sql, values).fetchall()
            except (OSError, sqlite3.DatabaseError) as error:
                raise OutputError(f"Cannot use {self.file}: {error}. Nothing was changed.") from error

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All in the block is on disk at its end, or nothing is. Other threads and processes wait."""
        with self._lock:
            self.run("BEGIN IMMEDIATE")
            try:
                yield
                self.run("COMMIT")
            except BaseException:
                self._folded.cache_clear()
                if self._connection:
                    self._connection.rollback()
                raise

    def incident(self, start: str, version: int | None = None) -> Incident:
        """Return the incident with this id, with this beginning of an id, or the "latest": now, or at a version."""
        found = self.run("SELECT id, version FROM incidents WHERE id = ?", start)
        if not found:
            known = self.run("SELECT id, version FROM incidents ORDER BY opened DESC")
            found = known[:1] if start == "latest" else [row for row in known if start and row[0].startswith(start)]
            if len(found) != 1:
                hint = " Give more of its id." if found else did_you_mean(start, (row[0] for row in known))
                raise RefusalError(404, f'There is no incident "{start}".{hint or " `mlneigs incidents` lists them."}')
        return self._folded(found[0][0], version or found[0][1])

    def incidents(self, state: str | None = None, limit: int | None = None) -> list[Incident]:
        """The open ones come first, and then the newest."""
        sql = "SELECT id, version FROM incidents WHERE state = coalesce(?, state) ORDER BY state DESC, opened DESC"
        with self._lock:
            return [self._folded(*row) for row in self.run(f"{sql} LIMIT ?", state, limit or -1)]

    def append(self, incident: Incident, event: Event) -> Incident:
        """Add the next event, in a transaction."""
        after = incident.after({"seq": incident.version + 1, **event})
        self.run(
            "INSERT INTO incidents (id, state, opened, version) VALUES (?, ?, ?, ?) "
            "ON CONFLICT DO UPDATE SET state = excluded.state, version = excluded.version",
            *(after.id, after.state, after.events[0]["at"], after.version),
        )
        self.run("INSERT INTO events VALUES (?, ?, ?)", after.id, after.version, json.dumps(after.events[-1]))
        return after

    def cars(self, network: str, call_sign: str | None = None) -> dict[str, Car]:
        sql = "SELECT call_sign, json FROM cars WHERE network = ? AND call_sign = coalesce(?, call_sign) ORDER BY rowid"
        return {name: _car(text) for name, text in self.run(sql, network, call_sign)}

    def put_cars(self, network: str, cars: Iterable[Car], *, gone: Iterable[str] = ()) -> None:
        """Change a fleet, in a transaction."""
        self.run("INSERT INTO fleets (network) VALUES (?) ON CONFLICT DO UPDATE SET version = version + 1", network)
        for name in gone:
            self.run("DELETE FROM cars WHERE network = ? AND call_sign = ?", network, name)
        for car in cars:
            sql = "INSERT INTO cars VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET json = excluded.json"
            self.run(sql, network, car.call_sign, json.dumps(car._asdict()))

    def unstored(self) -> int:
        """Count the events that Neo4j does not have yet."""
        return sum(count for (count,) in self.run("SELECT version - stored FROM incidents WHERE stored < version"))

    def _fold(self, key: str, version: int) -> Incident:
        incident = Incident(key)
        for (text,) in self.run("SELECT json FROM events WHERE incident = ? AND seq <= ? ORDER BY seq", key, version):
            incident = incident.after(json.loads(text))
        return incident


@lru_cache(maxsize=1024)
def _car(text: str) -> Car:
    """Pages ask far more often than cars report."""
    return Car.from_dict(json.loads(text))
