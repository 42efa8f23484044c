"""Storing a sweep as its answers arrive. A case and its run appear together, or not at all."""

import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, get_args

from mlneigs.base import fields
from mlneigs.base.errors import DatabaseError
from mlneigs.network import Network
from mlneigs.result.building import recorded_source
from mlneigs.result.file import traffic_used
from mlneigs.result.sweep_cases import case_of
from mlneigs.scenario import Scenario
from mlneigs.solution import Solution
from mlneigs.store.database import BATCH, Row, Transaction, running
from mlneigs.store.drafts import new_key
from mlneigs.store.layer_writer import LayerChoice
from mlneigs.store.run_writer import (
    catch_shares,
    led_to,
    result_json,
    route_properties,
    run_properties,
    start_rows,
    stay_rows,
)
from mlneigs.store.store import Store
from mlneigs.strategies import junctions_of
from mlneigs.traffic.model import record_of


class SweepWriter:
    """Continues the stored sweep `sweep` if it is on this network; else `id` is that of a new one.

    Attributes
    ----------
    runs
        The run of each case that was stored before.
    """

    def __init__(
        self, store: Store, network: Network, scenario: Scenario, sweep: str, layers: LayerChoice, objective: str
    ) -> None:
        fields.choice(layers, "layers", get_args(LayerChoice))
        self.network = store.keep_network(network)
        self._store, self._database, self._layers = store, store.database, layers
        key, fingerprint = self.network.source.stored, recorded_source(network, scenario).fingerprint

        def open_sweep(transaction: Transaction) -> str:
            is_elsewhere = any(
                row["sweep"] == sweep and row["network_key"] != key for row in transaction.run("sweeps/list")
            )
            chosen = new_key() if is_elsewhere else sweep
            described = {"scenario": scenario.file and scenario.file.name, "json": json.dumps(scenario.to_dict())}
            transaction.run(
                "sweeps/open", sweep=chosen, network=key, fingerprint=fingerprint, objective=objective, **described
            )
            return chosen

        self.id = self._database.write(open_sweep)
        earlier = self._database.read("sweeps/read_cases", sweep=self.id, crime=None)
        self.runs = {case_of(row): row["run"] for row in earlier}
        self._case_nodes = {case_of(row): row["node"] for row in earlier}
        found = self._database.read("networks/junction_nodes", network=key, ids=None)[0]
        self._junction_nodes = dict(zip(found["ids"], found["nodes"], strict=True))

    @property
    def pack(self) -> Callable[[Solution], Any]:
        """What a worker does to a solution before `write` gets it."""
        return _parameters if self._layers == "none" else _without_roads

    def relabel(self, weights: Mapping[str, float], names: Mapping[str, str]) -> None:
        if self.runs:
            self._database.write(running("sweeps/relabel", sweep=self.id, weights=dict(weights), names=dict(names)))

    def write(self, cases: Sequence[Row], packed: Sequence[Any]) -> None:
        """Store cases, each with what `pack` made of its solution, or with None if it failed."""
        waiting: list[Row] = []
        runs: list[Row] = []
        size = 0
        for case, run in zip(cases, packed, strict=True):
            if isinstance(run, Solution):
                self._write_with_layers(case, run)
                continue
            waiting.append(case)
            if run:
                runs.append(run)
            size += run["size"] if run else 1
            if size >= BATCH:
                self._write_together(waiting, runs)
                waiting, runs, size = [], [], 0
        if waiting:
            self._write_together(waiting, runs)

    def _write_together(self, cases: list[Row], runs: list[Row]) -> None:
        at = {junction: self._junction_nodes.get(junction) for run in runs for junction in run["junctions"]}
        replaced, starts = self._replaced_by(cases), [start for run in runs for start in run["starts"]]

        def write(transaction: Transaction) -> None:
            nodes: dict[str, dict[str, str]] = {run["run"]: {} for run in runs}
            for row in transaction.run("runs/write_starts", starts=starts, at=at) if starts else ():
                nodes[row["run"]][row["id"]] = row["node"]
            bare = [run | {"traffic": None, "starts": None} for run in runs]
            transaction.run("sweeps/write_runs", sweep=self.id, runs=bare, at=at, starts=nodes)
            for text in {run["traffic"] for run in runs} - {None}:
                users, digest = [run["run"] for run in runs if run["traffic"] == text], hashlib.sha256(text.encode())
                transaction.run("sweeps/write_traffic", sweep=self.id, digest=digest.hexdigest(), json=text, runs=users)
            self._write_cases(cases, replaced, transaction)

        self._database.write(write)

    def _write_with_layers(self, case: Row, solution: Solution) -> None:
        with self._database.silenced():
            also = partial(self._write_cases, [case], self._replaced_by([case]))
            self._store.save(solution, layers=self._layers, network=self.network, also=also)

    def _replaced_by(self, cases: list[Row]) -> list[str]:
        return [node for case in cases if (node := self._case_nodes.pop(case_of(case), None))]

    def _write_cases(self, cases: list[Row], replaced: list[str], transaction: Transaction) -> None:
        if not transaction.run("sweeps/write_cases", sweep=self.id, cases=cases, replaced=replaced):
            raise DatabaseError(f"Sweep {self.id} or its network has just been deleted. Run the command again.")


def _without_roads(solution: Solution) -> Solution:
    scenario = replace(solution.scenario, profile=traffic_used(solution))
    return replace(solution, scenario=scenario, network=None, game=None)


def _parameters(solution: Solution) -> Row:
    """Return one item of `$runs` in sweeps/write_runs, with the junctions that it needs and its number of rows."""
    shares = catch_shares(solution.plans, solution.routes)
    plans: list[Row] = [
        {
            "number": index + 1,
            "probability": float(plan.probability),
            "stays": stay_rows(plan),
            "catches": [(color, met[index]) for color, met in enumerate(shares) if index in met],
        }
        for index, plan in enumerate(solution.plans)
    ]
    routes, used = route_properties(solution, shares), traffic_used(solution)
    starts = start_rows(solution.game, solution.run)
    return {
        "run": solution.run,
        "properties": {**run_properties(solution), "layers": "none", "states": 0},
        "result": result_json(replace(solution, scenario=replace(solution.scenario, profile=None))),
        "traffic": used and json.dumps({"traffic": record_of(used)}),
        "plans": plans,
        "routes": routes,
        "starts": starts,
        "junctions": list(junctions_of(solution.plans) | led_to(starts)),
        "size": len(routes) + 3 * len(starts) + sum(1 + len(plan["stays"]) + len(plan["catches"]) for plan in plans),
    }
