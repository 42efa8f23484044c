import math
from dataclasses import replace
from itertools import pairwise

import pytest

from mlneigs.base.errors import InputError
from mlneigs.game import Game
from mlneigs.generate import grid_game
from mlneigs.layers import build_layers, count_states
from mlneigs.strategies import Plan, Route, Stay, Stop
from tests import brute_force
from tests.tiny_games import fork_game, tiny_game


def legal_moves(network, scenario, states, *, from_exits):
    roads = brute_force.road_ticks(network, scenario, "attacker", scenario.attacker.speed)
    standing = scenario.attacker.waits == "junctions"
    return {
        ((junction, tick), (head, tick + taken))
        for junction, tick in states
        if from_exits or junction not in scenario.exits
        for head, taken in [*roads[junction].items(), *[(junction, 1)] * standing]
        if (head, tick + taken) in states
    }


@pytest.mark.parametrize("seed", range(60))
def test_the_corridor_holds_just_the_states_of_escape_routes(seed):
    network, scenario = tiny_game(seed)
    game = Game.build(network, scenario)
    layers = build_layers(game, "corridor")
    graph = layers.to_networkx()
    states = {state for route in brute_force.all_routes(network, scenario) for state in route}
    assert set(graph) == states
    assert set(graph.edges) == legal_moves(network, scenario, states, from_exits=False)
    assert len(layers.head) == len(graph.edges)
    assert count_states(game, "corridor") == len(states) or game.waits == "never"
    assert count_states(game, "corridor") >= len(states)


@pytest.mark.parametrize("seed", range(12))
def test_full_layers_copy_every_junction_and_road(seed):
    network, scenario = tiny_game(seed)
    game = Game.build(network, scenario)
    graph = build_layers(game, "full").to_networkx()
    assert set(graph) == {(j, tick) for j in network.junctions.index for tick in range(scenario.last_tick + 1)}
    assert set(graph.edges) == legal_moves(network, scenario, set(graph), from_exits=True)
    assert count_states(game, "full") == len(graph)


def test_played_layers_carry_presence_weights_colors_and_slow_steps():
    game = Game.build(*fork_game())
    east, west = ((Stay("base", 0, 0), Stay(post, 2, 4)) for post in ("east", "west"))
    plans = [Plan((east, east), 0.25), Plan((west, west), 0.75)]
    routes = [Route((Stop("crime", 0), Stop("east", 3))), Route((Stop("crime", 0), Stop("west", 2)))]
    graph = build_layers(game, "played", plans, routes).to_networkx(plans, routes)
    assert len(graph) == count_states(game, "played", plans, routes) == 8
    assert graph.nodes["east", 3] == {"p": 0.25, "weight": pytest.approx(-math.log(0.75)), "colors": [0]}
    assert graph.nodes["base", 0] == {"p": 1, "weight": math.inf, "colors": []}
    assert graph.nodes["crime", 0] == {"p": 0, "weight": 0, "colors": [0, 1]}
    assert all(graph.has_edge(*step) for route in routes for step in pairwise(route.stops))
    assert graph.edges[("crime", 0), ("west", 2)]["weight"] == pytest.approx(math.log(4))


def test_oversize_layers_are_refused_with_a_tick_that_fits():
    network, scenario = grid_game(10)
    with pytest.raises(InputError, match=r"100,000,000 states; the limit is 20,000,000\. Set tick = 6,"):
        build_layers(Game.build(network, replace(scenario, horizon=999_999)), "full")


def test_played_layers_without_strategies_are_empty():
    assert len(build_layers(Game.build(*fork_game()), "played")) == 0
