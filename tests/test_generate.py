from itertools import permutations

import pytest

from mlneigs.base.errors import InputError
from mlneigs.game import Game
from mlneigs.generate import grid_game, grid_network, random_scenario
from tests import brute_force
from tests.tiny_games import network_of, tiny_game


def test_a_grid_has_two_way_roads_between_neighbours():
    network = grid_network(4)
    times = network.roads.set_index(["from", "to"])["seconds"]
    assert (len(network.junctions), len(times), network.junctions["boundary"].sum()) == (16, 48, 12)
    assert all(times[head, tail] == seconds for (tail, head), seconds in times.items())


def test_the_seed_decides_the_game():
    (one, first), (same, again), (other, second) = (grid_game(6, seed=seed) for seed in (1, 1, 2))
    assert (one.fingerprint, first) == (same.fingerprint, again)
    assert one.fingerprint != other.fingerprint
    assert first != second


@pytest.mark.parametrize("seed", range(5))
def test_exits_are_distinct_and_far_from_the_crime(seed):
    network = grid_network(12, seconds=(1, 1))
    scenario = random_scenario(network, units=3, exits=5, seed=seed, guardable=False)
    game = Game.build(network, scenario)
    x, y = map(int, scenario.attacker.start.split("_"))
    blocks = (abs(network.junctions["x"] / 100 - x) + abs(network.junctions["y"] / 100 - y)).astype(int)
    assert (len(set(scenario.exits)), len(scenario.units), game.has_escape_route) == (5, 3, True)
    assert blocks[list(scenario.exits)].min() >= blocks.median()
    assert 1.1 <= scenario.horizon / blocks[list(scenario.exits)].max() <= 1.7


@pytest.mark.parametrize("seed", range(8))
def test_a_guardable_scenario_has_a_value_above_zero(seed):
    network = grid_network(3, seconds=(1, 1))
    assert brute_force.value(network, random_scenario(network, units=1, exits=3, seed=seed)) > 0


def test_impossible_requests_are_refused():
    with pytest.raises(InputError, match="cannot place 2 units and 4 exits on its 4 strongly connected"):
        grid_game(2)
    streets = [(*ends, 1, "attacker") for ends in permutations("abcde", 2)]
    with pytest.raises(InputError, match="never reached every route to 3 exits"):
        random_scenario(network_of(streets), units=1, exits=3)


def test_tiny_games_often_need_a_lottery():
    values = [brute_force.value(*tiny_game(seed)) for seed in range(60)]
    assert sum(0.01 < value < 0.99 for value in values) >= 15
    assert {0, 1} <= {round(value, 6) for value in values}
