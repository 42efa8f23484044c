"""Storing a run. Its layers go in batch by batch, and one transaction then publishes it with its two lotteries."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from mlneigs.advice.enclosure import Enclosure, enclosure
from mlneigs.base.errors import DatabaseError
from mlneigs.game import Game
from mlneigs.layers import LayerKind, Layers, build_layers
from mlneigs.network import Network
from mlneigs.network.zones import name_of
from mlneigs.result.building import recorded_source
from mlneigs.scenario import ENDLESS, Scenario
from mlneigs.scenario.document import ORDER_KEYS
from mlneigs.scenario.posts import chances_of
from mlneigs.solution import Solution
from mlneigs.store import drafts
from mlneigs.store.batches import in_batches
from mlneigs.store.database import Database, Row, Transaction, running
from mlneigs.store.layer_writer import LayerChoice, LayerWriter, choose_layers
from mlneigs.store.runs import UNSOLVED
from mlneigs.strategies import Plan, Route, junctions_of

Also = Callable[[Transaction], object]


class RunDraft:
    """Nothing that it writes shows in a listing or a named query until `publish`."""

    def __init__(self, draft: drafts.GraphDraft, network: Network) -> None:
        self.id = draft.key
        self.network = network
        self.database = draft.database
        self._draft = draft
        self._nodes: dict[str, str] = {}
        self._starts: list[str] = []
        self._layers = LayerWriter(self.database, self.transaction, self.id, str(network.source.stored))

    @contextmanager
    def transaction(self) -> Iterator[Transaction]:
        """Write nodes of this run, which must have `mlneigs` set to its id."""
        with self._draft.transaction() as transaction:
            if not transaction.run("networks/exists", network=self.network.source.stored):
                raise DatabaseError(f'Network "{self.network.name}" has just been deleted. Load it, then solve again.')
            yield transaction

    def write_layers(self, layers: Layers, plans: Sequence[Plan] = (), routes: Sequence[Route] = ()) -> None:
        """Store the states and moves that are missing, and weigh and colour all states by these lotteries."""
        self._layers.write(layers, plans, routes, self._junction_nodes)

    def publish(self, solution: Solution, *, layers: LayerChoice = "auto", also: Also | None = None) -> Solution:
        """Store `solution` as this run. `also` writes more in the same transaction, which may be tried again."""
        source = replace(solution.source, name=self.network.name, stored=self.network.source.stored)
        solution = replace(solution, run=self.id, source=source)
        plans, routes, game = solution.plans, solution.routes, solution.game
        kind, states = None, []
        self._write_starts(start_rows(game, self.id), junctions_of(plans))
        if game and (kind := choose_layers(game, layers, plans, routes)):
            built = build_layers(game, kind, plans, routes)
            self.write_layers(built, plans, routes)
            states = [self._layers.nodes(built.states_of(route.stops)) for route in routes]
        posts = self._junction_nodes(junctions_of(plans))
        result = result_json(solution)
        enclosed = enclosure(game, plans) if game and game.scenario.is_roadblocks else None

        def write(transaction: Transaction) -> None:
            self._write_run(transaction, run_properties(solution), kind, result)
            _write_strategies(self.database, transaction, solution, posts, states)
            if enclosed:
                _write_cordon(transaction, self.id, enclosed, posts)
            if also:
                also(transaction)

        self.database.write(write, self.transaction)
        if kind or layers == "auto":
            why = " They would have taken long to store; --layers played insists." if game and not kind else ""
            self.database.observer.note(f"Stored run {self.id} with {describe_layers(kind, len(self._layers))}.{why}")
        return solution

    def publish_layers(self, game: Game, kind: LayerKind) -> None:
        """Store a game's layers as this run, unsolved."""
        self._write_starts(start_rows(game, self.id), set())
        self.write_layers(build_layers(game, kind))
        unsolved = {"method": "expand", "status": UNSOLVED, "lower": 0.0, "upper": 1.0}
        properties = unsolved | _setting(game.scenario, recorded_source(self.network, game.scenario).fingerprint)
        self.database.write(lambda transaction: self._write_run(transaction, properties, kind, None), self.transaction)

    def _write_starts(self, starts: list[Row], needed: set[str]) -> None:
        """The junctions that are `needed` later are looked up with theirs, since each look-up passes over all."""
        if starts:
            at = self._junction_nodes((needed | led_to(starts)) - {start["id"] for start in starts})
            rows = self.database.write(running("runs/write_starts", starts=starts, at=at), self.transaction)
            self._nodes = at | {row["id"]: row["node"] for row in rows}
            self._starts = [row["node"] for row in rows]

    def _write_run(
        self, transaction: Transaction, properties: dict[str, Any], kind: LayerKind | None, result: str | None
    ) -> None:
        properties = {**properties, "layers": kind or "none", "states": len(self._layers)}
        links = {"network": self.network.source.stored, "starts": self._starts}
        transaction.run("runs/write_run", run=self.id, properties=properties, result=result, **links)
        self._draft.finish(transaction)

    def _junction_nodes(self, ids: Iterable[str]) -> dict[str, str]:
        if not (wanted := [junction for junction in ids if junction not in self._nodes]):
            return self._nodes
        found = self.database.read("networks/junction_nodes", network=self.network.source.stored, ids=wanted)[0]
        nodes = dict(zip(found["ids"], found["nodes"], strict=True))
        if lost := [junction for junction in wanted if junction not in nodes]:
            raise DatabaseError(f'Junction "{lost[0]}" is no longer in network "{self.network.name}". Solve again.')
        return self._nodes | nodes


