"""A car of the fleet: where it is known to be, and whether an incident may count on it."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from mlneigs.incidents.incident import iso
from mlneigs.network.geo import distance_m
from mlneigs.responding.orders import Order

STATUSES = ("available", "en route", "on post", "unavailable")
_AT_POST_M, _OFF_POST_M = 50, 150


class Destination(NamedTuple):
    """Where an order sends a car, when it was given and when the car should be there."""

    junction: str
    lat: float | None
    lon: float | None
    given: float
    due: float


class Car(NamedTuple):
    """Times are seconds since 1970."""

    call_sign: str
    status: str = "available"
    place: str = ""
    """A junction, or "lat,lon"."""
    lat: float | None = None
    lon: float | None = None
    heading: float | None = None
    seen: float = 0.0
    is_fix: bool = False
    """Whether the place is a tracker's, which goes stale. One that an operator gave holds until he gives another."""
    speed: float | None = None
    delay: float = 0.0
    not_before: float = 0.0
    """It cannot set off from its place any sooner."""
    incident: str | None = None
    order: Destination | None = None
    is_tracked: bool = False
    """Whether its place is newer than its order."""
    arrived: float | None = None
    """Since when it has been at the place of its order."""

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "Car":
        return cls(**{**values, "order": values["order"] and Destination(*values["order"])})

    def is_stale(self, now: float, max_age: float) -> bool:
        return self.is_fix and now - self.seen > max_age

    def counts_for(self, incident: str | None, now: float, max_age: float) -> bool:
        """A car that has not reported since its order is taken to carry it out."""
        if self.status == "unavailable" or self.incident not in (None, incident):
            return False
        is_reckoned = self.order is not None and (self.status == "on post" or not self.is_tracked)
        return is_reckoned or not self.is_stale(now, max_age)

    def metres_to(self, lat: float | None, lon: float | None) -> float:
        if lat is None or lon is None or self.lat is None or self.lon is None:
            return math.inf
        return float(distance_m(self.lat, self.lon, lat, lon))

    def moved_to(self, there: "Car") -> "Car":
        """Take the place of `there`, unless that is the older one."""
        if there.seen < self.seen and self.is_fix:
            return self
        keys = ("place", "lat", "lon", "heading", "seen", "is_fix")
        car = self._replace(**{key: getattr(there, key) for key in keys}, not_before=0.0)
        if (post := self.order) is None or car.seen < post.given:
            return car
        metres = 0 if car.place == post.junction else car.metres_to(post.lat, post.lon)
        if metres <= (_AT_POST_M if self.arrived is None else _OFF_POST_M):
            return car._replace(is_tracked=True, arrived=self.arrived or car.seen)
        return car._replace(is_tracked=True, arrived=None, status=self.status.replace("on post", "en route"))

    def with_status(self, status: str, incident: str | None, now: float) -> "Car":
        """One that has not reported on the way is taken to have been on post when it was due."""
        if status in ("available", "unavailable"):
            return self.released(now)._replace(status=status)
        arrived = None
        if status == "on post" and (post := self.order):
            arrived = self.arrived or (now if self.is_tracked else min(now, post.due))
        return self._replace(status=status, incident=incident, arrived=arrived)

    def ordered(self, order: Order, incident: str, now: float, origin: float) -> "Car":
        """One that keeps its place in the plan carries on. The seconds of the order count from `origin`."""
        post, old = (
            Destination(order.junction, order.lat, order.lon, now, origin + order.expected_s),
            self.order,
        )
        if old and self.incident == incident and old.junction == post.junction:
            return self
        if old and self.incident == incident and order.changed is False:  # It is the same crossing.
            return self._replace(order=post._replace(given=old.given), arrived=self.arrived and now)
        return self.released(now)._replace(status="en route", incident=incident, order=post)

    def released(self, now: float) -> "Car":
        """One that has not reported is put at the nearer end of its drive, and given the time to get there."""
        car, post = self._replace(status="available", incident=None, order=None, is_tracked=False), self.order
        if post is None or (self.is_tracked and self.status != "on post"):
            return car._replace(arrived=None)
        back, on = now - post.given, 0 if self.arrived else max(post.due - now, 0)
        if back < on:
            return car._replace(not_before=now + back)
        there = Car(self.call_sign, place=post.junction, lat=post.lat, lon=post.lon, seen=self.seen)
        return car.moved_to(there)._replace(not_before=now + on, arrived=None)

    def to_dict(self, now: float, max_age: float) -> dict[str, Any]:
        told = {
            key: getattr(self, key) for key in ("call_sign", "status", "place", "lat", "lon", "heading", "incident")
        }
        return {**told, "seen": iso(self.seen), "stale": self.is_stale(now, max_age)}
