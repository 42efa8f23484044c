import random
from dataclasses import replace

import pytest

from mlneigs import InputError, Plan, solve
from mlneigs.result.model import draw_plan
from tests.tiny_games import fork_game


def lopsided(first, second):
    solution = solve(*fork_game())
    return replace(solution, plans=(Plan(solution.plans[0].units, first), Plan(solution.plans[1].units, second)))


def test_seeded_draws_repeat_and_follow_the_probabilities():
    solution = lopsided(0.8, 0.2)
    draws = [draw_plan(solution, seed=seed) for seed in range(2000)]
    assert draws == [draw_plan(solution, seed=seed) for seed in range(2000)]
    assert sum(draws) / 2000 == pytest.approx(0.2, abs=0.03)


def test_a_draw_without_a_seed_does_not_follow_the_shared_generator():
    solution, series = lopsided(0.5, 0.5), []
    for _ in range(2):
        random.seed(0)
        series.append([draw_plan(solution) for _ in range(80)])
    assert series[0] != series[1]


def test_what_is_no_lottery_is_not_drawn_from():
    with pytest.raises(InputError, match="adds up to 1"):
        draw_plan(lopsided(0.5, 0.1))
