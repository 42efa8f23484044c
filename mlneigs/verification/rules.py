"""The rules of the game that a result was solved for, worked out afresh from a network and a scenario."""

import math
from dataclasses import replace
from functools import cached_property
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from mlneigs.base.arrays import Flags, Floats, Longs
from mlneigs.base.errors import InputError
from mlneigs.base.fields import inside
from mlneigs.network import Network
from mlneigs.network.lawful import lawful
from mlneigs.result.model import Result
from mlneigs.scenario import ENDLESS, Attacker, Ring, Scenario, Unit
from mlneigs.scenario.driven import changed_network, ruled_network
from mlneigs.scenario.on_road import doubts_in, no_posts, with_starts
from mlneigs.scenario.places import find_junction, resolve
from mlneigs.scenario.posts import allowed_posts
from mlneigs.scenario.profiles import with_profile, with_zone
from mlneigs.scenario.rings import ring_exits
from mlneigs.verification.driver import UNREACHED, Driver, DriverStart, RoadGraph, earliest
from mlneigs.verification.turns import without_banned_turns

_SLACK = 1e-9


class EscapeRoads(NamedTuple):
    """The attacker's side of the rules, as the scans take it. He can escape from junction `j` until `latest[j]`."""

    roads: RoadGraph
    start: DriverStart
    is_exit: Flags
    latest: Longs


class Rules:
    """A scenario with its places resolved and its changes made. Junction numbers are positions in the network."""

    def __init__(self, network: Network, scenario: Scenario) -> None:
        self.scenario = scenario = resolve(network, scenario)[0]
        with inside(scenario.file):
            network = with_starts(changed_network(network, scenario), network, scenario)
        self.ids: list[str] = network.junctions.index.tolist()
        self.numbers = {junction: number for number, junction in enumerate(self.ids)}
        self.last_tick = ENDLESS if scenario.horizon is None else math.floor(scenario.horizon / scenario.tick + _SLACK)
        self.roadblocks = scenario.is_roadblocks
        self.waits = "roads" if self.roadblocks else scenario.attacker.waits
        self._allowed = allowed_posts(network, scenario)
        self.chances = _chances(network, scenario)
        """That a post at each junction notices him."""
        bans = network.banned_turns if scenario.is_street else ()
        self.bans = {tuple(self.numbers.get(junction, -1) for junction in ban) for ban in bans}
        self._doubts, self._arrivals = doubts_in(network), dict[tuple[DriverStart, float], Longs]()
        assert isinstance(scenario.exits, tuple)
        self.exits = frozenset(map(str, scenario.exits))
        self.attacker = Driver(network, scenario, "attacker", scenario.attacker.speed)
        speeds, longer = {unit.speed for unit in scenario.units}, 1 + scenario.margin_percent / 100
        self.police = {speed: Driver(network, scenario, "police", speed / longer) for speed in speeds}

    def start_of(self, driver: Unit | Attacker) -> DriverStart:
        """Return where and when a driver appears. For a unit, that may be after the last tick."""
        late_s = driver.delay + self.scenario.margin if isinstance(driver, Unit) else 0
        tick = math.ceil(min(late_s / self.scenario.tick - _SLACK, self.last_tick + 1))
        return DriverStart(self.numbers[str(driver.start)], tick)

    def arrivals(self, unit: Unit) -> Longs:
        """Return the first tick at which a unit can be at each junction. It is after the last if there is none."""
        start = self.start_of(unit)
        if (start, unit.speed) not in self._arrivals:
            roads, junction = self._lawful_roads[unit.speed]
            until, ends = np.full(len(junction), self.last_tick), np.zeros(len(junction), dtype=bool)
            each = np.full((len(self.places_of(unit)), len(self.ids)), UNREACHED)
            for ticks, place in zip(each, self.places_of(unit), strict=True):
                np.minimum.at(ticks, junction, earliest(roads, start._replace(junction=place), until, ends))
            self._arrivals[start, unit.speed] = each.max(axis=0)
        return self._arrivals[start, unit.speed]

    def places_of(self, unit: Unit) -> list[int]:
        """Return the junctions at which a unit may start. It is timed from the worst."""
        return self._doubts.get(start := self.start_of(unit).junction, [start])

    @cached_property
    def _lawful_roads(self) -> dict[float, tuple[RoadGraph, Longs]]:
        return {speed: without_banned_turns(driver.roads, self.bans) for speed, driver in self.police.items()}

    def may_hold(self, unit: Unit) -> Flags:
        """Mark the junctions that may be a unit's post."""
        if unit.post is not None:
            return np.asarray(np.arange(len(self.ids)) == self.numbers[str(unit.post)])
        return np.zeros_like(self._allowed) if unit.at_scene else self._allowed

    def last_arrival(self, unit: Unit) -> int:
        """Return the last tick at which a unit may arrive at its post."""
        scenario = self.scenario
        if scenario.longest_drive is None or unit.post is not None:
            return self.last_tick
        ticks = scenario.longest_drive * (1 + scenario.margin_percent / 100) / scenario.tick
        return math.floor(min(self.start_of(unit).tick + ticks + _SLACK, self.last_tick))

    @property
    def most_posted(self) -> int:
        """How many of the units that have no order may get a post."""
        free = sum(unit.post is None and not unit.at_scene for unit in self.scenario.units)
        return max(0, free - self.scenario.reserve)

    def post_ticks(self, unit: Unit) -> Longs:
        """Return the first tick at which a unit can hold each junction, or `UNREACHED` where it cannot or may not."""
        ticks = self.arrivals(unit)
        return np.where(self.may_hold(unit) & (ticks <= self.last_arrival(unit)), ticks, UNREACHED)

    @cached_property
    def course(self) -> EscapeRoads:
        """If times change, its `latest` goes by the least that they can be."""
        exits = [self.numbers[junction] for junction in self.exits]
        to_exit = self.attacker.ticks_to(exits, self.last_tick)
        latest = np.maximum(self.last_tick - to_exit, -1).astype(np.int64)
        is_exit = np.isin(np.arange(len(self.ids)), exits)
        return EscapeRoads(self.attacker.roads, self.start_of(self.scenario.attacker), is_exit, latest)

    @cached_property
    def has_escape_route(self) -> bool:
        roads, start, is_exit, latest = self.course
        if not self.attacker.varies:
            return bool(start.tick <= latest[start.junction])
        return bool((earliest(roads, start, latest, is_exit)[is_exit] < UNREACHED).any())


