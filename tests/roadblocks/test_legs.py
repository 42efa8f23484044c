from dataclasses import replace

import numpy as np
import pytest

from mlneigs import solve, verify
from mlneigs.attacker import replies as module
from mlneigs.attacker.legs import Legs
from mlneigs.base.deadline import FOREVER, Deadline
from mlneigs.generate import grid_game
from mlneigs.roadblocks.lottery import Lottery
from mlneigs.solving import prepare
from mlneigs.strategies import caught, route_of
from tests.roadblocks.brute_force import BruteForce, tiny_roadblocks


@pytest.fixture
def always_on_legs(monkeypatch):
    monkeypatch.setattr(module, "_FEW_PLANS", 0)
    monkeypatch.setattr(module, "_FEW_JUNCTIONS", 0)


def random_lottery(game, rng):
    choices = [np.append(np.flatnonzero(ticks <= game.last_tick), -1) for ticks in game.manning.ticks.T]
    return Lottery(np.array([rng.choice(own, 5) for own in choices], dtype=np.int32).T, rng.dirichlet(np.ones(5)))


def test_any_lottery_guarantees_on_its_legs_what_it_does_by_brute_force(always_on_legs):
    rng, between = np.random.default_rng(0), 0
    for seed in range(150):
        network, scenario = tiny_roadblocks(seed)
        if (game := prepare(network, scenario)).has_escape_route:
            lottery, truth = random_lottery(game, rng), BruteForce(network, scenario)
            found, plans = lottery.weakest(game.manning, FOREVER).best, lottery.plans(game)
            route = route_of(game, found.route)
            assert found.probability == pytest.approx(truth.guarantee(plans)), seed
            assert dict(route.stops) in truth.routes
            assert caught(plans, route) == pytest.approx(found.probability), seed
            between += 0 < found.probability < 1
    assert between > 20


@pytest.mark.parametrize("horizon", [None, 30])
def test_a_solve_proves_the_same_value_on_legs(horizon, request):
    network, scenario = grid_game(8, units=4, exits=9, seed=3)
    scenario = replace(scenario, tactic="roadblocks", horizon=horizon)
    on_roads = solve(network, scenario, threads=1)
    request.getfixturevalue("always_on_legs")
    on_legs = solve(network, scenario, threads=1)
    assert 0 < on_legs.lower < 1
    assert (on_legs.lower, on_legs.upper) == pytest.approx((on_roads.lower, on_roads.upper))
    assert {check.finding for check in verify(network, scenario, on_legs).checks} == {"confirmed"}


def test_no_legs_are_found_once_time_is_up():
    game = prepare(*tiny_roadblocks(4))
    assert Legs.of(game, game.exits, Deadline(0)) is None
