"""Which states and moves each choice of layers stores."""

from dataclasses import replace

import pytest

from mlneigs import InputError, solve
from mlneigs.generate import grid_game
from mlneigs.layers import build_layers
from mlneigs.store import layer_writer
from tests.store.games import SCENARIO, census, rows, town, town_run
from tests.store.test_runs import assert_graph_equals_result


def at(junction, first, last):
    return {(junction, t) for t in range(first, last + 1)}


ESCAPES = at("1", 0, 0) | at("2", 1, 4) | at("east", 3, 6) | at("007", 3, 6)
OCCUPIED = at("base", 0, 0) | at("east", 2, 4) | at("007", 2, 6)
STATES = {
    "full": {(junction, t) for junction in town().junctions.index for t in range(7)},
    "corridor": ESCAPES | OCCUPIED,
    "played": at("1", 0, 0) | at("2", 1, 2) | OCCUPIED,
    "none": set(),
}


def stored_states(store):
    return set(rows(store.query("MATCH (s:State)-[:AT]->(j:Junction) RETURN j.id, s.t")))


@pytest.mark.parametrize("layers", STATES)
def test_each_choice_stores_its_states_even_from_a_neighbourhood(store, layers):
    store.save_network(town(), "town")
    store.save(town_run(store.neighbourhood("town", SCENARIO)), layers=layers)
    assert stored_states(store) == STATES[layers]
    assert rows(store.runs()[["layers", "states"]]) == [(layers, len(STATES[layers]))]


@pytest.mark.parametrize(("spare", "kind"), [(0, "corridor"), (-1, "played")])
def test_auto_takes_the_corridor_while_it_is_small(store, monkeypatch, spare, kind):
    monkeypatch.setitem(layer_writer._AUTO_STATES, "corridor", len(STATES["corridor"]) + spare)
    store.save(town_run())
    assert stored_states(store) == STATES[kind]


def test_auto_leaves_out_slow_played_layers_under_roadblocks_only(store, monkeypatch):
    monkeypatch.setitem(layer_writer._AUTO_STATES, "corridor", 0)
    monkeypatch.setattr(layer_writer, "_ALWAYS_WRITES", 0)
    store.save(solve(town(), replace(SCENARIO, tactic="roadblocks")))
    assert (stored_states(store), rows(store.runs()[["layers"]])) == (set(), [("none",)])
    store.save(town_run())
    assert sorted(store.runs()["layers"]) == ["none", "played"]


def test_expand_stores_the_fastest_moves_and_is_not_the_latest_solution(store):
    run = store.expand(town(), SCENARIO)
    assert stored_states(store) == ESCAPES
    moves = store.query("MATCH (a:State)-[m:MOVE]->(b) RETURN a.junction, a.t, b.junction, b.t, m.weight")
    assert set(rows(moves)) == {
        ("1", 0, "2", 1, 0),
        *(("2", t, e, t + 2, 0) for t in range(1, 5) for e in SCENARIO.exits),
    }
    with pytest.raises(InputError, match="no latest run"):
        store.solution()
    with pytest.raises(InputError, match="only layers"):
        store.solution(run)


def test_layers_that_are_too_large_or_unknown_are_refused_before_anything_is_stored(store, database):
    network, scenario = grid_game(10, units=1, exits=1, seed=0)
    with pytest.raises(InputError, match="Set tick"):
        store.expand(network, replace(scenario, horizon=900_000, tick=1), layers="full")
    with pytest.raises(InputError, match="Use one of auto, full"):
        store.save(town_run(), layers="all")
    assert census(database) == {}


def test_layers_written_during_a_solve_end_with_the_final_weights(store, database):
    early, final = town_run(east=1.0), town_run()
    with store.new_run(town()) as draft:
        draft.write_layers(build_layers(early.game, "corridor"), early.plans, ())
        assert store.runs().empty
        stored = draft.publish(final, layers="played")
    assert_graph_equals_result(database, stored.to_dict())
