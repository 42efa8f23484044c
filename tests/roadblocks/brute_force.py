"""Roadblocks by enumeration, from the rules alone, and seeded games small enough for that."""

import itertools
import math
import random
from dataclasses import replace

import networkx as nx
import numpy as np
from scipy.optimize import linprog

from mlneigs import Attacker, NoPosts, Scenario, Unit
from tests.tiny_games import network_of, tiny_game


def tiny_roadblocks(seed):
    """Return a game of tests.tiny_games or a small grid, with each rule of roadblocks thrown in at random."""
    rng = random.Random(seed)
    network, scenario = tiny_game(seed) if seed % 2 else _grid(rng)
    junctions = network.junctions.index.tolist()
    some = tuple(rng.sample(junctions, rng.randint(1, len(junctions) - 1)))
    scenario = replace(
        scenario,
        tactic="roadblocks",
        horizon=rng.choice((None, None, scenario.horizon)),
        margin=scenario.tick * rng.choice((0, 0, 0, 0.5, 1)),
        attacker=replace(scenario.attacker, wrong_way=rng.choice((None, None, None, 0.5, 1))),
        posts=rng.choice((None, None, None, some, NoPosts(not_at=some[:2]))),
    )
    if rng.random() < 0.25:
        first = scenario.units[0]
        post = rng.choice(sorted(nx.descendants(graph(network, scenario, "police", 1), first.start) | {first.start}))
        scenario = replace(scenario, units=(replace(first, post=post), *scenario.units[1:]))
    return network, scenario


def _grid(rng):
    cells = [(x, y) for x in range(4) for y in range(3)]
    roads = [
        (f"{x}{y}", f"{x + dx}{y + dy}", rng.choice((2, 2, 3, 5)))
        for x, y in cells
        for dx, dy in ((1, 0), (-1, 0), (0, 1), (0, -1))
        if (x + dx, y + dy) in cells and ((x, y) == (1, 1) or rng.random() < 0.8)
    ]
    network = network_of(roads)
    others = [junction for junction in network.junctions.index if junction != "11"]
    units = [Unit(rng.choice(others), rng.choice((1, 2, 3)), rng.choice((0, 0, 1))) for _ in range(rng.randint(2, 3))]
    return network, Scenario(attacker=Attacker("11"), units=units, exits=rng.sample(others, 4), horizon=10)


def graph(network, scenario, side, speed):
    roads = [(r["from"], r["to"], r["seconds"]) for _, r in network.roads.iterrows() if r["open_to"] in ("both", side)]
    if side == "attacker" and scenario.attacker.wrong_way:
        pairs = {road[:2] for road in roads}
        roads += [(b, a, seconds / scenario.attacker.wrong_way) for a, b, seconds in roads if (b, a) not in pairs]
    found = nx.DiGraph()
    found.add_nodes_from(network.junctions.index)
    for a, b, seconds in sorted(roads, key=lambda road: -road[2]):
        found.add_edge(a, b, ticks=max(1, math.floor(seconds / speed / scenario.tick + 0.5 + 1e-9)))
    return found


class BruteForce:
    """Every route without a loop, and every plan, as a tuple of (post, tick) or None for each unit."""

    def __init__(self, network, scenario):
        self.scenario = scenario
        self.last = math.inf if scenario.horizon is None else math.floor(scenario.horizon / scenario.tick + 1e-9)
        self.roads = self.graph(network, "attacker", scenario.attacker.speed)
        self.routes = list(self._extended({scenario.attacker.start: 0}, scenario.attacker.start))
        self.choices = [self._choices(network, unit) for unit in scenario.units]

    def graph(self, network, side, speed):
        return graph(network, self.scenario, side, speed)

    def arrival(self, road, tick):
        return tick + road["ticks"]

    def _extended(self, route, here):
        if here in self.scenario.exits:
            yield route
            return
        for onward, road in self.roads[here].items():
            if onward not in route and (then := self.arrival(road, route[here])) <= self.last and then < math.inf:
                yield from self._extended({**route, onward: then}, onward)

    def _choices(self, network, unit):
        scenario, posts = self.scenario, self.scenario.posts
        appears = math.ceil((unit.delay + scenario.margin) / scenario.tick - 1e-9)
        roads, reached = self.graph(network, "police", unit.speed), {unit.start: appears}
        for _, (tail, head, road) in itertools.product(roads, roads.edges(data=True)):
            if tail in reached and (then := self.arrival(road, reached[tail])) < reached.get(head, math.inf):
                reached[head] = then
        choices = [(post, tick) for post, tick in reached.items() if tick <= self.last]
        if unit.post is not None:
            return [choice for choice in choices if choice[0] == unit.post] or [None]
        if isinstance(posts, NoPosts):
            return [None, *(choice for choice in choices if choice[0] not in posts.not_at)]
        return [None, *(choice for choice in choices if posts is None or choice[0] in posts)]

    def to_exit(self, junction):
        drives = nx.single_source_dijkstra_path_length(self.roads, junction, weight="ticks")
        return min(drives.get(way_out, math.inf) for way_out in self.scenario.exits)

    def catches(self, plan):
        return tuple(any(held and route.get(held[0], -1) >= held[1] for held in plan) for route in self.routes)

    def plans(self):
        return itertools.product(*self.choices)

    def seals(self):
        return [plan for plan in self.plans() if all(self.catches(plan))]

    def value(self):
        if not self.routes:
            return 1.0
        table = np.array(sorted({self.catches(plan) for plan in self.plans()}), dtype=float)
        costs, adds_up = [0] * len(table) + [-1], [[1] * len(table) + [0]]
        short = np.column_stack((-table.T, np.ones(len(self.routes))))
        return -linprog(costs, short, np.zeros(len(short)), adds_up, [1]).fun

    def guarantee(self, plans, late=0):
        """Return what a solution's plans guarantee if every post is manned `late` ticks later."""
        held = [[stays and (stays[-1].junction, stays[-1].t_in + late) for stays in plan.units] for plan in plans]
        caught = np.array([plan.probability for plan in plans]) @ np.array([self.catches(plan) for plan in held])
        return min(caught, default=1.0)

    def assert_proven(self, solution):
        for plan in solution.plans:
            for stays, choices in zip(plan.units, self.choices, strict=True):
                assert (stays[-1][:2] if stays else None) in choices
        assert abs(self.guarantee(solution.plans) - solution.lower) < 1e-7
        if solution.upper < 1:
            shares = np.zeros(len(self.routes))
            for route in solution.routes:
                shares[self.routes.index(dict(route.stops))] += route.probability
            assert max(shares @ self.catches(plan) for plan in self.plans()) <= solution.upper + 1e-7
