"""The certified method as a whole, and each of its searches alone, against brute force."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from mlneigs.base import work
from mlneigs.base.deadline import Deadline
from mlneigs.game import Game
from mlneigs.generate import grid_game
from mlneigs.method import Settings
from mlneigs.patrols import solve_game, solver
from mlneigs.patrols.averaged_play import sample
from mlneigs.patrols.best_so_far import PatrolSearch
from mlneigs.patrols.double_oracle import DoubleOracle
from mlneigs.patrols.few_routes import FewRoutes
from mlneigs.patrols.lottery_search import LotterySearch
from mlneigs.patrols.tuning import FewRoutesTuning, LotteryTuning
from mlneigs.solving import solve
from mlneigs.verification import verify
from tests import brute_force
from tests.patrols.games import begin, contested, playable, steps_of
from tests.tiny_games import WAITS


@pytest.mark.parametrize("threads", [1, 2])
def test_both_bounds_equal_brute_force_under_every_rule(threads):
    for seed, network, scenario, game in playable(range(150 * threads, 150 * threads + 150)):
        outcome = solve_game(game, Settings(threads=threads))
        value = brute_force.value(network, scenario)
        assert (outcome.lower, outcome.upper) == pytest.approx((value, value), abs=1e-9), seed
        brute_force.assert_proven(network, scenario, outcome)


def test_the_double_oracle_solves_a_game_alone():
    for seed, network, scenario, game in contested(range(90)):
        best = begin(game)
        list(steps_of(DoubleOracle(best)))
        assert best.closed, seed
        brute_force.assert_proven(network, scenario, best.outcome())


def test_the_lottery_search_states_an_exact_guarantee_after_every_step():
    fractional = 0
    for _, network, scenario, game in contested(range(45)):
        best = begin(game)
        for _ in islice(steps_of(LotterySearch(best)), 0, 24, 3):
            brute_force.assert_proven(network, scenario, best.outcome())
        fractional += 0 < best.lower < 1
    assert fractional >= 10


def test_averaged_play_proves_what_it_states_and_comes_near_the_value(monkeypatch):
    monkeypatch.setattr(LotteryTuning, "stages", 1)
    monkeypatch.setattr(LotteryTuning, "first_cells", 400)
    shortfalls = []
    for _, network, scenario, game in contested(range(60)):
        best = begin(game)
        best.spread_posts = np.flatnonzero(best.windows.contested)
        list(steps_of(LotterySearch(best)))
        brute_force.assert_proven(network, scenario, best.outcome())
        shortfalls.append(brute_force.value(network, scenario) - best.lower)
    assert max(shortfalls) < 0.02


def test_a_search_rests_when_it_stops_gaining_and_resumes_when_it_gains_again():
    class Stairs(PatrolSearch):
        claim = 4

        def steps(self):
            for self.progress in (0.1, *[0.1] * 5, 0.2):
                work.add(0.3 * work.SECOND)
                yield

    search = Stairs(begin(Game.build(*grid_game(2, units=1, exits=1))))
    assert [search.share == 4 for _ in islice(steps_of(search), 7)] == [True] * 3 + [False] * 3 + [True]


def test_every_core_gets_a_search_and_the_value_is_the_same():
    game = Game.build(*grid_game(6, units=2, exits=6, seed=1))
    assert len(solver.searches(begin(game, threads=9))) == 9
    one, many = (solve_game(game, Settings(threads=threads)) for threads in (1, 9))
    assert (many.lower, many.upper) == pytest.approx((one.lower, one.upper), abs=1e-6)


def test_a_sample_of_routes_is_small_keeps_the_heavy_ones_and_is_right_on_average():
    rng = np.random.default_rng(0)
    weights = np.concatenate(([0.3, 0.0], 0.7 * rng.dirichlet(np.ones(60))))
    mean = np.zeros_like(weights)
    for _ in range(2000):
        drawn, shares = sample(weights, 8, rng)
        assert drawn[0] == 0
        assert len(drawn) <= 9
        mean[drawn] += shares / 2000
    assert mean == pytest.approx(weights, abs=0.005)


@pytest.mark.parametrize("size", [2, 12])
def test_a_few_routes_give_true_bounds_and_mostly_the_value(monkeypatch, size):
    monkeypatch.setattr(FewRoutesTuning, "first", size)
    gaps = []
    for _, network, scenario, game in contested(range(60)):
        best = begin(game)
        list(islice(steps_of(FewRoutes(best)), 40))
        brute_force.assert_proven(network, scenario, best.outcome())
        if (value := brute_force.value(network, scenario)) < 1:
            gaps.append(best.upper - value)
    assert len(gaps) >= 10
    assert np.median(gaps) == pytest.approx(0, abs=1e-6)


def test_with_no_time_at_all_the_bounds_still_hold():
    for _, network, scenario, game in playable(range(40)):
        brute_force.assert_proven(network, scenario, solve_game(game, Settings(deadline=Deadline(0))))


@pytest.mark.parametrize("waits", WAITS)
def test_a_grid_too_large_for_brute_force_passes_the_independent_check(waits):
    network, scenario = grid_game(6, units=2, exits=5, seed=3, waits=waits)
    solution = solve(network, scenario, advise=False)
    verdict = verify(network, scenario, solution)
    assert solution.status == "optimal"
    assert (verdict.problems, verdict.unchecked) == ([], [])


def test_one_thread_and_one_seed_give_one_result():
    network, scenario = grid_game(6, units=2, exits=6, seed=1)
    first, second = (solve_game(Game.build(network, scenario), Settings(seed=5)) for _ in range(2))
    assert 0 < first.lower < 1
    assert replace(first, history=()) == replace(second, history=())


def test_a_wide_gap_ends_the_search_early_and_the_history_only_narrows():
    game = Game.build(*grid_game(6, units=2, exits=6, seed=1))
    outcome = solve_game(game, Settings(gap=0.9))
    assert 1e-6 < outcome.upper - outcome.lower <= 0.9
    _, lowers, uppers = zip(*solve_game(game, Settings()).history, strict=True)
    assert list(lowers) == sorted(lowers)
    assert list(uppers) == sorted(uppers, reverse=True)