@contextmanager
def drafting_run(database: Database, network: Network, run: str | None) -> Iterator[RunDraft]:
    """Begin a run on a stored network. Unless the block publishes it, it is removed."""
    database.create_indexes()
    with database.lease(str(network.source.stored)), drafts.drafting(database, run) as draft:
        yield RunDraft(draft, network)


def describe_layers(kind: str | None, states: int) -> str:
    return f"{kind} layers of {states:,} states" if kind and kind != "none" else "no layers"


def result_json(solution: Solution) -> str:
    """Return what the Result node holds."""
    return json.dumps(solution.to_dict(), separators=(",", ":"))


def run_properties(solution: Solution) -> dict[str, Any]:
    """Return what the Run node says of a solution."""
    best = solution.best_route
    return {
        "method": solution.method,
        "status": solution.status,
        "lower": float(solution.lower),
        "upper": float(solution.upper),
        "seconds": float(solution.seconds),
        "gap": float(solution.gap),
        "seed": solution.seed,
        "threads": solution.threads,
        "time_limit": solution.time_limit,
        "effort": solution.effort,
        "max_plans": solution.max_plans,
        "objective": solution.objective,
        "best_junctions": best and [stop.junction for stop in best.stops],
        "best_ticks": best and [stop.tick for stop in best.stops],
        "ring_m": solution.ring_m,
        "likely": solution.advice.likely and float(solution.advice.likely.share),
        "wary": solution.advice.wary,
        **_setting(solution.scenario, solution.source.fingerprint),
    }


def _setting(scenario: Scenario, fingerprint: str | None) -> dict[str, Any]:
    return {
        "fingerprint": fingerprint,
        "scenario": scenario.file and scenario.file.name,
        "tick": float(scenario.tick),
        "tactic": "roadblocks" if scenario.is_roadblocks else "patrols",
        "rules": "street" if scenario.is_street else "map",
        "detection": [f"{name}={chance:g}" for name, chance in sorted(chances_of(scenario).items())] or None,
        "heading": scenario.attacker.heading,
        "horizon": scenario.horizon,
        "last_tick": None if scenario.horizon is None else scenario.last_tick,
        "margin": scenario.margin or None,
        "margin_percent": scenario.margin_percent or None,
        **{key: getattr(scenario, key) for key, default in ORDER_KEYS.items() if getattr(scenario, key) != default},
        "wrong_way": scenario.attacker.wrong_way,
        "traffic": scenario.traffic,
        "traffic_fingerprint": scenario.profile and scenario.profile.fingerprint,
        "crime_time": scenario.crime_time and scenario.crime_time.isoformat(),
        "zone": name_of(scenario.zone),
        "variation": scenario.variation or None,
        "crime": scenario.attacker.start,
        "waits": scenario.attacker.waits,
        "exits": scenario.exits,
        "units": [scenario.unit_name(index) for index in range(len(scenario.units))],
        "starts": [unit.start for unit in scenario.units],
    }


