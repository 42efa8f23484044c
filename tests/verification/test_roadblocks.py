"""Under roadblocks, exact results pass and wrong ones are refused."""

import random
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from mlneigs import Attacker, InputError, Network, NoPosts, Plan, Ring, Route, Scenario, Solution, Unit, solve, verify
from mlneigs.network import Source
from mlneigs.scenario.rings import ring_exits
from mlneigs.solving import prepare
from mlneigs.strategies import posted_plan
from tests.roadblocks.brute_force import BruteForce, tiny_roadblocks
from tests.tiny_games import fork_game, network_of


def wrong_parts(network, scenario, result, **changes):
    verdict = verify(network, scenario, replace(result, **changes))
    return {check.part for check in verdict.checks if check.finding == "wrong"}


def random_result(network, scenario, truth, rng, count):
    """Draw lotteries, and give them their bounds by brute force."""
    game, shares = prepare(network, scenario), rng.dirichlet(np.ones(count))
    pick = random.Random(int(rng.integers(1000))).choice
    posts = [[pick(choices) for choices in truth.choices] for _ in shares]
    plans = tuple(
        posted_plan(game, [game.numbers[post[0]] if post else -1 for post in plan], share)
        for plan, share in zip(posts, shares, strict=True)
    )
    weights = rng.dirichlet(np.ones(len(truth.routes)))
    return Solution(
        lower=truth.guarantee(plans),
        upper=max(weights @ truth.catches(plan) for plan in truth.plans()),
        plans=plans,
        routes=tuple(Route(tuple(route.items()), share) for route, share in zip(truth.routes, weights, strict=True)),
        best_route=None,
        method="random",
        status="stalled",
        seconds=0,
        scenario=scenario,
        source=Source(),
    )


def test_exact_bounds_of_random_lotteries_pass_and_shifted_ones_fail():
    between = 0
    for seed in range(60):
        network, scenario = tiny_roadblocks(seed)
        if not (truth := BruteForce(network, scenario)).routes:
            continue
        result = random_result(network, scenario, truth, np.random.default_rng(seed), (3, 20, 70)[seed % 3])
        verdict = verify(network, scenario, result)
        assert verdict, (seed, verdict.problems)
        assert not verdict.unchecked
        shifted = wrong_parts(network, scenario, result, lower=result.lower + 1e-4, upper=result.upper - 1e-4)
        assert shifted >= {"lower", "upper"}, seed
        assert wrong_parts(network, scenario, result, lower=result.lower - 1e-4) - {"status"} == {"lower"}, seed
        between += 0 < result.lower < 1
    assert between > 10


def test_the_solvers_results_are_verified_under_every_rule():
    for seed in range(100, 130):
        network, scenario = tiny_roadblocks(seed)
        verdict = verify(network, scenario, Solution.from_dict(solve(network, scenario, threads=1).to_dict()))
        assert verdict.summary().endswith("The result is verified."), seed


@pytest.fixture(scope="module")
def fork():
    network, scenario = fork_game()
    scenario = replace(scenario, horizon=None)
    return network, scenario, solve(network, scenario, threads=1)


@pytest.mark.parametrize(
    ("changes", "problem"),
    [
        ({"margin": 1}, 'does not begin at its start "base" at tick 1'),
        ({"posts": ("east",)}, 'holds "west", where the scenario allows no post'),
        ({"posts": NoPosts(not_at=("east",))}, 'holds "east", where the scenario allows no post'),
        ({"units": (Unit("base", post="east"),)}, 'holds "west", but is ordered to "east"'),
        ({"horizon": 9, "tactic": "roadblocks"}, "from tick 2 for good, which is no span within 0 to 9"),
        ({"horizon": 9}, "they are roadblocks, but the scenario's tactic is patrols"),
    ],
)
def test_plans_that_break_a_rule_are_refused(fork, changes, problem):
    network, scenario, result = fork
    assert problem in verify(network, replace(scenario, **changes), result).problems[0]


