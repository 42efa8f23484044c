"""Keeping the log and Neo4j alike. What is new goes to Neo4j, and what Neo4j has gained or lost comes back."""

import json
import logging
import threading
import time
from contextlib import suppress
from functools import partial

from mlneigs.base.errors import DatabaseError, OutputError
from mlneigs.incidents.fleet import Car
from mlneigs.incidents.incident import Incident, iso
from mlneigs.incidents.log import Log
from mlneigs.live.link import Link
from mlneigs.store.database import Database, Transaction, running
from mlneigs.store.networks import fleet_key

_log = logging.getLogger("mlneigs.console")
_LOOK_S, _FLEET_S, _THOROUGH_S = 1.0, 2.0, 60.0
_CLOSING_S = 10
_SPOILT = ValueError, LookupError, TypeError
"""What reading a node may raise after an edit in Cypher."""
_OWN_PROPERTIES = ("seq", "type", "at", "by", "words", "run", "plan", "call_sign", "status", "text")


class Mirror:
    def __init__(self, log: Log, link: Link) -> None:
        self._log, self._link = log, link
        self._woken, self._is_closing = threading.Event(), False
        self._thread = threading.Thread(target=self._work, name="mlneigs-mirror", daemon=True)
        self._faults: dict[str, int] = {}
        """The version at which each incident could not be stored."""
        self._fleets_written = -_FLEET_S

    def start(self) -> None:
        self._thread.start()

    def wake(self) -> None:
        self._woken.set()

    def close(self) -> None:
        self._is_closing = True
        self._woken.set()
        self._thread.join(_CLOSING_S)

    def fetch(self, *, thorough: bool = True) -> None:
        """Take in what another home has stored, and forget what has been deleted. If not `thorough`, of open ones."""
        database, log = self._link.store().database, self._log
        rows = log.run("SELECT id, version, stored FROM incidents WHERE ? OR state = 'open'", thorough)
        own = {key: (version, stored) for key, version, stored in rows}
        fleets = dict(log.run("SELECT network, version = stored FROM fleets"))
        theirs = {
            row["incident"]: row["version"]
            for row in database.read("incidents/versions", all=thorough, named=list(own))
        }
        for key in (key for key, (_, stored) in own.items() if stored and key not in theirs):
            log.run("DELETE FROM incidents WHERE id = ? AND version = stored", key)
            log.run("UPDATE incidents SET stored = 0 WHERE id = ?", key)
        for key, version in theirs.items():
            known, stored = own.get(key, (0, 0))
            if version > known == stored:
                with suppress(*_SPOILT):
                    self._take(key, known, database)
            elif version < stored:
                log.run("UPDATE incidents SET stored = ? WHERE id = ?", version, key)
        if thorough:
            found = {row["network"]: row["cars"] for row in database.read("incidents/read_fleets")}
            for network in (network for network, is_stored in fleets.items() if is_stored and not found.get(network)):
                log.run("DELETE FROM fleets WHERE network = ?", network)
            for network, cars in ((network, cars) for network, cars in found.items() if cars and network not in fleets):
                with suppress(*_SPOILT), log.transaction():
                    log.put_cars(network, [] if log.cars(network) else [Car.from_dict(json.loads(car)) for car in cars])
        if any(theirs.get(key, 0) != version for key, (version, stored) in own.items() if stored):
            self._free_cars()

    def _free_cars(self) -> None:
        """Release those of incidents that have been deleted, or closed from another home."""
        with self._log.transaction():
            still_open = {None, *(incident.id for incident in self._log.incidents("open"))}
            for (network,) in self._log.run("SELECT network FROM fleets"):
                if left := [car for car in self._log.cars(network).values() if car.incident not in still_open]:
                    self._log.put_cars(network, [car.released(time.time()) for car in left])

    def _take(self, key: str, known: int, database: Database) -> None:
        rows = database.read("incidents/read_events", incident=key, after=known)
        with self._log.transaction():
            is_here = self._log.run("SELECT 1 FROM incidents WHERE id = ?", key)
            if (incident := self._log.incident(key) if is_here else Incident(key)).version == known:
                for row in rows:
                    incident = self._log.append(incident, json.loads(row["json"]))
                self._log.run("UPDATE incidents SET stored = version WHERE id = ?", key)

    def _work(self) -> None:
        thorough = time.monotonic()
        while True:
            self._woken.clear()
            is_last, is_due = self._is_closing, time.monotonic() - thorough > _THOROUGH_S
            with suppress(DatabaseError, OutputError):
                self._store(is_last)
                if not is_last:
                    self.fetch(thorough=is_due)
                    thorough = time.monotonic() if is_due else thorough
            if is_last:
                return
            self._woken.wait(_LOOK_S)

    def _store(self, is_last: bool) -> None:
        """Events come first, so that a car finds its incident. Positions alone are gathered for a moment."""
        waiting = self._log.run("SELECT id, version, stored FROM incidents WHERE stored < version ORDER BY opened")
        waiting = [row for row in waiting if self._faults.get(row[0]) != row[1]]
        for key, version, stored in waiting:
            incident = self._log.incident(key, version)
            try:
                self._link.store().database.write(partial(_write_events, incident, stored))
                self._log.run("UPDATE incidents SET stored = max(stored, ?) WHERE id = ?", version, key)
            except LookupError as fault:
                self._faults[key] = version
                _log.warning("Incident %s is only in %s, because %s.", key, self._log.file, fault)
        if not (waiting or is_last or time.monotonic() - self._fleets_written > _FLEET_S):
            return
        for network, version in self._log.run("SELECT network, version FROM fleets WHERE stored < version"):
            cars = self._log.cars(network).values()
            rows = [
                {**car._asdict(), "order": None, "seen": iso(car.seen), "json": json.dumps(car._asdict())}
                for car in cars
            ]
            write = running("incidents/write_fleet", network=network, fleet=fleet_key(network), cars=rows)
            self._link.store().database.write(write)
            self._log.run("UPDATE fleets SET stored = ? WHERE network = ?", version, network)
            self._fleets_written = time.monotonic()


def _write_events(incident: Incident, after: int, transaction: Transaction) -> None:
    events = [
        {**{key: event.get(key) for key in _OWN_PROPERTIES}, "json": json.dumps(event)}
        for event in incident.events[after:]
    ]
    facts = {key: value for key, value in incident.row().items() if key != "has_orders"}
    facts["updated"] = incident.events[-1]["at"]
    where = {"incident": incident.id, "key": incident.source.stored, "network": incident.network}
    if not (stored := transaction.run("incidents/write_events", **where, facts=facts, events=events)):
        raise LookupError("its network has been deleted")
    if [row["json"] for row in stored] != [event["json"] for event in events]:
        raise LookupError("a console with another MLNEIGS_HOME has carried it on differently")
