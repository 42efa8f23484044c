"""Issuing orders: a draw from the proposal that an operator was shown, and from no other."""

import hashlib
import json
import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from mlneigs.base import fields
from mlneigs.base.errors import InputError
from mlneigs.base.wording import counted, floored
from mlneigs.incidents import events
from mlneigs.incidents.incident import Event, Incident, instant
from mlneigs.incidents.log import Log
from mlneigs.incidents.proposals import retimed
from mlneigs.incidents.proposing import Proposing
from mlneigs.incidents.scenarios import Situation
from mlneigs.live.refusals import RefusalError
from mlneigs.live.workspace import Workspace, with_game
from mlneigs.responding.briefing import orders_of
from mlneigs.responding.defaults import recommendation
from mlneigs.result.model import draw_plan
from mlneigs.solution import Solution


class Draw:
    """Making one changes nothing, until its orders are given."""

    def __init__(
        self, proposing: Proposing, workspace: Workspace, incident: Incident, keys: Mapping[str, Any], by: str
    ) -> None:
        """Draw from the proposal that `keys` name, or else from the one that this operator was last shown."""
        self._proposing, self._workspace, self._incident, self._by = proposing, workspace, incident, by
        self._seed = None if keys.get("seed") is None else fields.whole(keys["seed"], "the seed", 0, 2**63 - 1)
        if keys.get("proposal") is None:
            shown = proposing.shown(incident, by) or proposing.current(incident.id)
        else:
            shown = proposing.numbered(incident, fields.whole(keys["proposal"], "proposal", 1, 2**53))
        if shown is None:
            raise _refusal("That proposal has been replaced")
        self._shown, self._present, self._found = shown, proposing.present(incident), proposing.network(incident)
        self._solution = self._as_it_is_now()
        self._plan = draw_plan(self._solution, seed=self._seed)
        orders, self._repeats = orders_of(self._solution, self._plan), self._earlier_draws()
        warnings = (*self._repeats, *workspace.cautions(self._found), *shown.warnings, *orders.warnings)
        header = filter(None, (*orders.header, recommendation(self._solution.scenario)))
        self._orders = replace(orders, header=tuple(header), warnings=tuple(dict.fromkeys(warnings)))

    def give(self, log: Log) -> Event:
        """Assign the cars and keep the run, in the transaction of the event that is returned."""
        incident, present, orders, now = self._incident, self._present, self._orders, time.time()
        fleet = log.cars(incident.network)
        cars = {name: car.released(now) for name, car in fleet.items() if car.incident == incident.id and car.order}
        for order in orders.orders:
            car, holders = fleet.get(order.unit), (None, present.cars[order.unit].incident)
            if car is None or car.status == "unavailable" or car.incident not in holders:
                raise _refusal(f"{order.unit} is no longer free")
            cars[order.unit] = car.ordered(order, incident.id, present.now, incident.origin)
            if car.incident not in (None, incident.id):
                events.log_loss(log, car, cars[order.unit], f"is taken by incident {incident.id}", self._by, now)
        log.put_cars(incident.network, cars.values())
        issued = replace(self._shown, basis=incident.version + 1, solution=self._solution, is_issued=True)
        self._proposing.keep(incident, replace(issued, cars={**present.cars, **cars}, behind=()))
        self._workspace.runs.add_draw(self._solution, self._found.network, self._plan, self._seed, is_stored=False)
        calls = sum(order.changed is not False for order in orders.orders) + len(orders.released)
        words = f"Issued {counted(calls, 'order')}, with a guarantee of {floored(orders.lower)}."
        return {
            "crime": incident.facts["crime"],
            "origin": incident.origin,
            **{key: getattr(orders, key) for key in ("run", "plan", "lower", "likely")},
            "facts": self._facts(),
            "repeated": bool(self._repeats),
            "orders": orders.to_dict(),
            "words": " ".join((words, *self._repeats)),
        }

    def _as_it_is_now(self) -> Solution:
        """Refuse a lottery that no longer does what was shown."""
        shown, present, found, incident = self._shown, self._present, self._found, self._incident
        if shown.solution is None:
            raise InputError(f"There is nothing to issue. {[*shown.warnings][-1]}")
        has_same_roads = shown.roads == self._proposing.roads(incident, found)
        if has_same_roads and shown.holds(present.cars, present.behind, present.now):
            return with_game(shown.solution, found.network)
        if present.cars and not shown.is_issued:
            setting = self._proposing.setting(incident, found)
            situation = Situation.of(
                setting, incident, present.cars.values(), present.in_force, present.now, shown.used
            )
            if again := retimed(shown.solution, found.network, situation, present.now):
                return again
        self._proposing.give_up(incident, shown)
        raise _refusal("The proposal that you saw no longer holds")

    def _facts(self) -> str:
        """Return what tells one question from another. Neither the clock nor a car's way to its post does."""
        seen = [(sighting["seen"], sighting["seen_at"]) for sighting in self._incident.sightings[-1:]]
        known = [self._incident.facts[key] for key in ("start", "crime_time", "scenario")]
        return hashlib.sha256(
            json.dumps([known, seen, sorted(self._present.cars)], sort_keys=True).encode()
        ).hexdigest()

    def _earlier_draws(self) -> list[str]:
        facts = self._facts()
        same = [event for event in self._incident.events if event.get("facts") == facts]
        return [
            f"A plan has been drawn before for the same facts, by {event['by']} at "
            f"{events.time_of_day(instant(event['at']), self._found.network)}. "
            "Drawing until a plan pleases voids the guarantee."
            for event in same[-1:]
        ]


def _refusal(why: str) -> RefusalError:
    return RefusalError(409, f"{why}, so nothing was issued. Look at the new proposal.")