def test_a_post_is_held_to_the_end_and_an_order_is_obeyed(fork):
    network, scenario, result = fork
    leaves = replace(result, plans=(Plan([[("base", 0, 0), ("east", 2, 50)]], roadblocks=True),))
    assert 'leaves its post "east" at tick 50' in verify(network, scenario, leaves).problems[0]
    idle = replace(result, plans=(Plan([[]], roadblocks=True),))
    ordered = replace(scenario, units=(Unit("base", post="east"),))
    assert 'has no post, but is ordered to "east"' in verify(network, ordered, idle).problems[0]


def test_a_junction_that_is_only_driven_through_is_not_guarded():
    network = network_of([("crime", "pass", 1), ("pass", "out", 1), ("base", "pass", 1), ("pass", "aside", 1)])
    scenario = Scenario(attacker=Attacker("crime"), units=(Unit("base"),), exits=("out",))
    through = Plan([[("base", 0, 0), ("pass", 1, 1), ("aside", 2, None)]], roadblocks=True)
    assert wrong_parts(network, scenario, solve(network, scenario), plans=(through,)) == {"lower"}


def test_a_certificate_of_posts_must_prove_its_bound():
    network = network_of([("crime", "a", 1), ("crime", "b", 1), ("base", "a", 1)])
    scenario = Scenario(attacker=Attacker("crime"), units=(Unit("base"), Unit("base")), exits=("a", "b"))
    routes = tuple(Route((("crime", 0), (exit_, 1)), 0.5) for exit_ in "ab")
    result = replace(solve(network, scenario), routes=routes, upper=0.5, status="stalled")
    assert wrong_parts(network, scenario, result, certificate={"upper": "search"}) == set()
    assert wrong_parts(network, scenario, result, certificate={"upper": "posts"}) == {"upper"}


@pytest.mark.parametrize("horizon", [None, 9])
def test_margin_and_wrong_ways_count_under_both_tactics(horizon):
    network = network_of([("crime", "east", 3), ("west", "crime", 1), ("base", "east", 2), ("base", "west", 2)])
    plain = Scenario(attacker=Attacker("crime"), units=(Unit("base"),), exits=("east", "west"), horizon=horizon)
    daring = replace(plain, attacker=Attacker("crime", wrong_way=0.25), margin=1)
    result = solve(network, daring)
    assert (result.lower, bool(verify(network, daring, result))) == (pytest.approx(0.5), True)
    assert "routes" in wrong_parts(network, replace(plain, margin=1), result)
    assert "lower" in wrong_parts(network, replace(daring, margin=0), solve(network, plain))


def road_with_a_pocket():
    """A road runs east from the crime to the edge of the map, and a dead end west."""
    x = {"pocket": -700, "crime": 0, "near": 600, "far": 900, "edge": 3000}
    pairs = [("crime", "pocket"), ("crime", "near"), ("near", "far"), ("far", "edge")]
    roads = pd.DataFrame(
        [(*ends, 10.0) for a, b in pairs for ends in ((a, b), (b, a))], columns=["from", "to", "seconds"]
    )
    junctions = pd.DataFrame({"x": x, "y": 0.0, "boundary": {name: name == "edge" for name in x}})
    return Network.from_frames(roads, junctions)


def test_a_ring_of_auto_is_checked_at_the_results_radius():
    network = road_with_a_pocket()
    scenario = Scenario(attacker=Attacker("crime"), units=(Unit("edge"),), exits=Ring("auto"))
    result = solve(network, scenario)
    verdict = verify(network, scenario, result)
    assert (result.ring_m, bool(verdict)) == (750, True)
    assert "of 750 m" in verdict.summary()
    assert "lower" in wrong_parts(network, scenario, result, ring_m=500)
    with pytest.raises(InputError, match="records no ring_m"):
        verify(network, scenario, replace(result, ring_m=None))


def test_a_ring_result_of_an_earlier_release_is_checked_with_its_pockets():
    network = road_with_a_pocket()
    scenario = Scenario(attacker=Attacker("crime"), units=(Unit("near"),), exits=Ring(500), horizon=30)
    earlier = solve(network, replace(scenario, exits=ring_exits(network, "crime", 500, pockets=True)[0]))
    verdict = verify(network, scenario, earlier)
    assert (earlier.lower < 1, bool(verdict)) == (True, True)
    assert "dead ends" in verdict.summary()
    assert not verify(network, scenario, solve(network, replace(scenario, exits=("pocket",))))