def _write_strategies(
    database: Database,
    transaction: Transaction,
    solution: Solution,
    junctions: Mapping[str, str],
    states: Sequence[Sequence[str]],
) -> None:
    """Add plans and routes to a run. `junctions` and `states` are element ids; without layers, `states` is empty."""

    def link(kind: str, columns: Sequence[str], rows: list[tuple[Any, ...]]) -> None:
        table = {name: [row[at] for row in rows] for at, name in enumerate(columns)}
        for batch in in_batches(database, f"Storing {kind}", table):
            transaction.run(f"runs/write_{kind}", **batch)

    plans, routes = solution.plans, solution.routes
    shares = catch_shares(plans, routes)
    probabilities = [float(plan.probability) for plan in plans]
    described = route_properties(solution, shares)
    plan_nodes = transaction.run("runs/write_plans", run=solution.run, probability=probabilities)[0]["nodes"]
    route_nodes = transaction.run("runs/write_routes", run=solution.run, routes=described)[0]["nodes"]

    stays = [
        (node, junctions[junction], *rest)
        for node, plan in zip(plan_nodes, plans, strict=True)
        for junction, *rest in stay_rows(plan)
    ]
    visits = [(route_nodes[color], state, seq) for color, path in enumerate(states) for seq, state in enumerate(path)]
    catches = [
        (plan_nodes[plan], route_nodes[color], share) for color, met in enumerate(shares) for plan, share in met.items()
    ]
    link("stays", ("plan", "junction", "unit", "seq", "t_in", "t_out", "chance"), stays)
    link("visits", ("route", "state", "seq"), visits)
    link("catches", ("plan", "route", "share"), catches)


def _write_cordon(transaction: Transaction, run: str, enclosed: Enclosure, junctions: Mapping[str, str]) -> None:
    """Add to a run what its roadblocks enclose. `junctions` has the element id of each post."""
    within = {"junctions": list(enclosed.within), "ticks": list(enclosed.within.values())}
    front = {"front": [junctions[post] for post in enclosed.front], "t": list(enclosed.front.values())}
    transaction.run("runs/write_cordon", run=run, **within, **front)


def start_rows(game: Game | None, run: str) -> list[Row]:
    """Return the `$starts` of runs/write_starts: those of a game that its network lacks, with the ways off each."""
    if game is None or not game.scenario.is_street:
        return []
    junctions, roads = game.network.junctions, game.network.roads
    added = junctions.loc[junctions["start_of"] >= 0, ["lat", "lon"]]
    ways: dict[str, list[Row]] = {start: [] for start in added.index}
    columns = ["from", "to", "seconds", "name", "open_to"]
    for start, to, seconds, name, side in roads.loc[game.network.tails >= len(junctions) - len(added), columns].values:
        ways[start].append({"to": to, "seconds": seconds, "name": name or None, "open_to": side})
    return [
        {"run": run, "id": start, "ways": own, "streets": sorted({way["name"] for way in own} - {None})}
        | {str(axis): degrees for axis, degrees in added.loc[start].dropna().items()}
        for start, own in ways.items()
    ]


def led_to(starts: Iterable[Row]) -> set[str]:
    return {way["to"] for start in starts for way in start["ways"]}


def stay_rows(plan: Plan) -> list[tuple[str, int, int, int, int | None, float | None]]:
    """List the junction, unit, seq, t_in, t_out and chance of each stay.

    A post that is held for good has no t_out, and only one that may miss him has a chance.
    """
    chances = {(unit, len(plan.units[unit]) - 1): chance for unit, chance in enumerate(plan.chances) if chance < 1}
    return [
        (junction, unit, seq, t_in, None if t_out == ENDLESS else t_out, chances.get((unit, seq)))
        for unit, stays in enumerate(plan.units)
        for seq, (junction, t_in, t_out) in enumerate(stays)
    ]


def catch_shares(plans: Sequence[Plan], routes: Sequence[Route]) -> list[dict[int, float]]:
    """For each route, return the share that each plan catches, where that is not 0."""
    return [{number: share for number, plan in enumerate(plans) if (share := plan.catches(route))} for route in routes]


def route_properties(solution: Solution, shares: Sequence[Mapping[int, float]]) -> list[dict[str, Any]]:
    """Return what the Route nodes say of the routes, given their `catch_shares`."""
    caught = [sum(solution.plans[plan].probability * share for plan, share in met.items()) for met in shares]
    return [_route(route, color, caught[color]) for color, route in enumerate(solution.routes)]


def _route(route: Route, color: int, caught: float) -> dict[str, Any]:
    return {
        "color": color,
        "probability": float(route.probability),
        "caught": min(1.0, float(caught)),
        "exit": route.stops[-1].junction,
        "junctions": [stop.junction for stop in route.stops],
        "ticks": [stop.tick for stop in route.stops],
        "spread": route.spread and list(route.spread),
    }
