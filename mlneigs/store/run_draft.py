"""A run that is being written. Its layers go in batch by batch, and one transaction then publishes it."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from mlneigs.base.errors import DatabaseError
from mlneigs.game import Game
from mlneigs.layers import LayerKind, Layers, build_layers
from mlneigs.network import Network
from mlneigs.planning.enclosure import enclosure
from mlneigs.scenario import Scenario
from mlneigs.solution import Solution
from mlneigs.store import debris
from mlneigs.store.database import Database, Transaction
from mlneigs.store.layer_choice import LayerChoice, choose_layers
from mlneigs.store.layer_writer import LayerWriter
from mlneigs.store.runs import UNSOLVED
from mlneigs.store.strategy_writer import write_cordon, write_strategies
from mlneigs.strategies import Plan, Route

Also = Callable[[Transaction], object]


class RunDraft:
    """Nothing that it writes shows in a listing or a named query until `publish`."""

    def __init__(self, draft: debris.Draft, network: Network) -> None:
        self.id = draft.key
        self.network = network
        self.database = draft.database
        self._draft = draft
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
        if game and (kind := choose_layers(game, layers, plans, routes)):
            built = build_layers(game, kind, plans, routes)
            self.write_layers(built, plans, routes)
            states = [self._layers.nodes(built.states_of(route.stops)) for route in routes]
        posts = self._junction_nodes({stay.junction for plan in plans for stays in plan.units for stay in stays})
        result = result_json(solution)
        enclosed = enclosure(game, plans) if game and game.scenario.is_roadblocks else None

        def write(transaction: Transaction) -> None:
            self._write_run(transaction, run_properties(solution), kind, result)
            write_strategies(self.database, transaction, solution, posts, states)
            if enclosed:
                write_cordon(transaction, self.id, enclosed, posts)
            if also:
                also(transaction)

        self.database.write(write, self.transaction)
        if kind or layers == "auto":
            why = " They would have taken long to store; --layers played insists." if game and not kind else ""
            self.database.observer.note(f"Stored run {self.id} with {describe_layers(kind, len(self._layers))}.{why}")
        return solution

    def publish_layers(self, game: Game, kind: LayerKind) -> None:
        """Store a game's layers as this run, unsolved."""
        self.write_layers(build_layers(game, kind))
        unsolved = {"method": "expand", "status": UNSOLVED, "lower": 0.0, "upper": 1.0}
        properties = unsolved | _setting(game.scenario, self.network.fingerprint)
        self.database.write(lambda transaction: self._write_run(transaction, properties, kind, None), self.transaction)

    def _write_run(
        self, transaction: Transaction, properties: dict[str, Any], kind: LayerKind | None, result: str | None
    ) -> None:
        properties = {**properties, "layers": kind or "none", "states": len(self._layers)}
        key = self.network.source.stored
        transaction.run("runs/write_run", run=self.id, network=key, properties=properties, result=result)
        self._draft.finish(transaction)

    def _junction_nodes(self, ids: Iterable[str]) -> dict[str, str]:
        wanted = list(ids)
        found = self.database.read("networks/junction_nodes", network=self.network.source.stored, ids=wanted)[0]
        nodes = dict(zip(found["ids"], found["nodes"], strict=True))
        if lost := [junction for junction in wanted if junction not in nodes]:
            raise DatabaseError(f'Junction "{lost[0]}" is no longer in network "{self.network.name}". Solve again.')
        return nodes


@contextmanager
def drafting_run(database: Database, network: Network, run: str | None) -> Iterator[RunDraft]:
    """Begin a run on a stored network. Unless the block publishes it, it is removed."""
    database.create_indexes()
    with database.hold(str(network.source.stored)), debris.drafting(database, run) as draft:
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
        "best_junctions": best and [stop.junction for stop in best.stops],
        "best_ticks": best and [stop.tick for stop in best.stops],
        "ring_m": solution.ring_m,
        "likely": solution.advice.likely and float(solution.advice.likely.share),
        **_setting(solution.scenario, solution.source.fingerprint),
    }


def _setting(scenario: Scenario, fingerprint: str | None) -> dict[str, Any]:
    return {
        "fingerprint": fingerprint,
        "scenario": scenario.file and scenario.file.name,
        "tick": float(scenario.tick),
        "tactic": "roadblocks" if scenario.is_roadblocks else "patrols",
        "horizon": scenario.horizon,
        "last_tick": None if scenario.horizon is None else scenario.last_tick,
        "margin": scenario.margin or None,
        "wrong_way": scenario.attacker.wrong_way,
        "traffic": scenario.traffic,
        "traffic_fingerprint": scenario.profile and scenario.profile.fingerprint,
        "crime_time": scenario.crime_time and scenario.crime_time.isoformat(),
        "variation": scenario.variation or None,
        "crime": scenario.attacker.start,
        "waits": scenario.attacker.waits,
        "exits": scenario.exits,
        "units": [scenario.unit_name(index) for index in range(len(scenario.units))],
        "starts": [unit.start for unit in scenario.units],
    }