def _chances(network: Network, scenario: Scenario) -> Floats:
    given = {"motorway": 0.5} if scenario.is_street else {}
    given |= {name.strip().lower(): chance for name, chance in dict(scenario.detection).items()}
    classes, chances = network.roads["road_class"], np.ones(len(network.junctions))
    least = {text: min(given.get(name.strip(), 1.0) for name in text.lower().split(";")) for text in classes.unique()}
    for ends in (network.tails, network.heads):
        np.minimum.at(chances, ends, classes.map(least).to_numpy(dtype=float))
    return np.where(no_posts(network), 0.0, chances)


def with_solved_traffic(network: Network, scenario: Scenario, solution: Result) -> tuple[Scenario, tuple[str, ...]]:
    """Return the scenario under the times that the result records, if the traffic that both name has changed since."""
    solved = solution.scenario
    if not (scenario.traffic and solved.profile):
        return scenario, ()
    if PurePath(scenario.traffic).name != PurePath(solved.profile.name).name:
        return scenario, ()
    scenario = replace(scenario, crime_time=scenario.crime_time or solved.crime_time, zone=solved.zone)
    scenario = with_zone(network, scenario)
    if scenario.crime_time and not solved.profile.covers(scenario.crime_second):
        return scenario, ()
    try:
        present, fate = with_profile(ruled_network(network, scenario), scenario), "has changed since"
    except InputError:
        present, fate = scenario, "cannot be read any more"
    if present.profile and present.profile.fingerprint == solved.profile.fingerprint:
        return present, ()
    note = f'Traffic "{scenario.traffic}" {fate}. The result is checked on the times that it records.'
    return scenario.with_traffic(solved.profile), (note,)


def with_solved_scene(scenario: Scenario, solution: Result) -> tuple[Scenario, tuple[str, ...]]:
    """Return the scenario in which the units that the result sends to the crime go there, as many as it asks for."""
    recorded = zip(scenario.units, solution.scenario.units, strict=False)
    sent = [index for index, (own, solved) in enumerate(recorded) if solved.at_scene and own.post is None]
    sent = [index for index in sent if not scenario.units[index].at_scene]
    if not (sent := sent[: max(0, scenario.scene - sum(unit.at_scene for unit in scenario.units))]):
        return scenario, ()
    units = tuple(replace(unit, at_scene=True) if index in sent else unit for index, unit in enumerate(scenario.units))
    return replace(scenario, units=units), (
        "The units at the scene are the result's. That they are soonest is not checked.",
    )


def with_solved_exits(network: Network, scenario: Scenario, solution: Result) -> tuple[Scenario, tuple[str, ...]]:
    """Return the scenario with the exits to check against, and a note if they are not simply its own.

    A ring of "auto" has the result's radius. Release 0.1 counted pockets among a ring's exits, and its results
    are known by having just those.
    """
    if not isinstance(ring := scenario.exits, Ring):
        return scenario, ()
    if ring.radius_m == "auto":
        if solution.ring_m is None:
            raise InputError('The ring is "auto", and the result records no ring_m. Give the radius in the scenario.')
        note = f"The ring is the result's, of {solution.ring_m:,g} m. Whether another would be better is not checked."
        return replace(scenario, exits=Ring(solution.ring_m)), (note,)
    if scenario.format > 1 or not isinstance(recorded := solution.scenario.exits, tuple):
        return scenario, ()
    crime = find_junction(network, scenario.attacker.start, role="crime", what="the crime").junction
    now, earlier = (
        set(ring_exits(lawful(network, [crime]), crime, ring.radius_m, pockets=pockets)[0]) for pockets in (False, True)
    )
    if set(recorded) == earlier != now:
        note = "The result's exits include dead ends outside the ring, as in earlier releases. It is checked on those."
        return replace(scenario, exits=recorded), (note,)
    return scenario, ()
