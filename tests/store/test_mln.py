import json
import math
from dataclasses import replace
from pathlib import Path

import pytest

from mlneigs import DatabaseError, InputError, solve
from mlneigs.game.prepared import Prepared
from mlneigs.generate import grid_game
from mlneigs.method import Search
from mlneigs.store import mln
from mlneigs.store.mln import solve_on_layers
from tests.servers import run_cypher
from tests.store.games import census
from tests.tiny_games import fork_game, tiny_game


def stored(store, network, scenario, **options):
    with solve_on_layers(store, Prepared(network, scenario), Search(), **options) as (_, publish):
        return publish()


@pytest.mark.parametrize(
    ("game", "layers"),
    [
        (grid_game(4, units=1, exits=3, seed=1), "auto"),
        (grid_game(4, units=1, exits=3, seed=2, waits="junctions"), "full"),
        (grid_game(4, units=1, exits=3, seed=3, waits="never"), "played"),
        (tiny_game(3), "none"),
        ((fork_game()[0], replace(fork_game()[1], horizon=1)), "auto"),
    ],
)
def test_the_answer_is_the_same_as_in_memory_and_its_weights_are_stored(store, game, layers):
    solution, alone = stored(store, *game, layers=layers, trace=True), solve(*game, method="mln")
    for field in ("method", "status", "lower", "upper", "plans", "routes"):
        assert getattr(solution, field) == getattr(alone, field) == getattr(store.solution(), field)
    states = store.query("MATCH (s:State) RETURN s.junction, s.t, s.p, s.colors")
    assert states.empty == (layers == "none")
    for junction, tick, p, colors in states.to_numpy():
        there = [any(j == junction and a <= tick <= b for own in plan.units for j, a, b in own) for plan in alone.plans]
        assert p == pytest.approx(sum(plan.probability for plan, hit in zip(alone.plans, there, strict=True) if hit))
        assert colors == [color for color, route in enumerate(alone.routes) if (junction, tick) in route.stops]


def test_the_moves_come_from_the_database(store, database, monkeypatch):
    write = mln.RunDraft.write_layers

    def write_then_cut(draft, *arguments):
        write(draft, *arguments)
        run_cypher(database, "MATCH ()-[move:MOVE]->(:State {junction: 'west'}) DELETE move")

    monkeypatch.setattr(mln.RunDraft, "write_layers", write_then_cut)
    with solve_on_layers(store, Prepared(*fork_game()), Search()) as (solution, _):
        assert (solution.details["product_utility"], solution.lower) == (1, 0)


def test_a_trace_keeps_each_iteration_and_reweighs_the_layers_as_it_goes(store, database, monkeypatch):
    write, weights = mln.Trace.write, []

    def write_then_look(trace, step):
        write(trace, step)
        (row,) = run_cypher(database, "MATCH ()-[m:MOVE]->(s {junction: 'east', t: 2}) RETURN m.weight AS weight")
        weights.append(row["weight"])

    monkeypatch.setattr(mln.Trace, "write", write_then_look)
    run = stored(store, *fork_game("never"), trace=True).run
    assert [*weights[:2], weights[3]] == [0, math.inf, pytest.approx(math.log(2))]
    trace = store.query("trace")
    assert trace["new_plans"].tolist() == [[2], [], [3], []]
    assert trace["new_route"].tolist() == [None, ["0_crime", "2_west"], None, None]
    assert trace.iloc[-1][["value", "lower", "lottery"]].tolist() == [0.5, 0.5, [[2, 0.5], [3, 0.5]]]
    assert store.query("MATCH (p:TracePlan {number: 3}) RETURN p.junctions, p.t_out").iloc[0].tolist() == [
        ["base", "west"],
        [0, 4],
    ]
    assert census(database)["NEXT"] == 3
    store.delete_run(run)
    assert set(census(database)) == {"Network", "Junction", "ROAD"}


def test_a_failure_while_tracing_loses_no_solve_and_leaves_no_run(store, database, monkeypatch):
    write = mln.Trace.write

    def delete_then_write(trace, step):
        run_cypher(database, "MATCH (network:Network) DETACH DELETE network")
        write(trace, step)

    monkeypatch.setattr(mln.Trace, "write", delete_then_write)
    with solve_on_layers(store, Prepared(*fork_game()), Search(), trace=True) as (solution, publish):
        assert solution.lower == pytest.approx(0.5)
        with pytest.raises(DatabaseError, match="has just been deleted"):
            publish()
    assert not {"Run", "State", "Iteration"} & set(census(database))


def test_huge_layers_are_refused_before_anything_is_stored(store, database):
    network, scenario = grid_game(10)
    with pytest.raises(InputError, match="Set tick"):
        stored(store, network, replace(scenario, horizon=500_000))
    assert census(database) == {}


def test_the_command_traces_a_scenario_file(cli, database):
    example = Path(__file__).parents[2] / "examples" / "two-roads.toml"
    assert cli("solve", example, "--method", "mln", "--trace").status == 0
    rows = json.loads(cli("query", "trace", "--format", "json").out)
    assert [row["iteration"] for row in rows] == list(range(1, len(rows) + 1))
    assert (rows[0]["lottery"], rows[-1]["new_route"], rows[-1]["new_plans"]) == ([[1, 1]], None, [])
