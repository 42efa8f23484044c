"""The incident service. It owns the clock, the fleets, the proposals, the draws and their rules."""

import getpass
import secrets
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import Any, Self

from mlneigs.base import fields
from mlneigs.base.errors import DatabaseError, InputError
from mlneigs.base.limits import MAX_UNITS
from mlneigs.base.wording import counted, listed
from mlneigs.incidents import events, positions
from mlneigs.incidents.draws import Draw
from mlneigs.incidents.fleet import Car
from mlneigs.incidents.incident import Event, Incident, instant
from mlneigs.incidents.log import Log
from mlneigs.incidents.mirror import Mirror
from mlneigs.incidents.proposals import Proposal
from mlneigs.incidents.proposing import Present, Proposing
from mlneigs.incidents.scenarios import max_fix_age, options_of, search_of, with_defaults
from mlneigs.live.link import Link
from mlneigs.live.refusals import RefusalError, check_storable
from mlneigs.live.workspace import Workspace
from mlneigs.network import Network
from mlneigs.network.zones import name_of
from mlneigs.scenario.fixes import MAX_AGE_S
from mlneigs.server import Login


class ControlRoom:
    """The incidents and fleets of one database. A change is on disk when its method returns, and in Neo4j soon after.

    An incident is named by its id, the beginning of that, or "latest". It is returned as the console's API gives it.
    `by` names the operator, who is otherwise this machine's user.
    """

    def __init__(self, login: Login | None = None, *, is_server: bool = False) -> None:
        """Without a login, use the server in NEO4J_URI, else the local one."""
        self.link = Link(login or Login.from_environment())
        self.log, self.workspace = Log(self.link.folder), Workspace(self.link, is_server=is_server)
        self.proposing, self._mirror = Proposing(self.log, self.workspace), Mirror(self.log, self.link)
        with suppress(DatabaseError, OSError):
            self._mirror.fetch()
        self._mirror.start()

    def close(self) -> None:
        """Store what can be stored. The rest waits on disk."""
        for part in (self._mirror, self.workspace, self.link, self.log):
            part.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def incidents(self, state: str | None = None, limit: int | None = None) -> list[dict[str, Any]]:
        """List the incidents by place, time and state: the open ones first, and then the newest."""
        return [incident.row() for incident in self.log.incidents(state, limit)]

    def incident(self, key: str, *, by: str | None = None, wait: bool = True) -> dict[str, Any]:
        """Return an incident. Unless `wait`, its proposal is None while a new one is being solved."""
        key, proposal = self.log.incident(key).id, None
        with suppress(RefusalError):  # The queue of solves is full, which must not hide the orders.
            proposal = self.proposing.current(key) if wait else None
        present = self.proposing.present(self.log.incident(key))
        if not (proposal and proposal.basis == present.incident.basis):
            proposal = self.proposing.follow(present)
        if proposal:
            self.proposing.note_shown(present.incident, by or _user(), proposal)
        return self._told(present, proposal)

    def earlier(self, key: str, version: int) -> dict[str, Any]:
        """Return the facts, the log and the orders that an incident had at a version."""
        incident = self.log.incident(key, version)
        return self._told(Present(incident, incident.clock(instant(incident.events[-1]["at"])), {}, {}, None, {}), None)

    def cars_told(self, cars: Iterable[Car], incident: Incident | None) -> list[dict[str, Any]]:
        """An incident may have its own limit for the age of a fix."""
        now, age = time.time(), max_fix_age(incident) if incident else MAX_AGE_S
        return [car.to_dict(now, age) for car in cars]

    def _told(self, present: Present, proposal: Proposal | None) -> dict[str, Any]:
        incident, orders = present.incident, present.incident.orders()
        silence = present.in_force and present.in_force.silence(incident, present.now)
        if orders:
            behind = (present.alerts[name]["words"] for name in present.behind)
            orders = replace(orders, warnings=(*behind, *orders.warnings))
        profile = self.workspace.networks.held_traffic(incident.facts["scenario"].get("traffic"))
        return {
            **incident.row(),
            "crime": incident.facts["crime"],
            "ago": present.now - incident.crime_time,
            "clock": "stopped" if "stopped" in incident.facts else "running",
            "scenario": with_defaults(incident, profile),
            "options": options_of(incident),
            "take": incident.facts.get("take", []),
            "proposal": proposal and proposal.summary,
            "orders": orders and orders.to_dict(),
            "alerts": present.alerts,
            "silence": silence,
            "cars": self.cars_told((car for car in present.fleet.values() if car.incident == incident.id), incident),
            "events": [{key: value for key, value in event.items() if key not in _INNER} for event in incident.events],
        }

    def open(
        self, network: str, crime: object, *, by: str | None = None, wait: bool = True, **keys: Any
    ) -> dict[str, Any]:
        """Open an incident. The keys are `ago`, `scenario`, `clock` and the options of a solve."""
        now, incident = time.time(), Incident(secrets.token_hex(6))
        check_storable([network, crime, fields.table(keys, "the incident", events.FACTS)])
        roads = self.workspace.networks.named(network).network
        self.link.lease(str(roads.source.stored))
        self.workspace.spool.add_network(roads, roads.street_fingerprint)
        zone = name_of(positions.zone_at(roads))
        source = {"stored": roads.source.stored, "fingerprint": roads.street_fingerprint, "zone": zone}
        facts = events.amendment(incident, {"ago": 0, **keys, "crime": crime}, now)
        event = {"type": "open", "network": network, "source": source, **facts}
        event = self._amended(incident, event)
        with self._changing():
            self.log.append(incident, events.signed(event, by or _user(), now))
        return self.incident(incident.id, by=by, wait=wait)

    def add(
        self, key: str, kind: str, *, version: int | None = None, by: str | None = None, wait: bool = True, **keys: Any
    ) -> dict[str, Any]:
        """Add an event of the type `kind`, and return the incident. A `version` must be the present one."""
        now, incident, by = time.time(), self.log.incident(key), by or _user()
        fields.table(keys, f"an event of type {kind}", events.KEYS[fields.choice(kind, "type", events.KEYS)])
        check_storable(keys)
        _check_version(incident, version)
        commit = self._prepared(incident, kind, keys, by, now)
        with self._changing():
            present = self.log.incident(incident.id)
            _check_version(present, incident.version)
            after = self.log.append(present, events.signed({**commit(), "type": kind}, by, now))
        if kind == "issue":
            self.workspace.storing.wake()
        return self.incident(after.id, by=by, wait=wait)

    def borrowing(self, key: str) -> dict[str, Any]:
        """Say what an incident would gain, and the others would lose, if it took their cars. Amend `take` to do so."""
        incident = self.log.incident(key)
        _check_version(incident, None)
        self.proposing.current(incident.id)
        return self.proposing.borrowing(incident).future.result()  # type: ignore[no-any-return]

    def fleet(self, network: str) -> dict[str, Any]:
        if not (cars := self.log.cars(network)):
            self._roads(network)
        return {"network": network, "cars": self.cars_told(cars.values(), None), "warnings": []}

    def load_cars(
        self,
        network: str,
        table: bytes | str,
        *,
        name: str = "the table of cars",
        codes: object = None,
        by: str | None = None,
    ) -> dict[str, Any]:
        """Make the cars of a table the fleet. A car keeps its order, unless the table calls it busy elsewhere."""
        check_storable(table if isinstance(table, str) else name)
        roads, now = self.workspace.networks.named(network).network, time.time()
        sent = [car.call_sign for car in self.log.cars(network).values() if car.incident]
        listing, warnings = positions.table_cars(roads, table, name, codes, sent, now)
        with self._changing():
            fleet, cars = self.log.cars(network), []
            for new in listing:
                old = fleet.pop(new.call_sign, None)
                if old and old.incident and new.status == "unavailable":
                    events.log_loss(self.log, old, new, "is busy, says the table of cars", by or _user(), now)
                elif old:
                    status = old.status if old.incident else new.status
                    new = old._replace(status=status, speed=new.speed, delay=new.delay).moved_to(new)
                cars.append(new)
            if kept := [car.call_sign for car in fleet.values() if car.incident]:
                warnings.append(f"Not in the table, but kept for their orders: {listed(kept)}.")
            self.log.put_cars(network, cars, gone=fleet.keys() - set(kept))
        return {**self.fleet(network), "warnings": warnings}

    def set_car(
        self, network: str, call_sign: str, *, status: str | None = None, place: object = None
    ) -> dict[str, Any]:
        """Add or move a car, or say whether one without an order is available. Return the fleet."""
        keys, now = {"call_sign": call_sign, "status": status, "place": place}, time.time()
        check_storable(keys)
        there = None if place is None else events.new_place(self._roads(network), keys, now)
        with self._changing():
            fleet = self.log.cars(network)
            self._put_car(network, events.changed_car(fleet, keys, there, None, now), is_new=call_sign not in fleet)
        return self.fleet(network)

    def report_position(self, network: str, report: Mapping[str, Any]) -> str:
        """Take a position in the OsmAnd protocol. Return why it is not used, or nothing. A new car is available."""
        check_storable(report)
        there, fault = positions.osmand_car(report, positions.zone_at(self._roads(network)), time.time())
        if fault:
            return fault
        with self.log.transaction():
            car = self.log.cars(network, there.call_sign).get(there.call_sign)
            if car and car.is_fix and there.seen < car.seen:
                return "A newer position is known."
            self._put_car(network, car.moved_to(there) if car else there, is_new=car is None)
        return ""

    def _prepared(
        self, incident: Incident, kind: str, keys: dict[str, Any], by: str, now: float
    ) -> Callable[[], Event]:
        """Do what takes time. Return the rest, which gives the event and is done in its transaction."""
        if kind == "issue":
            return partial(Draw(self.proposing, self.workspace, incident, keys, by).give, self.log)
        if kind == "car":
            there = (
                events.new_place(self._roads(incident.network), keys, now) if keys.get("place") is not None else None
            )
            return lambda: self._change_car(incident, keys, there, now)
        if kind == "close":
            words = events.text(keys, is_needed=False)
            return lambda: self._close(incident, words, now)
        if kind == "note":
            event = dict.fromkeys(("text", "words"), events.text(keys, is_needed=True))
        elif kind == "amend":
            event = self._amended(incident, {"type": kind, **events.amendment(incident, keys, now)})
        else:
            setting = self.proposing.setting(incident, self.proposing.network(incident))
            event = events.sighting(incident, keys, setting, now)
        return lambda: event

    def _amended(self, incident: Incident, event: dict[str, Any]) -> dict[str, Any]:
        after = incident.after({**event, "seq": incident.version + 1})
        search_of(after)
        max_fix_age(after)
        setting = self.proposing.setting(after, self.proposing.network(after))
        named = {*event.get("take", ()), *(event.get("scenario", {}).get("pins") or ())}
        if unknown := named - self.log.cars(after.network).keys():
            raise InputError(f"The fleet has no car {listed(sorted(unknown))}.")
        return {**event, **events.amendment_told(event, after, setting)}

    def _change_car(self, incident: Incident, keys: dict[str, Any], there: Car | None, now: float) -> Event:
        fleet = self.log.cars(incident.network)
        car = events.changed_car(fleet, keys, there, incident.id, now)
        self._put_car(incident.network, car, is_new=car.call_sign not in fleet)
        return events.car_told(incident, fleet.get(car.call_sign), car)

    def _close(self, incident: Incident, words: str, now: float) -> Event:
        own = [car.released(now) for car in self.log.cars(incident.network).values() if car.incident == incident.id]
        self.log.put_cars(incident.network, own)
        self.log.run("DELETE FROM proposals WHERE incident = ?", incident.id)
        return {"text": words, "words": f"Closed, and {counted(len(own), 'car')} freed. {words}".strip()}

    def _put_car(self, network: str, car: Car, *, is_new: bool) -> None:
        if is_new and len(self.log.cars(network)) >= MAX_UNITS:
            raise InputError(f"The fleet has {MAX_UNITS} cars, which is the limit. Load a table of those that count.")
        self.log.put_cars(network, [car])

    def _roads(self, network: str) -> Network:
        return self.workspace.networks.named(network, is_checked=False).network

    @contextmanager
    def _changing(self) -> Iterator[None]:
        with self.log.transaction():
            yield
        self._mirror.wake()


_INNER = ("orders", "source", "facts", "voids", "lifts", "start", "origin")
"""The keys of events that are for the service alone."""


def _check_version(incident: Incident, version: int | None) -> None:
    last = incident.events[-1]
    if version not in (None, incident.version):
        told = f"Its last event is by {last['by']}: {last['words']}"
        raise RefusalError(409, f"The incident is at version {incident.version}, so nothing was changed. {told}")
    if incident.state == "closed":
        raise RefusalError(409, f"Incident {incident.id} was closed by {last['by']}. Open a new one.")


def _user() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError):
        return "unknown"
