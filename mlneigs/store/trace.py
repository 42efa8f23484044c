"""The trace of MLN-EIGS: each iteration's lottery, new route and new plans, and the layers as it weighed them."""

from typing import Any

from mlneigs.base.errors import DatabaseError
from mlneigs.game import Game
from mlneigs.layers import LayerKind, build_layers
from mlneigs.paper.mln import Step
from mlneigs.store.database import Row, Transaction
from mlneigs.store.run_draft import RunDraft
from mlneigs.strategies import Plan, Route


class Trace:
    """Writes iterations into a run that is not yet published. After a `failure` it writes no more."""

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
        written = len(self._plans), len(known.routes) if self._iterations else 0
        figures = {"value": known.value, "product_utility": step.product_utility, "lower": step.lower}

        def write(transaction: Transaction) -> Row:
            (created,) = transaction.run(
                "trace/write_iteration",
                run=self._draft.id,
                properties={"number": iteration.number, **figures},
                previous=self._iterations[-1:],
                plans=[_plan(plans[at], at, at >= len(known.plans)) for at in range(written[0], len(plans))],
                routes=[_route(routes[at], at, at >= len(known.routes)) for at in range(written[1], len(routes))],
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
