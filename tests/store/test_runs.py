"""The stored graph equals the result, and a run comes back whole."""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

import pytest

from mlneigs import DatabaseError, InputError, RoadChange, Solution, solve
from mlneigs.store import batches
from tests.servers import run_cypher
from tests.store.games import SCENARIO, census, rows, town, town_run
from tests.tiny_games import tiny_game


def ask(login, run, cypher):
    return [tuple(row.values()) for row in run_cypher(login, f"MATCH (run:Run {{id: $id}}) {cypher}", id=run)]


def share(plan, route):
    """Try every delay of a route against every stay, as the result file gives them."""
    first, width = route.get("spread") or (0, 1)
    at = {(junction, t) for stays in plan["units"] for junction, t_in, t_out in stays for t in range(t_in, t_out + 1)}
    stops = list(enumerate(route["stops"]))
    return sum(any((j, t + delay * (i >= first)) in at for i, (j, t) in stops) for delay in range(width)) / width


def assert_graph_equals_result(login, result, options=("seed", "threads", "time_limit", "effort", "gap", "max_plans")):
    run, plans, routes = result["run"], result["plans"], result["routes"]
    assert ask(login, run, "MATCH (run)-[:ON]->(:Network) RETURN run.method, run.status, run.lower, run.upper") == [
        (result["method"], result["status"], result["lower"], result["upper"])
    ]
    assert ask(login, run, f"RETURN {', '.join(f'run.{key}' for key in options)}") == [tuple(map(result.get, options))]
    assert ask(login, run, "MATCH (run)-[:HAS_PLAN]->(p:Plan) RETURN p.probability ORDER BY p.number") == [
        (plan["probability"],) for plan in plans
    ]
    stays = """MATCH (run)-[:HAS_PLAN]->(p)-[s:STAYS]->(j:Junction)
               RETURN p.number, s.unit, s.seq, j.id, s.t_in, s.t_out ORDER BY p.number, s.unit, s.seq"""
    assert ask(login, run, stays) == [
        (number, unit, seq, *stay)
        for number, plan in enumerate(plans, 1)
        for unit, path in enumerate(plan["units"])
        for seq, stay in enumerate(path)
    ]
    stops = """MATCH (run)-[:HAS_ROUTE]->(r:Route)-[v:VISITS]->(s:State)-[:AT]->(j:Junction) WITH * ORDER BY v.seq
               RETURN r.color, r.probability, r.caught, collect([j.id, s.t]) ORDER BY r.color"""
    assert ask(login, run, stops) == [
        (color, r["probability"], pytest.approx(sum(p["probability"] * share(p, r) for p in plans)), r["stops"])
        for color, r in enumerate(routes)
    ]
    catches = "MATCH (run)-[:HAS_PLAN]->(p)-[c:CATCHES]->(r) RETURN p.number, r.color, c.share"
    assert sorted(ask(login, run, catches)) == [
        (number, color, share(plan, route))
        for number, plan in enumerate(plans, 1)
        for color, route in enumerate(routes)
        if share(plan, route)
    ]
    assert_states_fit(login, result)


def assert_states_fit(login, result):
    p, colors = defaultdict(float), defaultdict(list)
    for plan in result["plans"]:
        for state in {(j, t) for stays in plan["units"] for j, t_in, t_out in stays for t in range(t_in, t_out + 1)}:
            p[state] += plan["probability"]
    for color, route in enumerate(result["routes"]):
        for stop in route["stops"]:
            colors[tuple(stop)].append(color)
    found = ask(login, result["run"], "MATCH (s:State {run: run.id}) RETURN s.junction, s.t, s.p, s.weight, s.colors")
    states = {(junction, t): rest for junction, t, *rest in found}
    assert len(states) == len(found)
    assert states.keys() >= {*p, *colors}
    for state, (stored_p, weight, stored_colors) in states.items():
        assert (stored_p, 1 - math.exp(-weight)) == pytest.approx((p[state], p[state]))
        assert stored_colors == colors[state]
    cypher = "MATCH (a:State {run: run.id})-[m:MOVE]->(b) RETURN a.junction, a.t, b.junction, b.t, m.weight = b.weight"
    moves = ask(login, result["run"], cypher)
    assert len(set(moves)) == len(moves)
    assert all(move[-1] for move in moves)
    assert set(moves) >= {(*a, *b, True) for route in result["routes"] for a, b in pairwise(route["stops"])}


