import functools
import time
from dataclasses import replace

import pytest

from mlneigs import InputError, RoadChange, Unit, solve
from mlneigs.certified import solve_game
from mlneigs.generate import grid_game
from tests import brute_force
from tests.tiny_games import fork_game, network_of, tiny_game


@pytest.mark.parametrize("seed", range(60))
def test_a_tidied_solution_has_the_value_and_both_proofs(seed):
    network, scenario = tiny_game(seed)
    solution = solve(network, scenario)
    assert solution.lower == pytest.approx(brute_force.value(network, scenario), abs=1e-6)
    if solution.status != "no_escape_route":
        assert solution.status == "optimal"
        brute_force.assert_proven(network, scenario, solution)


def test_without_an_escape_route_the_value_is_1():
    network, scenario = fork_game()
    solution = solve(network, replace(scenario, horizon=1))
    assert (solution.status, solution.lower, solution.upper, solution.routes) == ("no_escape_route", 1, 1, ())
    assert "cannot reach an exit within 0:01" in solution.summary()


def test_a_what_if_changes_the_answer_but_not_the_network():
    network, scenario = fork_game()
    solution = solve(network, replace(scenario, changes=(RoadChange(closed=True, road=("crime", "west")),)))
    assert (solution.lower, solve(network, scenario).lower) == (1, pytest.approx(0.5))
    assert solution.network is network
    assert solution.source.fingerprint == network.fingerprint


def test_the_same_seed_gives_the_same_plans_and_advice():
    first, second = (solve(*grid_game(7, units=3, seed=2)) for _ in range(2))
    assert (first.plans, first.advice) == (second.plans, second.advice)


def test_a_method_may_be_a_function():
    assert solve(*fork_game(), method=functools.partial(solve_game)).method == "certified"


@pytest.mark.parametrize("max_plans", [None, 1])
def test_with_no_time_at_all_the_bounds_are_still_true(max_plans):
    network, scenario = fork_game()
    solution = solve(network, scenario, time_limit=0, max_plans=max_plans)
    brute_force.assert_proven(network, scenario, solution)


def test_a_method_that_uses_all_its_time_leaves_some_for_advice():
    def slow(game, settings):
        outcome = solve_game(game, settings)
        time.sleep(settings.deadline.remaining)
        assert settings.deadline.limit < 0.2
        return replace(outcome, upper=1.0)

    assert solve(*fork_game(), method=slow, time_limit=0.2).status == "time_limit"


@pytest.mark.parametrize(
    "option",
    [{"method": "best"}, {"time_limit": -1}, {"gap": float("nan")}, {"seed": -1}, {"threads": 0}, {"max_plans": 0}],
)
def test_a_senseless_option_is_refused(option):
    with pytest.raises(InputError):
        solve(*fork_game(), **option)


def chain(seconds, **clock):
    roads = [(f"j{i}", f"j{i + 1}", seconds) for i in range(10)]
    _, scenario = fork_game()
    attacker = replace(scenario.attacker, start="j0")
    return network_of(roads), replace(scenario, attacker=attacker, units=(Unit("j5"),), exits=("j10",), **clock)


def test_rounding_that_distorts_the_fastest_escape_is_pointed_out_with_a_tick_that_mends_it():
    def rounding_warnings(seconds, **clock):
        return [line for line in solve(*chain(seconds, **clock)).warnings if not line.startswith("The guarantee")]

    (warning,) = rounding_warnings(1.4, horizon=30)
    assert "take 10 s, where it really takes 14.0 s. Try tick = 0.2." in warning
    assert rounding_warnings(1.4, horizon=30, tick=0.2) == []
    assert rounding_warnings(10.4, horizon=200) == []


def test_rounding_that_removes_the_escape_is_pointed_out():
    solution = solve(*chain(0.2, horizon=5))
    assert solution.status == "no_escape_route"
    assert "really takes 2.0 s" in solution.warnings[0]


def test_a_unit_that_never_appears_is_pointed_out():
    network, scenario = fork_game()
    solution = solve(network, replace(scenario, units=(Unit("base"), Unit("base", delay=99, name="Late"))))
    assert solution.warnings[0].startswith("Late takes no part")
    assert all(plan.units[1] == () for plan in solution.plans)
