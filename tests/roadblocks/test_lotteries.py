from dataclasses import replace

import numpy as np
import pytest

from mlneigs import Attacker, Scenario, Unit, solve
from mlneigs.advice.shortfall import missing_posts, sooner_ticks
from mlneigs.base.deadline import FOREVER
from mlneigs.roadblocks.lottery import Lottery
from mlneigs.roadblocks.strengthening import filled
from mlneigs.solving import prepare
from tests.roadblocks.brute_force import BruteForce, tiny_roadblocks
from tests.tiny_games import network_of


def two_sectors():
    """One unit for three exits in the west, and two units for three in the east."""
    exits = [side + number for side in "we" for number in "123"]
    roads = [road for way in exits for road in (("crime", way, 5, "attacker"), (way[0], way, 2, "police"))]
    return network_of(roads), Scenario(attacker=Attacker("crime"), units=[Unit(base) for base in "wee"], exits=exits)


def test_units_that_the_guarantee_does_not_need_get_posts_only_where_they_catch_escapes():
    network, scenario = two_sectors()
    solution = solve(network, replace(scenario, units=(*scenario.units, Unit("w", delay=60))), threads=1)
    assert (solution.lower, len(solution.plans)) == (pytest.approx(1 / 3), 3)
    assert [list(map(bool, plan.units)) for plan in solution.plans] == [[True, True, True, False]] * 3


def test_a_free_unit_is_posted_on_a_route_that_its_plan_misses():
    game = prepare(*two_sectors())
    first = np.array([-1, game.numbers["e1"], -1], dtype=np.int32)
    (plan,) = filled(game.manning, Lottery.certain(first), np.random.default_rng(0), FOREVER).posts
    posts = [game.ids[post] for post in plan]
    assert (sorted(post[0] for post in set(posts)), "e1" in posts) == (["e", "e", "w"], True)


def test_what_is_said_to_make_a_seal_does():
    more = sooner = 0
    for seed in range(500, 600):
        network, scenario = tiny_roadblocks(seed)
        game, truth = prepare(network, scenario), BruteForce(network, scenario)
        if not truth.routes or truth.seals():
            continue
        if (posts := missing_posts(game, 1, FOREVER)) is not None:
            extra = [(game.ids[post], 1) for post in posts]
            more += 1
            assert any(all(truth.catches([*plan, *extra])) for plan in truth.plans()), seed
        if ticks := sooner_ticks(game, 3, FOREVER):
            earlier = ([held and (held[0], held[1] - ticks) for held in plan] for plan in truth.plans())
            sooner += 1
            assert any(all(truth.catches(plan)) for plan in earlier), seed
    assert min(more, sooner) >= 5


def test_a_time_limit_that_has_passed_still_gives_the_first_cut():
    assert solve(*two_sectors(), time_limit=1e-9, advise=False).lower == pytest.approx(1 / 3)


def test_of_two_equal_lotteries_the_one_that_survives_late_units_is_taken():
    roads = [
        road
        for side in ("east", "west")
        for road in (
            ("crime", f"near {side}", 10, "attacker"),
            (f"near {side}", side, 100, "attacker"),
            ("base", f"near {side}", 9, "police"),
            ("base", side, 90, "police"),
        )
    ]
    solution = solve(
        network_of(roads), Scenario(attacker=Attacker("crime"), units=[Unit("base")], exits=("east", "west"))
    )
    assert (solution.lower, solution.advice.fragility.late, solution.advice.fragility.free_lateness_s) == (0.5, 0.5, 20)