@pytest.mark.parametrize("layers", ["auto", "full", "corridor", "played"])
def test_the_graph_equals_a_result_with_a_spread_route(store, database, monkeypatch, layers):
    monkeypatch.setattr(batches, "BATCH", 7)
    assert_graph_equals_result(database, store.save(town_run(), layers=layers).to_dict())


def test_the_graph_equals_the_result_of_solved_games_and_gives_it_back(store, database):
    for seed in range(9):
        stored = store.save(solve(*tiny_game(seed)), layers=("full", "corridor", "played")[seed // 3])
        assert_graph_equals_result(database, stored.to_dict())
        assert store.solution().to_dict() == stored.to_dict()


def test_a_game_without_an_escape_route_is_stored(store, database):
    stored = store.save(solve(town(), replace(SCENARIO, horizon=1)))
    assert stored.status == "no_escape_route"
    assert_graph_equals_result(database, stored.to_dict())


def test_a_what_if_stores_the_unchanged_network(store):
    store.save(solve(town(), replace(SCENARIO, changes=(RoadChange(closed=True, road=("2", "east")),))))
    assert store.network("town").fingerprint == town().fingerprint


def test_a_run_is_found_by_its_beginning_and_is_saved_once(store, database):
    first, second = (store.save(replace(town_run(), run=run)) for run in ("abc1", "abc2"))
    before = census(database)
    assert store.save(replace(town_run(), run="abc1")).source == first.source
    assert census(database) == before
    assert (store.solution().run, store.solution("previous").run, store.solution("abc1")) == ("abc2", "abc1", first)
    assert store.has_run("abc1")
    assert not store.has_run("abc")
    with pytest.raises(InputError, match="Several runs begin"):
        store.solution("abc")
    store.delete_run("abc1")
    assert store.solution("a") == second
    with pytest.raises(InputError, match=r'no stored run "abc1". Did you mean "abc2"'):
        store.solution("abc1")


def test_a_result_file_is_stored_on_the_roads_that_it_was_solved_on(store, database):
    result = Solution.from_dict(town_run().to_dict())
    with pytest.raises(InputError, match="not in this database"):
        store.save(result)
    with pytest.raises(InputError, match="solved on other roads"):
        store.save(result, network=town(east=9))
    assert_graph_equals_result(database, store.save(result, network=town()).to_dict())


def test_a_run_comes_back_whole_after_its_junction_is_deleted(store):
    stored = store.save(town_run())
    store.query("MATCH (j:Junction {id: 'east'}) DETACH DELETE j", write=True)
    assert store.solution() == stored
    assert store.network_of(stored).fingerprint != stored.source.fingerprint


def test_a_run_on_a_deleted_network_is_a_database_error_and_leaves_nothing(store, database):
    store.save_network(town(), "town")
    solution = town_run(store.neighbourhood("town", SCENARIO))
    store.delete_network("town")
    with pytest.raises(DatabaseError, match="no longer stored"):
        store.save(solution)
    assert census(database) == {}


def test_draws_are_recorded_in_order(store):
    run = store.save(town_run()).run
    store.record_dispatch(run, 2, seed=2**70)
    store.record_dispatch(run, 1)
    assert [row[1:] for row in rows(store.query("dispatches"))] == [(2, 0.25, str(2**70)), (1, 0.75, None)]
    with pytest.raises(InputError, match="no plan 3"):
        store.record_dispatch(run, 3)
