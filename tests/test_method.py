"""What a method may claim, and which scenarios it is given."""

import sys
from dataclasses import replace
from types import SimpleNamespace

import pytest

from mlneigs import InputError, MlneigsError, solve, solving
from mlneigs.certified import best_route
from mlneigs.method import CrossedBoundsError, Outcome, Proven, Settings, supports, with_plans
from mlneigs.strategies import standing_plan
from tests.tiny_games import fork_game


def stand_still(game, settings):
    plans = (standing_plan(game),)
    route, lower = best_route(game, plans)
    return Outcome(lower=lower, upper=1.0, plans=plans, routes=(route,), best_route=route, details={"by": "me"})


def under(tactic):
    network, scenario = fork_game()
    return network, replace(scenario, tactic=tactic)


@pytest.fixture
def register(monkeypatch):
    def add(*rules):
        def solve_game(game, settings):
            return stand_still(game, settings)

        method = supports(*rules)(solve_game) if rules else solve_game
        monkeypatch.setitem(sys.modules, "my_method", SimpleNamespace(solve_game=method))
        monkeypatch.setitem(solving.METHODS, "mine", "my_method")
        return method

    return add


@pytest.mark.parametrize("order", [1, -1])
def test_bounds_that_cross_are_refused_whichever_comes_second(order):
    bounds = Proven(Settings(), "routes")
    first, second = [(bounds.offer_lower, 0.8), (bounds.offer_upper, 0.3)][::order]
    first[0](first[1], "proof")
    with pytest.raises(CrossedBoundsError, match=r"guarantee of 0\.8, .* none can be above 0\.3"):
        second[0](second[1], "proof")
    assert not bounds.closed


def test_bounds_that_cross_by_a_rounding_error_meet():
    bounds = Proven(Settings(), "routes")
    bounds.offer_lower(0.5, "plans")
    bounds.offer_upper(0.5 - 1e-8, "routes")
    assert (bounds.closed, bounds.lower, bounds.upper) == (True, 0.5, 0.5)


@pytest.mark.parametrize(("lower", "upper"), [(0.8, 0.3), (float("nan"), 1)])
def test_a_method_that_returns_crossed_bounds_gives_no_solution(lower, upper):
    def wrong(game, settings):
        return replace(stand_still(game, settings), lower=lower, upper=upper)

    with pytest.raises(MlneigsError, match="a fault in the method"):
        solve(*fork_game(), method=wrong)


def test_later_plans_that_beat_the_upper_bound_show_it_to_be_wrong():
    outcome = Outcome(lower=0.2, upper=0.3, plans=(), routes=(), best_route=None)
    with pytest.raises(CrossedBoundsError):
        with_plans(outcome, (), None, 0.8)


@pytest.mark.parametrize("tactic", ["patrols", "roadblocks"])
def test_a_method_that_is_added_by_name_is_the_one_that_runs(register, tactic):
    register("patrols", "roadblocks")
    solution = solve(*under(tactic), method="mine", advise=False)
    assert (solution.method, solution.lower, solution.details) == ("mine", 0, {"by": "me"})


@pytest.mark.parametrize(("rules", "tactic"), [((), "roadblocks"), (("roadblocks",), "patrols")])
def test_a_method_is_refused_the_rules_that_it_does_not_declare(register, rules, tactic):
    register(*rules)
    with pytest.raises(InputError, match=f"--method mine solves .*, not {tactic}"):
        solve(*under(tactic), method="mine")


def test_a_function_is_held_to_what_it_declares_and_else_runs_under_both_tactics(register):
    with pytest.raises(InputError, match="not roadblocks"):
        solve(*under("roadblocks"), method=register("patrols"))
    assert solve(*under("roadblocks"), method=stand_still, advise=False).details == {"by": "me"}
