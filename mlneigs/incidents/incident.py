"""An incident is its events. All else that is known of it follows from them.

Times are seconds since 1970 here, and ISO 8601 in events.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Any

from mlneigs.network import Source
from mlneigs.responding.orders import Orders

Event = Mapping[str, Any]
"""`seq`, `type`, `at`, `by`, `words` that tell it, and the keys of its type."""


def iso(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="microseconds")


def instant(text: str) -> float:
    return datetime.fromisoformat(text).timestamp()


def merged(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    """A key that is null goes back to its default. The keys of `attacker` change one by one."""
    if isinstance(new.get("attacker"), Mapping):
        new = {**new, "attacker": merged(old.get("attacker", {}), new["attacker"])}
    return {key: value for key, value in {**old, **new}.items() if value is not None}


@dataclass(frozen=True)
class Incident:
    id: str
    events: tuple[Event, ...] = ()
    state: str = "open"
    facts: Mapping[str, Any] = field(default_factory=dict)
    """The keys of the opening event, as amendments have left them."""
    sightings: tuple[Event, ...] = ()
    issue: Event | None = None
    """The event that gave the orders in force."""
    lifted: frozenset[str] = frozenset()
    """The cars that have left those orders since."""
    voided: str = ""
    """Why the guarantee of those orders no longer holds, if it does not."""
    basis: int = 0
    """The last event after which an earlier proposal will not do."""

    @property
    def version(self) -> int:
        return len(self.events)

    @property
    def network(self) -> str:
        return str(self.facts["network"])

    @property
    def source(self) -> Source:
        return Source(self.network, **self.facts["source"])

    @property
    def crime_time(self) -> float:
        return instant(self.facts["crime_time"])

    @property
    def last_known(self) -> float:
        """When he was last seen, at the crime or since."""
        return instant(self.sightings[-1]["seen_at"]) if self.sightings else self.crime_time

    @property
    def seen_s(self) -> int:
        """How long after the crime that was, by the whole seconds that are read out for both."""
        return math.floor(self.last_known) - math.floor(self.crime_time)

    @property
    def origin(self) -> float:
        """The instant from which the seconds of new orders count. It is within the second of the crime."""
        return self.last_known - self.seen_s

    def clock(self, now: float) -> float:
        """Return the time by the incident's own clock, which a drill may have stopped."""
        return instant(self.facts["stopped"]) if "stopped" in self.facts else now

    def after(self, event: Event) -> "Incident":
        logged = replace(self, events=(*self.events, event))
        changed = replace(logged, basis=event["seq"])
        match event["type"]:
            case "open" | "amend":
                inner = {key: merged(self.facts.get(key, {}), event.get(key, {})) for key in ("scenario", "options")}
                sightings = tuple(seen for seen in self.sightings if seen["seq"] != event.get("withdraw"))
                voided = self.voided or "the facts have been corrected" * event.get("voids", False)
                return replace(
                    changed, facts=merged(self.facts, {**event, **inner}), sightings=sightings, voided=voided
                )
            case "sighting":
                return replace(changed, sightings=(*self.sightings, event))
            case "issue":
                return replace(
                    changed, facts=merged(self.facts, {"take": None}), issue=event, lifted=frozenset(), voided=""
                )
            case "car" if event.get("lifts"):
                voided = self.voided or f"{event['call_sign']} has left its post" * event["voids"]
                return replace(logged, lifted=self.lifted | {event["call_sign"]}, voided=voided)
            case "close":
                return replace(changed, state="closed")
        return logged

    def orders(self) -> Orders | None:
        """Return the orders in force. They promise nothing once what they rested on is gone."""
        if self.issue is None or self.state == "closed":
            return None
        orders = Orders.from_dict(self.issue["orders"])
        orders = replace(orders, orders=tuple(order for order in orders.orders if order.unit not in self.lifted))
        if not self.voided:
            return orders
        warning = f"These orders guarantee nothing now, because {self.voided}. See the proposal."
        return replace(orders, lower=0.0, likely=None, header=orders.header[:2], warnings=(warning, *orders.warnings))

    def row(self) -> dict[str, Any]:
        """Return its line in a list of incidents."""
        known = {key: self.facts[key] for key in ("network", "place", "crime_time")} | {"zone": self.source.zone}
        return {"id": self.id, "version": self.version, "state": self.state, **known, "has_orders": bool(self.issue)}
