"""Reading a stored network: its neighbourhood, and what was edited in Cypher."""

from dataclasses import replace

import pytest

from mlneigs import Attacker, Coordinates, InputError, RoadChange, Unit
from mlneigs.generate import grid_network, random_scenario
from mlneigs.solving import prepare
from tests.store.games import SCENARIO, census, town
from tests.tiny_games import tiny_game

HIGH_STREET = "MATCH (a:Junction {network: 'town', id: '1'})-[r:ROAD]->()"


def arrays(game):
    roads = [game.attacker_roads, *(unit.roads for unit in game.units)]
    places = (game.start, game.exits.tolist(), [unit[:2] for unit in game.units])
    return game.ids, places, [[column.tolist() for column in each] for each in roads]


def assert_same_game(store, name, network, scenario):
    part = store.neighbourhood(name, scenario)
    assert arrays(prepare(part, scenario)) == arrays(prepare(network, scenario))
    assert part.fingerprint == network.fingerprint
    return part


def test_a_neighbourhood_gives_the_game_of_the_file_under_every_rule(store):
    for seed in range(9):
        network, scenario = tiny_game(seed)
        store.save_network(network, f"tiny {seed}")
        assert_same_game(store, f"tiny {seed}", network, scenario)


def test_a_neighbourhood_leaves_out_what_nobody_can_reach(store):
    network = grid_network(20)
    store.save_network(network, "grid")
    scenario = random_scenario(network, units=2, exits=2, seed=1)
    part = assert_same_game(store, "grid", network, replace(scenario, horizon=scenario.horizon / 8))
    assert len(part.junctions) < len(network.junctions) / 2


@pytest.mark.parametrize(
    "change",
    [
        {"attacker": Attacker(Coordinates(60.1, 24.9))},
        {"units": (Unit("High Street & East Road"),)},
        {"exits": "boundary"},
        {"changes": (RoadChange(factor=0.01),)},
    ],
)
def test_places_and_changes_that_need_the_map_get_it(store, change):
    network = town()
    both_ways = network.roads.rename(columns={"from": "to", "to": "from"})
    network = network.from_frames(network.roads.merge(both_ways.drop(columns="shape"), "outer"), network.junctions)
    store.save_network(network, "town")
    assert_same_game(store, "town", network, replace(SCENARIO, **change))


def test_an_unknown_junction_gets_a_suggestion_from_the_whole_network(store):
    store.save_network(town(), "town")
    scenario = replace(SCENARIO, exits=("farthr",))
    with pytest.raises(InputError, match='Did you mean "farther"'):
        prepare(store.neighbourhood("town", scenario), scenario)


def test_an_edit_in_cypher_changes_the_game_and_the_fingerprint(store):
    store.save_network(town(), "town")
    store.query("MATCH ()-[r:ROAD]->(:Junction {network: 'town', id: 'far'}) SET r.seconds = 1", write=True)
    assert "far" in prepare(assert_same_game(store, "town", town(far=1), SCENARIO), SCENARIO).ids
    store.query(f"{HIGH_STREET} SET r.closed = true", write=True)
    assert not prepare(store.neighbourhood("town", SCENARIO), SCENARIO).has_escape_route


def test_junctions_and_roads_created_in_cypher_count_and_go_with_their_network(store, database):
    store.save_network(town(), "town")
    store.query(
        """MATCH (a:Junction {network: 'town', id: '1'})
           CREATE (a)-[:ROAD {seconds: 1}]->(:Junction {network: 'town', id: 'ramp'})
                  -[:ROAD {seconds: 1}]->(:Junction {network: 'town', id: 'bridge'})""",
        write=True,
    )
    scenario = replace(SCENARIO, exits=("bridge",))
    game = prepare(store.neighbourhood("town", scenario), scenario)
    assert game.earliest[game.numbers["bridge"]] == 2
    store.delete_network("town")
    assert census(database) == {}


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ("SET r.seconds = -3", 'the road from "1" to "2": seconds is "-3.*". Give a travel time'),
        ("REMOVE r.seconds", 'the road from "1" to "2": seconds is missing'),
        ("SET r.seconds = 'fast'", 'seconds is "fast"'),
        ("SET r.seconds = [1]", r"seconds is \[1\]"),
        ("SET r.seconds = true", "seconds is True"),
        ("SET r.seconds = Infinity", 'seconds is "inf"'),
        ("SET r.closed = 'yes'", "closed is 'yes'. Use true or false"),
        ("SET r.open_to = 'buses'", 'open_to is "buses"'),
        ("SET r.name = 7", "name is 7"),
        ("SET r.shape = [1.0]", "shape is not a list like"),
        ("SET a.lat = 91", 'junction "1": lat is 91'),
        ("SET a.lon = 'east'", "lon is 'east'"),
        ("SET a.id = 1", "the id 1, which is not text"),
        ("SET a.id = '2'", 'junction "2" is listed twice'),
        ("CREATE (a)-[:ROAD {seconds: 1}]->(:Junction {id: 'x'})", 'a road from "1" leads out of the network'),
    ],
)
def test_values_edited_in_cypher_are_checked_like_a_files(store, edit, message):
    store.save_network(town(), "town")
    store.query(f"{HIGH_STREET} {edit}", write=True)
    with pytest.raises(InputError, match=f"town.*{message}"):
        store.neighbourhood("town", SCENARIO)
