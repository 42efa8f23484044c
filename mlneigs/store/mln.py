"""MLN-EIGS on the layers in Neo4j: their moves are read by Cypher, and weights and colours are written back."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from mlneigs.base.errors import DatabaseError
from mlneigs.base.observer import SILENT, Observer
from mlneigs.game import Game
from mlneigs.game.prepared import Prepared
from mlneigs.layers import LayerKind, Layers, build_layers
from mlneigs.method import Search
from mlneigs.paper import mln
from mlneigs.paper.mln import Step
from mlneigs.solution import Solution
from mlneigs.solving import solve_prepared
from mlneigs.store.database import Row, Transaction
from mlneigs.store.layer_writer import LayerChoice, choose_layers
from mlneigs.store.run_writer import RunDraft
from mlneigs.store.store import Store
from mlneigs.strategies import Plan, Route

_STATES_PER_READ = 100_000


@contextmanager
def solve_on_layers(
    store: Store,
    prepared: Prepared,
    search: Search,
    *,
    trace: bool = False,
    layers: LayerChoice = "auto",
    observer: Observer = SILENT,
) -> Iterator[tuple[Solution, Callable[[], Solution]]]:
    """Yield the solution, and the function that stores it as a run.

    The method runs on the stored layers if they are `full` or the `corridor`, else on the corridor in memory. With
    `trace`, every iteration is stored as it ends. If the database fails meanwhile, the solve carries on, and storing
    raises the error.
    """
    game = prepared.game
    own, kind = mln.corridor(game), choose_layers(game, layers, (), ())
    with store.new_run(prepared.network) as draft:
        tracer = Trace(draft, game, kind)
        if kind in ("full", "corridor"):
            layers = kind
            if kind == "full":
                own = build_layers(game, kind)
            try:
                own = _through_database(draft, own)
            except DatabaseError as error:
                tracer.failure = error
        elif layers == "auto":
            observer.note(f"mln keeps its {len(own):,} states in memory. --layers corridor puts them in the database.")
        method = partial(mln.solve_game, layers=own, on_step=tracer.write if trace else None)
        solution = solve_prepared(prepared, method, search, observer)

        def publish() -> Solution:
            if tracer.failure:
                raise tracer.failure
            return draft.publish(solution, layers=layers, also=tracer.attach)

        yield solution, publish


def _through_database(draft: RunDraft, layers: Layers) -> Layers:
    """Store the layers, and return them with the moves that Cypher finds out of each state."""
    draft.write_layers(layers)
    ids, ends = pd.Index(layers.ids), []
    step = max(1, layers.ticks * _STATES_PER_READ // max(len(layers), 1))
    for first in range(0, layers.ticks, step):
        draft.database.observer.step("Reading layers", first, layers.ticks)
        (moves,) = draft.database.read("trace/read_moves", run=draft.id, first=first, last=first + step - 1)
        keys = [ids.get_indexer(moves[end]) * layers.ticks + moves[f"{end}_t"] for end in ("tail", "head")]
        ends.append(np.searchsorted(layers.keys, keys))
    return layers.with_moves(*np.hstack(ends))


class Trace:
    """Writes each iteration's lottery, new route and new plans, and the layers as it weighed them.

    Their run is not yet published. After a `failure` it writes no more.
    """

    def __init__(self, draft: RunDraft, game: Game, kind: LayerKind | None) -> None:
        self.failure: DatabaseError | None = None
        self._draft, self._game, self._kind = draft, game, kind
        self._iterations: list[str] = []
        self._plans: list[str] = []

    def write(self, step: Step) -> None:
        if self.failure:
            return
        try:
            with self._draft.database.silenced():
                self._write(step)
        except DatabaseError as error:
            self.failure = error

    def attach(self, transaction: Transaction) -> None:
        """Link the iterations to their run, in the transaction that publishes it."""
        if self._iterations:
            transaction.run("trace/attach", run=self._draft.id, iterations=self._iterations)

    def _write(self, step: Step) -> None:
        iteration, known = step.iteration, step.iteration.restricted
        plans = (*known.plans, *iteration.new_plans)
        routes = (*known.routes, iteration.new_route) if iteration.new_route else known.routes
        if self._kind:
            lottery = known.plan_lottery
            self._draft.write_layers(build_layers(self._game, self._kind, lottery, routes), lottery, routes)
        first_plan = len(self._plans)
        first_route = len(known.routes) if self._iterations else 0
        figures = {"value": known.value, "product_utility": step.product_utility, "lower": step.lower}

        def write(transaction: Transaction) -> Row:
            (created,) = transaction.run(
                "trace/write_iteration",
                run=self._draft.id,
                properties={"number": iteration.number, **figures},
                previous=self._iterations[-1:],
                plans=[_plan(plans[at], at, at >= len(known.plans)) for at in range(first_plan, len(plans))],
                routes=[_route(routes[at], at, at >= len(known.routes)) for at in range(first_route, len(routes))],
            )
            nodes = self._plans + created["plans"]
            played = [{"plan": nodes[at], "probability": x} for at, x in enumerate(known.x.tolist()) if x > 0]
            transaction.run("trace/write_lottery", iteration=created["iteration"], played=played)
            return created

        created = self._draft.database.write(write, self._draft.transaction)
        self._plans += created["plans"]
        self._iterations.append(created["iteration"])


def _plan(plan: Plan, position: int, is_new: bool) -> dict[str, Any]:
    stays = [(unit, *stay) for unit, own in enumerate(plan.units) for stay in own]
    columns = {name: [stay[at] for stay in stays] for at, name in enumerate(("units", "junctions", "t_in", "t_out"))}
    return {"new": is_new, "properties": {"number": position + 1, **columns}}


def _route(route: Route, color: int, is_new: bool) -> dict[str, Any]:
    junctions, ticks = zip(*route.stops, strict=True)
    return {"new": is_new, "properties": {"color": color, "junctions": list(junctions), "ticks": list(ticks)}}
