"""On random lotteries, the checks of the bounds agree with brute force."""

import random
from dataclasses import replace

import pytest

from mlneigs.base.deadline import FOREVER
from mlneigs.certified import best_route
from mlneigs.game import Game
from mlneigs.game.roads import fastest
from mlneigs.generate import grid_game
from mlneigs.network import Source
from mlneigs.solution import Solution
from mlneigs.strategies import Plan, drive
from mlneigs.verification import verify
from mlneigs.verification.capture import Guards
from mlneigs.verification.escape_waiting import backwards, escape_waiting
from mlneigs.verification.lower import weakest_escape
from mlneigs.verification.rules import Rules
from tests import brute_force
from tests.tiny_games import WAITS, random_lotteries, tiny_game


def random_result(network, scenario, seed):
    """Draw lotteries, some with more plans than a machine word has bits, and give them their exact bounds."""
    plans, routes = random_lotteries(network, scenario, seed, plans=(3, 20, 150)[seed // 3 % 3])
    return Solution(
        lower=brute_force.guarantee(network, scenario, plans),
        upper=brute_force.best_catch(network, scenario, routes),
        plans=plans,
        routes=routes,
        best_route=None,
        method="random",
        status="stalled",
        seconds=0,
        scenario=scenario,
        source=Source(),
    )


@pytest.mark.parametrize("seed", range(90))
def test_exact_bounds_pass_and_shifted_ones_fail(seed):
    network, scenario = tiny_game(seed)
    if not brute_force.all_routes(network, scenario):
        scenario = replace(scenario, horizon=6 * scenario.tick)
    result = random_result(network, scenario, seed)

    def wrong(**changes):
        verdict = verify(network, scenario, replace(result, **changes))
        assert not verdict.unchecked
        return {check.part for check in verdict.checks if check.finding == "wrong"}

    assert wrong() == set()
    assert wrong(lower=result.lower + 1e-4, upper=result.upper - 1e-4) >= {"lower", "upper"}
    assert wrong(lower=result.lower - 1e-4, upper=1) - {"status"} == {"lower"}


def random_patrols(game, rng, count):
    """Draw plans in which each unit hurries from one random junction to the next, and lingers a little."""

    def calls(unit):
        here, tick, roads = game.units[unit]
        while True:
            arrival = fastest(roads, [here], leave=tick).arrival
            here = rng.choice(game.exits.tolist()) if rng.random() < 0.6 else rng.randrange(len(game.ids))
            if (tick := int(arrival[here]) + rng.randrange(12)) > game.last_tick:
                return
            yield here, tick

    return [
        Plan(tuple(drive(game, u, list(calls(u))) for u in range(len(game.units))), 1 / count) for _ in range(count)
    ]


@pytest.mark.parametrize("seed", range(18))
def test_on_grids_the_sweep_agrees_with_the_solvers_own_search(seed):
    network, scenario = grid_game(6, units=4, exits=2, seed=seed, waits=WAITS[seed % 3])
    game, rules = Game.build(network, scenario), Rules(network, scenario)
    plans = random_patrols(game, random.Random(seed), 70)
    escape = weakest_escape(rules, Guards.of(rules, plans), 2, FOREVER)
    assert escape.caught == pytest.approx(best_route(game, plans)[1])


@pytest.mark.parametrize("seed", range(40))
def test_the_chase_played_backwards_has_the_same_best_escape(seed):
    network, scenario = tiny_game(seed)
    scenario = replace(scenario, attacker=replace(scenario.attacker, waits="roads"), horizon=6 * scenario.tick)
    plans, _ = random_lotteries(network, scenario, seed, plans=(3, 20, 150)[seed % 3])
    rules = Rules(network, scenario)
    caught, *_ = escape_waiting(*backwards(rules, Guards.of(rules, plans)), 1.0, FOREVER.alarm, False)
    assert caught == pytest.approx(brute_force.guarantee(network, scenario, plans))
