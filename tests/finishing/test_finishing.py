from dataclasses import replace

import pytest

from mlneigs import Attacker, Scenario, Unit, solve
from mlneigs.strategies import caught
from tests import brute_force
from tests.tiny_games import network_of, tiny_game


def star(police_seconds, units):
    """Each exit is 10 s from the crime, and so many seconds from the base."""
    roads = [("crime", end, 10) for end in police_seconds]
    roads += [("base", end, seconds, "police") for end, seconds in police_seconds.items()]
    scenario = Scenario(attacker=Attacker("crime"), units=units, exits=tuple(police_seconds), horizon=20)
    return network_of(roads), scenario


def test_at_value_0_the_open_exit_is_named_and_the_others_are_guarded():
    network, scenario = star({"a": 5, "b": 5, "far": 17}, [Unit("base", name="Car")])
    solution = solve(network, scenario)
    (open_exit,) = solution.advice.open_exits
    assert (solution.lower, solution.upper, solution.status) == (0, 0, "optimal")
    assert (open_exit.exit, *open_exit[1:]) == ("far", 0, "far", 7)
    assert solution.advice.fallback == pytest.approx((0.5, 0.5))
    assert brute_force.guarantee(network, replace(scenario, exits=("a", "b")), solution.plans) == pytest.approx(0.5)
    assert "If he kept to the other exits" in solution.summary()
    assert "Car would have to be 7 s sooner at junction far" in solution.summary()


def test_being_that_much_sooner_is_just_enough():
    def value(delay):
        return solve(*star({"a": 5}, [Unit("base", delay=delay)]))

    sooner = value(40).advice.open_exits[0].sooner_s
    assert (value(40 - sooner).lower, value(41 - sooner).lower) == (1, 0)


def test_if_no_exit_can_be_guarded_there_is_no_fallback():
    solution = solve(*star({"a": 15, "b": 12}, [Unit("base")]))
    assert solution.advice.fallback is None
    assert {open_exit.exit for open_exit in solution.advice.open_exits} == {"a", "b"}


def test_at_value_1_the_units_that_are_not_needed_stay_at_their_start():
    solution = solve(*star({"a": 5, "b": 5}, [Unit("base"), Unit("base", delay=19), Unit("base"), Unit("base")]))
    (plan,) = solution.plans
    assert solution.advice.spare_units == (1, 3)
    assert [len(stays) for stays in plan.units] == [2, 1, 2, 1]
    assert "Not needed: Unit 2, Unit 4." in solution.summary()


@pytest.mark.parametrize("seed", range(100, 160))
def test_all_advice_agrees_with_brute_force(seed):
    network, scenario = tiny_game(seed)
    solution = solve(network, scenario)
    advice = solution.advice
    if solution.status == "no_escape_route":
        assert not advice.weak_routes
        return
    assert advice.weak_routes[0].caught == pytest.approx(solution.lower, abs=1e-9)
    assert all(caught(solution.plans, route) == pytest.approx(chance) for route, chance in advice.weak_routes)
    assert advice.practice.lower == brute_force.guarantee(network, scenario, [advice.practice.plan])
    assert bool(advice.open_exits) == (solution.upper < 1e-9)
    assert all(brute_force.best_catch(network, scenario, [free.route]) == 0 for free in advice.open_exits)
    if advice.spare_units:
        needed = [unit for index, unit in enumerate(scenario.units) if index not in advice.spare_units]
        assert brute_force.value(network, replace(scenario, units=needed)) == pytest.approx(1)


@pytest.mark.parametrize(("max_plans", "lower"), [(1, 0), (2, 0.5), (3, 0.5), (4, 0.5)])
def test_a_short_lottery_finds_plans_that_complement_each_other(max_plans, lower):
    solution = solve(*star(dict.fromkeys("abcd", 5), [Unit("base")] * 2), max_plans=max_plans)
    assert len(solution.plans) <= max_plans
    assert solution.lower == pytest.approx(lower)


def test_a_short_lottery_states_its_own_guarantee_and_is_not_called_optimal():
    network, scenario = star(dict.fromkeys("abc", 5), [Unit("base")] * 2)
    solution = solve(network, scenario, max_plans=2)
    brute_force.assert_proven(network, scenario, solution)
    assert (solution.lower, solution.upper, solution.advice.full_lower) == pytest.approx((1 / 2, 2 / 3, 2 / 3))
    assert solution.status == "stalled"
    assert "cut to 2 plans; the full one guarantees 66.6%" in solution.summary()
