"""Under patrols, roadblocks are the floor and the preferred answer, and no car is parked for want of time."""

from dataclasses import replace

import pytest

from mlneigs import Unit, solve
from mlneigs.generate import grid_game
from tests import brute_force
from tests.finishing.test_finishing import star


def is_parked(solution):
    return all(len(stays) <= 1 for plan in solution.plans for stays in plan.units)


def holds_posts(solution):
    return all(stay.t_in == stay.t_out for plan in solution.plans for stays in plan.units for stay in stays[:-1])


@pytest.mark.parametrize("advise", [False, True])
def test_with_no_time_the_cars_still_go_somewhere(advise):
    network, scenario = star(dict.fromkeys("abc", 5), [Unit("base")] * 2)
    solution = solve(network, scenario, time_limit=0, advise=advise)
    brute_force.assert_proven(network, scenario, solution)
    assert len({stays[-1].junction for stays in solution.plans[0].units} & set("abc")) == 2


@pytest.mark.parametrize("options", [{"time_limit": 0}, {"max_plans": 1}, {}])
def test_a_fallback_is_not_parked(options):
    assert not is_parked(solve(*star({"a": 5, "b": 5, "c": 5, "far": 17}, [Unit("base")]), **options))


def test_too_few_plans_for_any_guarantee_are_not_parked():
    solution = solve(*star(dict.fromkeys("abcde", 5), [Unit("base")]), max_plans=2)
    assert (solution.lower, solution.advice.full_lower) == pytest.approx((0, 0.2))
    assert not is_parked(solution)


@pytest.mark.parametrize("max_plans", [None, 2, 3])
def test_patrols_are_no_worse_than_roadblocks_and_hold_posts_unless_they_are_better(max_plans):
    ties = 0
    for seed in range(6):
        network, scenario = grid_game(5, units=2, exits=4, seed=seed)
        patrols = solve(network, scenario, max_plans=max_plans, threads=1)
        blocks = solve(network, replace(scenario, tactic="roadblocks"), max_plans=max_plans, threads=1)
        assert patrols.lower >= blocks.lower - 1e-9
        if patrols.lower == pytest.approx(blocks.lower):
            assert holds_posts(patrols)
            ties += 0 < patrols.lower < 1
    assert ties
