"""The orders in force as time passes: where they have brought the cars, which are behind, and when to lift them."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from mlneigs.base.arrays import NEVER
from mlneigs.base.wording import clock, distance, listed
from mlneigs.game.roads import fastest
from mlneigs.incidents.fleet import Car
from mlneigs.incidents.incident import Event, Incident
from mlneigs.network.road_index import RoadIndex
from mlneigs.responding.orders import Orders
from mlneigs.responding.standing_orders import units_at
from mlneigs.responding.timeline import ReplanDetails
from mlneigs.scenario import Unit
from mlneigs.solution import Solution

SLOW_ESCAPE = 2.0
"""An assumption: an escape takes at most so many times as long as the fastest drive."""


class OrdersInForce:
    def __init__(self, issue: Event, solution: Solution) -> None:
        """The solution has its game, on the network as it is."""
        assert solution.game
        assert solution.network
        self.solution, self.plan = solution, solution.plans[issue["plan"] - 1]
        self._game, self._network = solution.game, solution.network
        self._orders = {order.unit: order for order in Orders.from_dict(issue["orders"]).orders}
        self._origin, replanned = issue["origin"], ReplanDetails.of(solution)
        self._zero = self._origin + (replanned.seen_s if replanned else 0)
        self._arrival = lru_cache(2 * len(self._orders))(self._drive)

    def units_at(self, now: float, late: float) -> dict[str, Unit]:
        return units_at(self._game.network, self.solution.scenario, self.plan, now - self._zero, idle=late)

    def deadlines(self, origin: float) -> dict[str, float]:
        """Return those that cars have been told, in seconds after a crime whose time may have been corrected."""
        told = (order for order in self._orders.values() if order.has_deadline)
        return {order.unit: order.needed_s + math.floor(self._origin) - math.floor(origin) for order in told}

    def alerts(self, cars: Iterable[Car], now: float) -> dict[str, dict[str, str]]:
        """Name the cars that will miss their deadline, have missed it, or have not said that they met it."""
        found = {}
        for car in cars:
            order = self._orders.get(car.call_sign)
            if not (order and order.has_deadline and car.order):
                continue
            deadline, told = self._origin + order.needed_s, order.times[1]
            late = ((car.arrived or self._arrival(car)) if car.is_tracked else 0) - deadline
            if late > 0:
                how = "has no way to its post" if math.isinf(late) else f"is about {clock(math.ceil(late))} behind"
                found[car.call_sign] = {"kind": "behind", "words": f"{car.call_sign} {how}: its deadline is {told}."}
            elif now > deadline and not car.arrived:
                words = f"{car.call_sign} is not known to be on post, and its deadline was {told}."
                found[car.call_sign] = {"kind": "overdue", "words": words}
        return found

    def silence(self, incident: Incident, now: float) -> dict[str, Any] | None:
        """Once he has been unseen for longer than his escapes take, say where he can be and which posts can go."""
        longest_s, metres, is_enclosed = self._reach
        orders, unseen = incident.orders(), now - incident.last_known
        if not orders or unseen <= SLOW_ESCAPE * longest_s or incident.last_known > self._zero + 1:
            return None
        posts, is_enclosed = (
            [order for order in orders.orders if order.role == "post"],
            is_enclosed and not incident.voided,
        )
        lift = [order.unit for order in posts if not is_enclosed or order.offender_s is None]
        within = "" if math.isnan(metres) else f", within {distance(metres)} of where he was last seen"
        words = (
            f"He has not been seen for {clock(unseen // 1)}, and his escapes take up to about "
            f"{clock(math.ceil(SLOW_ESCAPE * longest_s))}. "
        )
        if is_enclosed:
            words += f"If he is still in his car and has passed no post unnoticed, he is inside the cordon{within}. "
            words += (
                f"These posts guard no way out, and can be lifted: {listed(lift)}." if lift else "Every post is needed."
            )
        else:
            words += (
                "These posts do not enclose him, so he has left or stopped, anywhere on the roads that he can reach."
            )
            words += f" They can be lifted, unless he is thought to be waiting: {listed(lift)}." * bool(lift)
        return {"unseen_s": unseen, "enclosed": is_enclosed, "lift": lift, "words": words}

    @cached_property
    def _reach(self) -> tuple[float, float, bool]:
        """The seconds to the last post or exit that he can come to, how far he can get, and whether he is shut in."""
        game, manned = self._game, np.full(self._game.size, NEVER, dtype=np.int32)
        for stays, chance in zip(self.plan.units, self.plan.chances or [1] * len(self.plan.units), strict=True):
            if stays and chance == 1 and (post := game.numbers.get(stays[-1].junction)) is not None:
                manned[post] = min(manned[post], stays[-1].t_in)
        reach, seen_s = game.reach(manned), self._zero - self._origin
        exits = [tick * game.tick for tick in reach[game.exits].tolist() if tick < NEVER]
        posts = [order.offender_s - seen_s for order in self._orders.values() if order.offender_s is not None]
        ends = [*exits, *posts] or [reach[reach < NEVER].max(initial=0) * game.tick]
        return max(ends), float(np.hypot(*game.offsets_m[reach < NEVER].T).max(initial=0)), not exits

    def _drive(self, car: Car) -> float:
        """Estimate when a car can be at its post from where it last was, by the planned times without the margin."""
        game, network, scenario = self._game, self._network, self.solution.scenario
        ends = [car.place]
        if car.place not in game.numbers and car.lat is not None and car.lon is not None:
            road = RoadIndex.of(network).nearest(car.lat, car.lon)
            ends = [network.junctions.index[rows[road.row]] for rows in (network.tails, network.heads)] if road else []
        starts = [game.numbers[end] for end in ends if end in game.numbers]
        post = game.numbers.get(self._orders[car.call_sign].junction)
        if not starts or post is None:
            return math.inf
        unit = game.units[[unit.name for unit in scenario.units].index(car.call_sign)]
        leave = min(max(round((car.seen - self._zero) / game.tick), 0), game.last_tick)
        arrival = int(fastest(unit.roads, starts, leave=leave, goal=post).arrival[post])
        seconds = (arrival - leave) * game.tick / (1 + scenario.margin_percent / 100)
        return math.inf if arrival >= NEVER else car.seen + seconds


def without_searches(solution: Solution) -> Solution:
    """Return it with a game that has forgotten the units' searches, which take most of its memory."""
    return replace(solution, game=solution.game and replace(solution.game, force=solution.game.force.without(())))
