import math
from dataclasses import replace
from functools import partial

import pulp
import pytest

from mlneigs import InputError, Observer, solve, verify
from mlneigs.base.deadline import Deadline
from mlneigs.game import Game
from mlneigs.generate import grid_game
from mlneigs.method import Settings, status_of
from mlneigs.paper import flows, milp, mln
from tests import brute_force
from tests.tiny_games import fork_game, tiny_game


@pytest.mark.parametrize("seed", range(75))
def test_milp_finds_the_value_and_mln_never_excludes_it(seed):
    network, scenario = tiny_game(seed)
    value = brute_force.value(network, scenario)
    exact, greedy = (solve(network, scenario, method=method, advise=False) for method in ("milp", "mln"))
    assert (exact.lower, exact.upper) == pytest.approx((value, value), abs=1e-6)
    assert greedy.lower - 1e-7 <= value <= greedy.upper + 1e-7
    for solution in (exact, greedy):
        brute_force.assert_proven(network, scenario, solution)


@pytest.mark.parametrize("waits", ["roads", "junctions", "never"])
def test_results_on_a_grid_verify_and_milp_equals_certified(waits):
    network, scenario = grid_game(5, units=1, exits=3, seed=2, waits=waits)
    solutions = {method: solve(network, scenario, method=method) for method in ("certified", "mln", "milp")}
    assert solutions["milp"].lower == pytest.approx(solutions["certified"].upper, abs=1e-6)
    for solution in solutions.values():
        assert verify(network, scenario, solution).summary().endswith("The result is verified.")


def test_mln_asks_the_defender_only_when_the_attacker_has_nothing_new():
    steps = []
    outcome = mln.solve_game(Game.build(*fork_game("never")), Settings(), on_step=steps.append)
    added = [(step.iteration.new_route is not None, len(step.iteration.new_plans)) for step in steps]
    assert added == [(False, 1), (True, 0), (False, 1), (False, 0)]
    assert (outcome.lower, outcome.upper, outcome.details["product_utility"]) == pytest.approx((0.5, 0.5, 0.5))
    assert outcome.details["converged"]


class InterruptAfter(Observer):
    def __init__(self, deadline, reports):
        self.deadline, self.left = deadline, reports

    def bounds(self, bounds):
        self.left -= 1
        if self.left == 0:
            self.deadline.clock[0] = math.inf


@pytest.mark.parametrize("method", [mln, milp])
@pytest.mark.parametrize("reports", [1, 2, 3])
def test_bounds_hold_whenever_the_method_is_interrupted(method, reports):
    network, scenario = fork_game()
    deadline = Deadline()
    settings = Settings(deadline=deadline, observer=InterruptAfter(deadline, reports))
    outcome = method.solve_game(Game.build(network, scenario), settings)
    brute_force.assert_proven(network, scenario, outcome)
    assert status_of(outcome, settings) in ({"interrupted"} if reports == 1 else {"interrupted", "optimal"})


@pytest.mark.parametrize("method", ["mln", "milp"])
def test_a_time_limit_gives_a_result_that_verifies(method):
    network, scenario = grid_game(20, units=3, exits=8, seed=1)
    solution = solve(network, scenario, method=method, time_limit=0.3, advise=False)
    assert solution.status == "time_limit"
    assert verify(network, scenario, solution, time_limit=5)


@pytest.mark.parametrize("method", ["mln", "milp"])
def test_huge_layers_are_refused_with_a_tick(method):
    network, scenario = grid_game(10)
    with pytest.raises(InputError, match=r"corridor layers would have .* Set tick = "):
        solve(network, replace(scenario, horizon=500_000), method=method)


def test_milp_stops_with_valid_bounds_when_a_model_is_too_large(monkeypatch):
    monkeypatch.setattr(flows, "MAX_ARCS", 1)
    network, scenario = fork_game()
    solution = solve(network, scenario, method="milp", advise=False)
    assert solution.status == "stalled"
    brute_force.assert_proven(network, scenario, solution)


class OtherSolver(pulp.LpSolver):
    """Is no `pulp.HiGHS`, so it is handled like any solver whose bounds cannot be read."""

    name = "other"

    def __init__(self, problems):
        super().__init__(msg=False)
        self.problems = problems

    def actualSolve(self, problem, **options):  # noqa: N802
        self.problems.add(problem.name)
        return pulp.HiGHS(msg=False, gapRel=0).actualSolve(problem, **options)


def test_milp_takes_any_pulp_solver():
    problems = set()
    solution = solve(*fork_game(), method=partial(milp.solve_game, solver=OtherSolver(problems)), advise=False)
    assert (solution.method, solution.status, solution.lower) == ("milp", "optimal", pytest.approx(0.5))
    assert problems == {"restricted", "bestAo", "bestDo"}
